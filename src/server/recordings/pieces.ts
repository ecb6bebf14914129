/** Which recordings make up a meeting's playback, and where a moment of the meeting lies in it. */
import { meetingDuring } from '../../hall/meeting.ts';
import type { MeetingRow } from '../../hall/rows.ts';
import type { Recording } from './recordings.ts';

/** Its file says only when it was made. */
export function meetingOf(
  meetings: Iterable<MeetingRow>,
  { startedAt, durationMs }: Recording,
): MeetingRow | undefined {
  return meetingDuring(meetings, startedAt, startedAt + (durationMs ?? Number.POSITIVE_INFINITY));
}

export function piecesOf<Piece extends Recording>(
  id: string,
  meetings: readonly MeetingRow[],
  all: readonly Piece[],
): Piece[] {
  return all.filter((piece) => meetingOf(meetings, piece)?.id === id);
}

/** A recording of an audience that was hidden at any time of its meeting is for hosts alone. */
export function mayBePublished({ audienceShown }: MeetingRow, { audience }: Recording): boolean {
  return !audience || audienceShown === true;
}

export function playbackName({ playback, booking }: MeetingRow, title: string): string {
  return playback?.name ?? booking?.name ?? title;
}

export function durationOf(pieces: readonly Recording[]): number {
  return Math.round(pieces.reduce((sum, { durationMs = 0 }) => sum + durationMs, 0));
}

/** In ms of the playback. A moment that was not recorded lies where the next piece begins. */
export function placeOf(at: number, pieces: readonly Recording[]): { atMs: number; recorded: boolean } {
  const passedMs = pieces.map(({ startedAt, durationMs = 0 }) => Math.min(durationMs, Math.max(0, at - startedAt)));
  const recorded = pieces.some(({ startedAt, durationMs = 0 }) => startedAt <= at && at < startedAt + durationMs);
  return { atMs: Math.round(passedMs.reduce((sum, ms) => sum + ms, 0)), recorded };
}
