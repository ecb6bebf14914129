/** Class lists: the preview and the import. docs/integrating/class-lists.md is the manual. */
import { z } from 'zod';
import {
  DOUBTS,
  type Fault,
  FIELDS,
  MAX_LIST_BYTES,
  type Preview,
  REASONS,
  type Reading,
} from '../../class-list/reading.ts';
import { MAX_COLUMNS, MAX_LINES } from '../../files/table.ts';
import type { LinkRow } from '../../hall/rows.ts';
import { fileReaders } from '../file-reader/index.ts';
import { carryOut, planImport } from './class-list-import.ts';
import { ApiError } from './errors.ts';
import { inTurn } from './link-turns.ts';
import { longJson } from './long-json.ts';
import { type BodyRule, type Call, route } from './route.ts';
import { isoTime, link, linkUrl } from './views.ts';

const FAULTS_SHOWN = 10;

interface Upload {
  readonly bytes: Buffer;
  readonly charset: string | undefined;
}

const upload: BodyRule<Upload> = {
  mediaTypes: [
    'text/csv',
    'text/tab-separated-values',
    'text/plain',
    'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    'application/octet-stream',
  ],
  maxBytes: MAX_LIST_BYTES,
  read(bytes, contentType) {
    if (/^(multipart\/|application\/json)/i.test(contentType)) {
      throw new ApiError(415, 'media-type', 'Send the file itself as the body, not inside a form or JSON.');
    }
    return { bytes, charset: /;\s*charset\s*=\s*"?([^\s";]+)/i.exec(contentType)?.[1] };
  },
};

const whole = (most: number): z.ZodType<number, string> =>
  z.string().regex(/^\d+$/, 'give a whole number').transform(Number).pipe(z.number().max(most));
const column = (what: string): z.ZodOptional<z.ZodType<number, string>> =>
  whole(MAX_COLUMNS).optional().describe(`The column of ${what}, counted from 1, or 0 for none.`);
const lines = z
  .string()
  .regex(/^\d+(,\d+)*$/, 'give line numbers with commas')
  .transform((text) => text.split(',').map(Number))
  .optional();

const choices = z.strictObject({
  encoding: z.string().optional().describe('Of a text file, such as windows-1250.'),
  sheet: z.string().optional().describe('The name of a sheet of a workbook.'),
  header: whole(MAX_LINES).optional().describe('The line of the header, or 0 for none.'),
  name: column('whole names'),
  first: column('first names'),
  last: column('last names'),
  email: column('addresses'),
  affiliation: column('affiliations'),
  role: column('roles'),
  group: column('groups'),
  cohost: z
    .union([z.string().transform((value) => [value]), z.array(z.string())])
    .optional()
    .describe('A value of the role column that makes a co-host, in place of "co-host". It may be repeated.'),
  turn: z.stringbool().optional().describe('Whether "Quill, Mara" becomes "Mara Quill".'),
  skip: lines.describe('Lines to leave out, with commas.'),
  apart: lines.describe('Lines whose person is not the namesake who has a link already, with commas.'),
});

type ListCall = Call<Upload, z.output<typeof choices>>;

const details = link.pick({ name: true, affiliation: true, email: true, role: true, group: true });
const counts = z.object({ new: z.int(), kept: z.int(), changed: z.int() });
const namesake = z.literal(true).optional().describe('With its line in `apart`, the row is someone new.');
const passedOver = z.array(
  z.object({ line: z.int(), text: z.string(), reason: z.enum(REASONS), link: z.string().optional(), namesake }),
);

const layout = z.object({
  encoding: z.string().nullable(),
  sheets: z.array(z.string()),
  sheet: z.string().nullable(),
  header: z.int(),
  top: z.array(z.object({ line: z.int(), text: z.string() })).describe('The first rows.'),
  available: z.array(z.object({ column: z.int(), heading: z.string(), sample: z.string() })),
  columns: z.record(z.enum(FIELDS), z.int()),
  turn: z.boolean().nullable().describe('Null where no name has a comma.'),
  roles: z.array(z.object({ value: z.string(), count: z.int(), cohost: z.boolean() })),
});

const preview: z.ZodType<Preview> = z.object({
  layout,
  doubt: z
    .object({
      about: z.enum(DOUBTS),
      message: z.string(),
      readings: z.array(z.object({ encoding: z.string(), sample: z.string() })).optional(),
    })
    .nullable(),
  counts,
  people: z.array(
    details.extend({
      line: z.int(),
      status: z.enum(['new', 'kept', 'changed']),
      was: details.optional(),
      expired: z.boolean(),
    }),
  ),
  passedOver,
  faults: z.array(z.object({ line: z.int(), message: z.string(), namesake })),
});

const invitation = details.extend(link.pick({ id: true, url: true, expiresAt: true }).shape);

function read({ body, query }: ListCall): Promise<Reading> {
  return fileReaders.classList(body.bytes, { ...query, encoding: query.encoding ?? body.charset });
}

function describeFaults(faults: readonly Fault[]): string {
  return [
    ...faults
      .slice(0, FAULTS_SHOWN)
      .map(({ line, message, namesake }) => `Line ${line}: ${message}${namesake ? ` That is apart=${line}.` : ''}`),
    ...(faults.length > FAULTS_SHOWN ? [`There are ${faults.length} bad rows in all.`] : []),
    'Nothing was imported. Mend the list and import it again.',
  ].join('\n');
}

const previewRoute = route({
  name: 'previewRoster',
  method: 'POST',
  path: '/api/halls/:id/roster/preview',
  summary: 'See how a class list is read and what importing it would change. Nothing is stored',
  access: 'host',
  query: choices,
  body: upload,
  status: 200,
  answer: preview,
  async handle(call) {
    const { people, ...rest } = (await planImport(call, await read(call), call.query.apart)).preview;
    return longJson('people', people, (person) => person, rest);
  },
});

const importRoute = route({
  name: 'importRoster',
  method: 'POST',
  path: '/api/halls/:id/roster',
  summary: 'Give everyone in a class list a personal link, keeping the link of whoever has one',
  access: 'host',
  query: choices,
  body: upload,
  status: 200,
  answer: z.object({ invitations: z.array(invitation), counts, passedOver, encoding: layout.shape.encoding }),
  async handle(call) {
    const reading = await read(call);
    if (reading.doubt) throw new ApiError(400, 'malformed', `${reading.doubt.message}\nNothing was imported.`);
    return inTurn(call.params.id, async () => {
      const plan = await planImport(call, reading, call.query.apart);
      const { faults, counts, passedOver } = plan.preview;
      if (faults.length > 0) throw new ApiError(400, 'malformed', describeFaults(faults));
      if (reading.entries.length === 0) throw new ApiError(400, 'malformed', 'No row of the list is a person.');
      const links = await carryOut(call, plan);
      const { state } = call.server;
      const invite = (row: LinkRow): z.output<typeof invitation> => {
        const { id, name, affiliation, email, role = 'attendee', group, expiresAt } = row;
        const url = linkUrl(call, state, row);
        return {
          id,
          name,
          affiliation,
          email,
          url,
          role,
          group,
          expiresAt: expiresAt === null ? null : isoTime(expiresAt),
        };
      };
      return longJson('invitations', links, invite, { counts, passedOver, encoding: reading.layout.encoding });
    });
  },
});

export const classListRoutes = [importRoute, previewRoute];
