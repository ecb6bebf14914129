import type { Logger } from 'pino';
import type { Write } from '../hall/events.ts';
import { Hall } from '../hall/hall.ts';
import type { StoredHall } from '../hall/rows.ts';
import type { Bus } from './bus.ts';
import { newId } from './secrets.ts';
import { StorageError, type Store } from './store.ts';

/** After a crash, the attendance list is short by at most this much. */
const HEARTBEAT_MS = 15_000;
const LOG_GAP_MS = 10_000;

/**
 * Makes this node the hall's owner: the one place where its commands are put in order, stored, and become events.
 * It lasts until the returned function is called.
 */
export function ownHall(stored: StoredHall, bus: Bus, store: Store, log: Logger): () => void {
  let loggedAt = Number.NEGATIVE_INFINITY;
  const save = (writes: readonly Write[]): string | undefined => {
    try {
      store.save(stored.hall.id, writes, Date.now());
      return undefined;
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      if (performance.now() - loggedAt > LOG_GAP_MS) {
        log.error({ err: error.cause, hall: stored.hall.id }, 'cannot write to the database');
        loggedAt = performance.now();
      }
      return error.message;
    }
  };
  const hall = new Hall(stored, { newId, save });
  bus.subscribe('commands', (command) => {
    for (const event of hall.apply(command, Date.now())) bus.publish('events', event);
  });
  const heartbeat = setInterval(() => save([]), HEARTBEAT_MS);
  return () => clearInterval(heartbeat);
}
