/** Reads a hall's meetings, past and present, a page in each turn of the event loop. */

import type { Page } from '../../hall/events.ts';
import { pageKeys, presentRows, type RecordRows } from '../../hall/record.ts';
import { type MeetingRow, RECORD_PARTS, type RecordPart } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { PeerError } from '../../protocol/errors.ts';
import { ownTurn } from '../common/turns.ts';
import type { Halls } from './halls.ts';

/** Of the present meeting, which has no pages yet. */
const ROWS_A_TURN = 200;

/** `meeting` is undefined for what was posted while none was going on, which waits for the next. */
export interface RecordPage<Part extends RecordPart> {
  readonly meeting: MeetingRow | undefined;
  readonly rows: readonly RecordRows[Part][];
}

/** `meetings` is oldest first, and may end with undefined. */
export function readRecords<Part extends RecordPart>(
  halls: Halls,
  state: HallState,
  meetings: readonly (MeetingRow | undefined)[],
  part: Part,
): AsyncIterable<RecordPage<Part>> {
  // Taken now, since the present meeting may end before its turn comes.
  const present = meetings.some((meeting) => !meeting?.record) ? presentRows(state, part, Date.now()) : [];
  return (async function* () {
    for (const meeting of meetings) {
      if (meeting?.record) {
        for (const key of pageKeys(meeting, part)) yield { meeting, rows: await readPage(halls, state, meeting, key) };
        continue;
      }
      for (let at = 0; at < present.length; at += ROWS_A_TURN) {
        await ownTurn();
        yield { meeting, rows: present.slice(at, at + ROWS_A_TURN) };
      }
    }
  })();
}

async function readPage<Row>(halls: Halls, state: HallState, { id }: MeetingRow, key: string): Promise<Row[]> {
  await ownTurn();
  const text = await halls.page(state.hall.id, id, key);
  if (text === undefined) throw new PeerError('not-found', 'The record of that meeting is not there any more.');
  return JSON.parse(text);
}

/** A meeting's whole record, for a copy elsewhere. One that is being deleted has none. */
export async function pagesOf(
  meeting: MeetingRow,
  read: (key: string) => string | undefined | Promise<string | undefined>,
): Promise<Page[]> {
  const pages: Page[] = [];
  for (const key of meeting.deleted ? [] : RECORD_PARTS.flatMap((part) => pageKeys(meeting, part))) {
    const text = await read(key);
    if (text === undefined)
      throw new Error(`A page of meeting ${meeting.id} is missing. If it was just deleted, try again`);
    pages.push({ key, text });
  }
  return pages;
}
