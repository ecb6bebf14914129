import type { HallState } from '../../hall/state.ts';
import { writeCsv } from './export-csv.ts';
import { attendanceTable, chatTable, invitationsTable, pollsTable, questionsTable } from './export-tables.ts';
import { writeVtt } from './export-vtt.ts';
import { type Call, Download, type Route, route } from './route.ts';
import { linkUrl } from './views.ts';

/** In characters, which keeps a name of 4-byte ones within a file system's 255 bytes. */
const MAX_STEM_LENGTH = 50;

/** RFC 6266: the title's words in ASCII for any client, and in their own script for those that can. */
export function disposition(title: string, file: string): string {
  const nameFrom = (text: string, word: RegExp): string => {
    const stem = [...(text.match(word) ?? []).join('-')].slice(0, MAX_STEM_LENGTH).join('');
    return `${stem || 'hall'}-${file}`;
  };
  const ascii = nameFrom(title.normalize('NFKD').replace(/\p{M}/gu, ''), /[A-Za-z\d]+/g);
  const full = encodeURIComponent(nameFrom(title, /[\p{L}\p{M}\p{N}]+/gu));
  return `attachment; filename="${ascii}"${full === ascii ? '' : `; filename*=UTF-8''${full}`}`;
}

function exportRoute(file: string, summary: string, write: (state: HallState, call: Call<unknown>) => string): Route {
  const [what, extension] = file.split('.');
  const type = `text/${extension}`;
  return route({
    name: `export${what[0].toUpperCase()}${what.slice(1)}`,
    method: 'GET',
    path: `/api/halls/:id/exports/${file}`,
    summary,
    access: 'host',
    status: 200,
    downloads: [type],
    handle(call) {
      const { state } = call.server;
      return new Download(write(state, call), {
        'content-type': `${type}; charset=utf-8`,
        'content-disposition': disposition(state.hall.title, file),
      });
    },
  });
}

export const exportRoutes = [
  exportRoute('attendance.csv', 'Export who came and for how long, and who did not', (state) =>
    writeCsv(attendanceTable(state, Date.now())),
  ),
  exportRoute('questions.csv', 'Export the questions', (state) => writeCsv(questionsTable(state))),
  exportRoute('polls.csv', "Export the polls' totals", (state) => writeCsv(pollsTable(state))),
  exportRoute('chat.csv', 'Export the chat', (state) => writeCsv(chatTable(state))),
  exportRoute('invitations.csv', 'Export the living personal links, for a mail merge', (state, call) =>
    writeCsv(invitationsTable(state, Date.now(), (link) => linkUrl(call, state, link))),
  ),
  exportRoute('captions.vtt', 'Export the captions as WebVTT', ({ rows }) => writeVtt([...rows.captions.values()])),
];
