/** The four calls about recordings. A meeting's pieces are one recording. */
import type { MeetingRow } from '../../hall/rows.ts';
import { MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { playbackPath } from '../../protocol/playback.ts';
import { asLine } from '../accounts/vouching.ts';
import { changePlayback } from '../api/playbacks.ts';
import { ownTurn } from '../common/turns.ts';
import type { Site } from '../http/site.ts';
import type { HallServer } from '../live/hall-server.ts';
import { durationOf, piecesOf, playbackName } from '../recordings/pieces.ts';
import type { Recording } from '../recordings/recordings.ts';
import { deleteRecordingsOf } from '../upkeep/deletion.ts';
import { type BbbCall, BbbError, hallFor, recordIdOf } from './call.ts';

/** In one answer. `offset` gives the rest. */
const MAX_LISTED = 5000;
/** Where Greenlight and Moodle keep a recording's name. */
const NAMES = ['name', 'bbb-recording-name'];

interface Recorded {
  readonly hall: string;
  readonly meeting: MeetingRow;
  readonly pieces: readonly Recording[];
}

/** Only a platform's own meetings. */
export async function recordedIn({ halls, attachments }: Site, hall: string): Promise<Recorded[]> {
  await ownTurn();
  const meetings = halls.store.meetings(hall);
  const booked = meetings.filter(({ booking, deleted }) => booking && !deleted);
  const all = booked.length > 0 ? await attachments.catalog.list(hall) : [];
  return booked
    .map((meeting) => ({ hall, meeting, pieces: piecesOf(meeting.id, meetings, all) }))
    .filter(({ pieces }) => pieces.length > 0);
}

function stateOf({ meeting, pieces }: Recorded): string {
  if (meeting.endedAt === null || pieces.some(({ live }) => live)) return 'processing';
  return meeting.playback?.published ? 'published' : 'unpublished';
}

function show(recorded: Recorded, origin: string): object {
  const { hall, meeting, pieces } = recorded;
  const { id, startedAt, endedAt, attended = 0, booking, playback } = meeting;
  const size = pieces.reduce((sum, { bytes }) => sum + bytes, 0);
  const url = `${origin}${playbackPath(hall, id)}#${booking?.playKey}`;
  const names = playback?.name ? NAMES.map((name) => [name, playback.name]) : [];
  return {
    recordID: recordIdOf(hall, id),
    meetingID: booking?.meetingID,
    internalMeetingID: recordIdOf(hall, id),
    name: playbackName(meeting, ''),
    isBreakout: false,
    published: stateOf(recorded) === 'published',
    state: stateOf(recorded),
    startTime: startedAt,
    endTime: endedAt ?? 0,
    participants: attended,
    rawSize: size,
    metadata: {
      ...booking?.meta,
      ...Object.fromEntries(names),
      isBreakout: false,
      meetingId: booking?.meetingID,
      meetingName: booking?.name,
    },
    size,
    playback: {
      format: { type: 'presentation', url, processingTime: 0, length: Math.ceil(durationOf(pieces) / 60_000), size },
    },
  };
}

export async function getRecordings({ site, parameters, origin }: BbbCall): Promise<object> {
  const [ids, meetingIds, states] = ['recordID', 'meetingID', 'state'].map((name) => parameters.list(name));
  if (states.length === 0) states.push('published', 'unpublished');
  await site.halls.prepare();
  const named = ids.length > 0 ? ids.map((id) => id.split('-')[0]) : meetingIds.map(hallFor);
  const meta = Object.entries(parameters.meta);
  const fits = (one: Recorded): boolean =>
    (ids.length === 0 || ids.some((id) => recordIdOf(one.hall, one.meeting.id).startsWith(id))) &&
    (states.includes('any') || states.includes(stateOf(one))) &&
    meta.every(([name, value]) => one.meeting.booking?.meta[name] === value);
  const found: Recorded[] = [];
  for (const hall of new Set(named.length > 0 ? named : site.halls.list().map(({ id }) => id)))
    found.push(...(await recordedIn(site, hall)).filter(fits));
  const [offset, limit] = ['offset', 'limit'].map((name) =>
    Math.max(0, Math.floor(Number(parameters.text(name)) || 0)),
  );
  const page = found.slice(offset, offset + Math.min(MAX_LISTED, limit || MAX_LISTED));
  return {
    recordings: { recording: page.map((one) => show(one, origin)) },
    ...(page.length < found.length && { totalElements: found.length }),
    ...(page.length === 0 && { messageKey: 'noRecordings', message: 'There are no such recordings.' }),
  };
}

/** Those that are there. It is an error only if none is. */
async function forEach(
  { site, parameters }: BbbCall,
  work: (server: HallServer, meeting: string) => Promise<unknown>,
): Promise<void> {
  parameters.required('recordID');
  await site.halls.prepare();
  let found = 0;
  for (const id of parameters.list('recordID')) {
    const [hall] = id.split('-');
    const recorded = (await recordedIn(site, hall)).find(({ meeting }) => recordIdOf(hall, meeting.id) === id);
    if (!recorded) continue;
    if (stateOf(recorded) === 'processing') throw new BbbError('notFound', 'That recording is still being made.');
    await site.halls.visit(hall, (server) => work(server, recorded.meeting.id));
    found++;
  }
  if (found === 0) throw new BbbError('notFound', 'There is no recording with that recordID.');
}

export async function publishRecordings(call: BbbCall): Promise<object> {
  const published = call.parameters.flag('publish');
  if (published === undefined) throw new BbbError('missingParamPublish', 'This call needs publish, as true or false.');
  await forEach(call, (server, meeting) => changePlayback({ site: call.site, server }, meeting, { published }));
  return { published };
}

export async function updateRecordings(call: BbbCall): Promise<object> {
  const { meta } = call.parameters;
  const name = NAMES.map((key) => asLine(meta[key] ?? '', MAX_TITLE_LENGTH)).find(Boolean);
  await forEach(call, async (server, id) => {
    await server.ask({ type: 'amendBooking', id, meta });
    if (name) await changePlayback({ site: call.site, server }, id, { name });
  });
  return { updated: true };
}

/** The meeting's attendance and talk stay. */
export async function deleteRecordings(call: BbbCall): Promise<object> {
  await forEach(call, async (server, meeting) => {
    await changePlayback({ site: call.site, server }, meeting, { published: false });
    await deleteRecordingsOf(call.site, server, meeting);
  });
  return { deleted: true };
}
