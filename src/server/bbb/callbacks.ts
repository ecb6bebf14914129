/** Telling a course platform that a meeting has ended, that its recording is ready, and who came. */
import { SignJWT } from 'jose';
import { EMPTY_MS } from '../../hall/meeting.ts';
import type { Booking, Callback, MeetingRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { shownName } from '../../protocol/names.ts';
import { startRoutine } from '../common/routine.ts';
import type { Site } from '../http/site.ts';
import type { HallServer } from '../live/hall-server.ts';
import { readRecords } from '../live/records.ts';
import { recordIdOf, userIdOf, webAddress } from './call.ts';
import { recordedIn } from './recordings.ts';

const LOOK_EVERY_MS = 1000;
const TIMEOUT_MS = 10_000;
/** So many meetings are told of at once. */
const AT_ONCE = 8;
const NAMED_BY: Record<Callback, string[]> = {
  end: ['endcallbackurl'],
  recording: ['bbb-recording-ready-url', 'canvas-recording-ready-url', 'bn-recording-ready-url'],
  attendance: ['analytics-callback-url'],
};

function addressOf(callback: Callback, meta: Booking['meta']): string | undefined {
  return NAMED_BY[callback].map((name) => webAddress(meta[name])).find(Boolean);
}

export function callbacksIn(meta: Booking['meta']): Callback[] {
  return (Object.keys(NAMED_BY) as Callback[]).filter((callback) => addressOf(callback, meta));
}

async function attendanceOf({ halls }: Site, { state }: HallServer, meeting: MeetingRow): Promise<object> {
  const iso = (ms: number | null): string => new Date(ms ?? meeting.startedAt).toISOString();
  const chats = new Map<string, number>();
  for await (const { rows } of readRecords(halls, state, [meeting], 'chat'))
    for (const name of rows.map(shownName)) chats.set(name, (chats.get(name) ?? 0) + 1);
  const attendees = [];
  for await (const { rows } of readRecords(halls, state, [meeting], 'attendance')) {
    for (const { stay, ...entry } of rows) {
      if (!stay) continue;
      attendees.push({
        // Moodle passes over an id that is no number.
        ext_user_id: userIdOf(state.rows.links.get(entry.id)?.subject) ?? `guest-${attendees.length}`,
        name: entry.name,
        moderator: entry.role !== undefined,
        joins: [iso(stay.firstAt)],
        leaves: [iso(stay.leftAt)],
        duration: Math.round(stay.presentMs / 1000),
        engagement: { chats: chats.get(shownName(entry)) ?? 0 },
      });
    }
  }
  const { startedAt, endedAt, booking } = meeting;
  const duration = Math.round((Number(endedAt) - startedAt) / 1000);
  return { metadata: booking?.meta, duration, start: iso(startedAt), finish: iso(endedAt), attendees };
}

/** What is owed is stored with its meeting, so it outlasts a restart, and any node may send it. The result stops it. */
export function sendCallbacks(site: Site, secret: string): () => Promise<void> {
  const { halls, log } = site;
  const sign = (claims: Record<string, string>, alg: string): Promise<string> =>
    new SignJWT(claims).setProtectedHeader({ alg, typ: 'JWT' }).setExpirationTime('1d').sign(Buffer.from(secret));

  const tell = async (
    server: HallServer,
    meeting: MeetingRow,
    booking: Booking,
    stopped: AbortSignal,
  ): Promise<void> => {
    const hall = server.state.hall.id;
    const pieces = (await recordedIn(site, hall)).find((one) => one.meeting.id === meeting.id)?.pieces ?? [];
    if (pieces.some(({ live }) => live)) return;
    await server.ask({ type: 'callBack', id: meeting.id });
    const [meeting_id, record_id] = [booking.meetingID, recordIdOf(hall, meeting.id)];
    const send = async (callback: Callback): Promise<void> => {
      const address = addressOf(callback, booking.meta);
      if (!address || (callback === 'recording' && pieces.length === 0)) return;
      const url = new URL(address);
      const request: RequestInit = { signal: AbortSignal.any([stopped, AbortSignal.timeout(TIMEOUT_MS)]) };
      if (callback === 'end') {
        url.search += `${url.search && '&'}${new URLSearchParams({ recordingmarks: `${pieces.length > 0}`, meetingID: meeting_id })}`;
      } else if (callback === 'recording') {
        const body = new URLSearchParams({ signed_parameters: await sign({ meeting_id, record_id }, 'HS256') });
        Object.assign(request, { method: 'POST', body });
      } else {
        const data = await attendanceOf(site, server, meeting);
        const headers = { authorization: `Bearer ${await sign({}, 'HS512')}`, 'content-type': 'application/json' };
        const body = JSON.stringify({ version: '1.0', meeting_id, internal_meeting_id: record_id, data });
        Object.assign(request, { method: 'POST', headers, body });
      }
      const response = await fetch(url, request);
      await response.body?.cancel();
      if (!response.ok) throw new Error(`status ${response.status}`);
    };
    const done = await Promise.all(
      (booking.owed?.callbacks ?? []).map((callback) =>
        send(callback).then(
          () => [callback],
          ({ message, cause }) => {
            // The address may hold a secret of the platform's.
            log.warn(
              { hall, callback, reason: cause?.code ?? message.replace(/https?:\S+/, '…') },
              'cannot call a course platform back',
            );
            return [];
          },
        ),
      ),
    );
    await server.ask({ type: 'callBack', id: meeting.id, done: done.flat() });
  };

  return startRoutine(LOOK_EVERY_MS, log, async (stopped) => {
    // A meeting that everyone has left ends only when its hall is looked at.
    const due = halls.store.meetingsThatAre('owing').filter(({ hall, meeting: { endedAt, booking, deleted } }) => {
      const dueAt = endedAt === null ? Number(halls.store.aliveAt(hall)) + EMPTY_MS : Number(booking?.owed?.dueAt);
      return !deleted && dueAt <= Date.now();
    });
    const queue = due.values();
    const work = async (): Promise<void> => {
      for (const { hall, meeting } of queue) {
        const { endedAt, booking } = meeting;
        await halls
          .visit(hall, (server) =>
            endedAt === null || !booking || stopped.aborted ? undefined : tell(server, meeting, booking, stopped),
          )
          .catch((error) => {
            // Another node was first, or the hall is out of reach for now.
            if (!(error instanceof PeerError)) throw error;
          });
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
  });
}
