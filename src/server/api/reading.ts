/** What the routes that read past meetings share: which meetings are meant, and answers that are made a slice at a time. */
import { Readable } from 'node:stream';
import { z } from 'zod';
import { meetingsOf } from '../../hall/meeting.ts';
import type { CountedPoll } from '../../hall/record.ts';
import { Register } from '../../hall/register.ts';
import type { MeetingRow, RecordPart } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { ownTurn } from '../common/turns.ts';
import { type RecordPage, readRecords } from '../live/records.ts';
import { ApiError } from './errors.ts';
import { type Call, Download } from './route.ts';

export const MAX_READS_A_HALL = 16;
/** Of a table that is made in memory, this many cells are written in a turn. */
const CELLS_A_TURN = 4000;

export const meetingQuery = z.object({
  meeting: z.string().optional().describe('The id of one meeting. Without it, all of them.'),
});

type Caller = Pick<Call<unknown>, 'site' | 'server'>;
/** Undefined stands for what was posted while no meeting was going on. */
export type Meetings = readonly (MeetingRow | undefined)[];

const reads = new WeakMap<HallState, number>();

export function findMeeting({ rows }: HallState, id: string): MeetingRow {
  const meeting = rows.meetings.get(id);
  if (!meeting || meeting.deleted) throw new ApiError(404, 'not-found', 'This hall has no meeting with that id.');
  return meeting;
}

export function meetingsMeant(state: HallState, id: string | undefined): Meetings {
  if (id !== undefined) return [findMeeting(state, id)];
  return state.meeting ? meetingsOf(state) : [...meetingsOf(state), undefined];
}

/** Throws at once if the hall is being read too often already. Returns what to call when this read is over. */
function beginRead({ server: { state } }: Caller): () => void {
  const count = reads.get(state) ?? 0;
  if (count >= MAX_READS_A_HALL)
    throw new ApiError(429, 'slow-down', `This hall has ${count} downloads going on. Try again when one has ended.`);
  reads.set(state, count + 1);
  return () => reads.set(state, (reads.get(state) ?? 1) - 1);
}

export function read<Part extends RecordPart>(
  { site, server }: Caller,
  meetings: Meetings,
  part: Part,
): AsyncIterable<RecordPage<Part>> {
  return readRecords(site.halls, server.state, meetings, part);
}

/** For a read whose answer is not streamed. */
export async function whileReading<Result>(call: Caller, work: () => Promise<Result>): Promise<Result> {
  const end = beginRead(call);
  return work().finally(end);
}

/** Its columns are those meetings. */
export async function readRegister(call: Caller, meetings: readonly MeetingRow[]): Promise<Register> {
  const pages = read(call, meetings, 'attendance');
  const register = new Register(call.server.state, Date.now());
  for await (const { meeting, rows } of pages) register.add(meetings.indexOf(meeting as MeetingRow), rows);
  await ownTurn();
  return register;
}

/** Oldest first. Drafts are in no meeting, so they come only where no one meeting is asked for. */
export async function readPolls(call: Caller, id: string | undefined): Promise<(CountedPoll & { meeting?: string })[]> {
  const { state } = call.server;
  const drafts = [...state.rows.polls.values()].filter((row) => row.state === 'draft' && id === undefined);
  const polls: (CountedPoll & { meeting?: string })[] = drafts.map((row) => state.poll(row));
  for await (const { meeting, rows } of read(call, meetingsMeant(state, id), 'polls'))
    for (const row of rows) polls.push({ ...row, meeting: meeting?.id });
  return polls.sort((a, b) => a.at - b.at);
}

/** The items, as many in a turn as make `CELLS_A_TURN`. */
export async function* inSlices<Item>(items: readonly Item[], cellsEach: number): AsyncGenerator<readonly Item[]> {
  const size = Math.ceil(CELLS_A_TURN / cellsEach);
  for (let at = 0; at < items.length; at += size) {
    await ownTurn();
    yield items.slice(at, at + size);
  }
}

/**
 * Sends `opening` and then the text as fast as the caller takes it. A failure before the first slice is answered in
 * words. A later one breaks the connection, so that a part never passes for the whole.
 */
export async function streamed(
  call: Caller,
  headers: Record<string, string>,
  opening: string,
  slices: AsyncGenerator<string>,
): Promise<Download> {
  const first = await whileReading(call, () => slices.next());
  const end = beginRead(call);
  const stream = Readable.from(slices, { objectMode: false }).once('close', end);
  stream.unshift(Buffer.from(opening + (first.value ?? '')));
  return new Download(stream, headers);
}
