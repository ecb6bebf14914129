import type { Logger } from 'pino';
import { Hall } from '../hall/hall.ts';
import type { Bus } from './bus.ts';
import type { Store } from './store.ts';

/** Makes this node the hall's owner: the one place where its commands are put in order and become events. */
export function ownHall(id: string, bus: Bus, store: Store, log: Logger): void {
  const hall = new Hall(store.loadClaims(id, Date.now()));
  bus.subscribe('commands', (command) => {
    const { events, claim } = hall.apply(command, Date.now());
    try {
      if (claim) store.saveClaim(id, claim);
    } catch (error) {
      log.error({ err: error, hall: id }, 'could not store a seat: its attendee may get another after a restart');
    }
    for (const event of events) bus.publish('events', event);
  });
}
