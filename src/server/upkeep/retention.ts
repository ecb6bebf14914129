import type { Logger } from 'pino';
import { startRoutine } from '../common/routine.ts';
import type { Setup } from '../common/setup.ts';
import { ownTurn } from '../common/turns.ts';
import { eraseDeleted, type Keeping } from './deletion.ts';

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];

/** Deletes what the operator does not want kept any longer, now and each hour. The result stops it. */
export function enforceRetention(keeping: Keeping, setup: Setup, log: Logger): () => Promise<void> {
  const { halls, attachments } = keeping;
  const { keepMeetingsDays, keepRecordingsDays } = setup;
  const recordingDays = Math.min(keepRecordingsDays || Infinity, keepMeetingsDays || Infinity);
  const sweep = async (hall: string): Promise<void> => {
    const recordings = await attachments.deleteOldRecordings(hall, Date.now() - recordingDays * DAY_MS);
    if (recordings > 0) log.info({ hall, recordings }, 'deleted recordings whose time was up');
    if (!keepMeetingsDays) return;
    const before = Date.now() - keepMeetingsDays * DAY_MS;
    const old = (): number =>
      halls.store.meetings(hall).filter(({ startedAt, endedAt }) => (endedAt ?? startedAt) < before).length;
    const due = old();
    if (due === 0) return;
    await halls.visit(hall, async (server) => {
      await server.ask({ type: 'expire', before });
      await eraseDeleted(keeping, server);
    });
    const meetings = due - old();
    if (meetings > 0) log.info({ hall, meetings }, 'deleted meetings whose time was up');
  };
  return startRoutine(HOUR_MS, log, async (stopped) => {
    for (const { id: hall } of keepMeetingsDays || keepRecordingsDays ? halls.list() : []) {
      await ownTurn();
      if (stopped.aborted) return;
      await sweep(hall).catch((error) => log.warn({ err: error, hall }, 'cannot delete what is too old yet'));
    }
  });
}
