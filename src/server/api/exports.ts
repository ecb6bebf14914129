import type { z } from 'zod';
import type { MeetingRow } from '../../hall/rows.ts';
import { shownName } from '../../protocol/names.ts';
import { disposition, stampOf } from './disposition.ts';
import { BYTE_ORDER_MARK, type Cell, writeCsv } from './export-csv.ts';
import {
  answerRow,
  attendanceRow,
  chatRow,
  distinctNames,
  HEADERS,
  livingPersonalLinks,
  pollRows,
  questionRow,
  registerHeader,
  registerRow,
} from './export-tables.ts';
import { VTT_HEADER, writeVtt } from './export-vtt.ts';
import {
  inSlices,
  type Meetings,
  meetingQuery,
  meetingsMeant,
  read,
  readPolls,
  readRegister,
  streamed,
} from './reading.ts';
import { type Call, type Route, route } from './route.ts';
import { linkUrl } from './views.ts';

type ExportCall = Call<unknown, z.output<typeof meetingQuery>>;
type Writer = (call: ExportCall, meetings: Meetings) => AsyncGenerator<string>;

const held = (meetings: Meetings): MeetingRow[] => meetings.filter((meeting) => meeting !== undefined);

async function* table<Item>(
  items: readonly Item[],
  width: number,
  row: (item: Item) => Cell[],
): AsyncGenerator<string> {
  for await (const slice of inSlices(items, width)) yield writeCsv(slice.map(row));
}

/** Those who came, in that order, and then those on the class list who did not. */
const attendance: Writer = async function* (call, meetings) {
  const { people, links } = call.server.state.rows;
  const register = await readRegister(call, held(meetings));
  const ofOne = call.query.meeting !== undefined;
  if (!ofOne) register.addClassList();
  const { lines } = register;
  const came = lines.filter(({ last }) => last).sort((a, b) => firstAt(a) - firstAt(b));
  // Whoever missed a meeting was absent from it, even if they have left the course since.
  const absent = lines.filter(({ id, last }) => !last && (ofOne || links.get(id)?.revoked === false));
  yield* table([...came, ...absent], HEADERS.attendance.length, (line) => {
    const { last, who } = line;
    const removed = !!last?.removed && (ofOne || !!people.get(last.person)?.removed);
    return attendanceRow(line, ofOne ? shownName(who) : who.name, removed);
  });
};

const firstAt = ({ stays }: { stays: readonly ({ firstAt: number } | undefined)[] }): number =>
  stays.find((stay) => stay)?.firstAt ?? 0;

const register: Writer = async function* (call, meetings) {
  const columns = held(meetings);
  const lines = (await readRegister(call, columns)).finished();
  const names = distinctNames(lines);
  yield* table([...lines.entries()], 3 + columns.length, ([i, line]) => registerRow(line, names[i], columns));
};

const questions: Writer = async function* (call, meetings) {
  for await (const { rows } of read(call, meetings, 'questions')) yield writeCsv(rows.map(questionRow));
};

const polls: Writer = async function* (call) {
  const numbered = [...(await readPolls(call, call.query.meeting)).entries()];
  for await (const slice of inSlices(numbered, 10 * HEADERS.polls.length))
    yield writeCsv(slice.flatMap(([i, poll]) => pollRows(poll, i + 1)));
};

const chat: Writer = async function* (call, meetings) {
  for await (const { rows } of read(call, meetings, 'chat')) yield writeCsv(rows.map(chatRow));
};

const answers: Writer = async function* (call, meetings) {
  for await (const { rows } of read(call, meetings, 'answers')) yield writeCsv(rows.map(answerRow));
};

/** Links belong to the hall, so they are the same for any meeting. */
const invitations: Writer = (call) => {
  const { state } = call.server;
  return table(livingPersonalLinks(state, Date.now()), HEADERS.invitations.length, (link) => [
    link.name,
    link.affiliation,
    link.email,
    linkUrl(call, state, link),
  ]);
};

const csvOpening = (header: readonly Cell[]): string => BYTE_ORDER_MARK + writeCsv([header]);

function exportRoute(file: string, summary: string, opening: (meetings: Meetings) => string, write: Writer): Route {
  const [what, extension] = file.split('.');
  const type = `text/${extension}`;
  return route({
    name: `export${what[0].toUpperCase()}${what.slice(1)}`,
    method: 'GET',
    path: `/api/halls/:id/exports/${file}`,
    summary,
    access: write === invitations ? 'host' : 'records',
    query: meetingQuery,
    status: 200,
    downloads: [type],
    handle(call) {
      const { state } = call.server;
      const meetings = meetingsMeant(state, call.query.meeting);
      const one = call.query.meeting === undefined ? undefined : meetings[0];
      const headers = {
        'content-type': `${type}; charset=utf-8`,
        'content-disposition': disposition(state.hall.title, one ? `${stampOf(one.startedAt)}-${file}` : file),
      };
      return streamed(call, headers, opening(meetings), write(call, meetings));
    },
  });
}

function csvRoute(what: keyof typeof HEADERS, summary: string, write: Writer): Route {
  return exportRoute(`${what}.csv`, summary, () => csvOpening(HEADERS[what]), write);
}

export const exportRoutes = [
  csvRoute('attendance', 'Export who came and for how long, and who did not', attendance),
  csvRoute('questions', 'Export the questions', questions),
  csvRoute('polls', "Export the polls' totals", polls),
  csvRoute('chat', 'Export the chat', chat),
  csvRoute('answers', 'Export what groups handed in', answers),
  csvRoute('invitations', 'Export the living personal links, for a mail merge', invitations),
  exportRoute(
    'register.csv',
    "Export each person's minutes in each meeting",
    (meetings) => csvOpening(registerHeader(held(meetings))),
    register,
  ),
  exportRoute(
    'captions.vtt',
    'Export the captions as WebVTT',
    () => VTT_HEADER,
    (call, meetings) => writeVtt(read(call, meetings, 'captions')),
  ),
];
