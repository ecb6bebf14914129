/** How halls and links look to a caller. */
import { z } from 'zod';
import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import * as fields from '../../protocol/fields.ts';
import type { Call } from './route.ts';
import { schedule } from './schedule.ts';

export const time = z.iso.datetime({ offset: true });

const artName = z.string().nullable().describe('The name of an uploaded picture, served at /h/{id}/art/{name}.');

/** The settings that only the API changes, so that a co-host cannot. They are left out until they are set. */
export const ownSettings = {
  signIn: z.boolean().optional().describe('Attendees must sign in. It needs a node with sign-on.'),
  schedule: schedule.nullable().optional(),
  language: z
    .string()
    .regex(/^[a-z]{2,3}(-[A-Z][a-z]{3})?(-[A-Z]{2})?$/, 'give a code such as en or de')
    .optional()
    .describe('Of the words drawn into recordings and broadcasts. English, unless the node has this one.'),
};

export const hallInfo = fields.settings
  .required()
  .extend({ ...ownSettings, id: z.string(), backdrop: artName, chair: artName });

export const hall = hallInfo.extend({
  hostUrl: z.url().nullable().describe('The newest living host link.'),
  inviteUrl: z.url().nullable().describe('The newest living invitation link.'),
  walkIn: z.boolean().describe("The node's own user, on its machine, needs no link."),
  owners: z.array(z.string()).describe('The lecturers who run it.'),
  offersSignIn: z.boolean().describe('The node has sign-on.'),
  createdAt: time,
  ended: z.boolean().describe('The hall is closed until a host comes in.'),
  meeting: z.string().nullable().describe('The id of the meeting that is going on.'),
  linksVersion: z.int().describe('It changes whenever a link does.'),
  present: z.int().describe('How many are seated.'),
  waiting: z.int().describe('How many are in the lobby.'),
});

export const link = z.object({
  id: z.string(),
  kind: z.enum(['host', 'invitation', 'personal']),
  name: z.string(),
  affiliation: z.string(),
  email: z.string(),
  role: z.enum(['attendee', 'cohost']).describe('Of a personal link. A co-host is one in every meeting.'),
  group: z.string().optional().describe('Of a personal link: their group on the class list, if they have one.'),
  url: z.url(),
  createdAt: time,
  expiresAt: time.nullable(),
  revoked: z.boolean(),
});

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}

type Caller = Pick<Call<unknown>, 'site' | 'raw'>;

export function linkUrl({ site, raw }: Caller, state: HallState, { secret }: LinkRow): string {
  return `${site.originFor(raw)}/h/${state.hall.id}#${secret}`;
}

export function showHall(caller: Caller, state: HallState): z.output<typeof hall> {
  const now = Date.now();
  const links = state.listedLinks;
  const newest = (kind: LinkRow['kind']): string | null => {
    const row = links.findLast((one) => one.kind === kind && isLinkAlive(one, now));
    return row ? linkUrl(caller, state, row) : null;
  };
  return {
    ...state.info,
    hostUrl: newest('host'),
    inviteUrl: newest('invitation'),
    walkIn: caller.site.takesWalkIns(state.hall.id),
    owners: [...(state.hall.owners ?? [])],
    offersSignIn: caller.site.accounts.offersSignIn,
    createdAt: isoTime(state.hall.createdAt),
    ended: state.hall.ended,
    meeting: state.meeting?.id ?? null,
    linksVersion: links.reduce((sum, { revision = 0 }) => sum + revision, 0),
    present: state.members.size,
    waiting: state.lobby.size,
  };
}

export function showLink(caller: Caller, state: HallState, row: LinkRow): z.output<typeof link> {
  const { secret: _secret, revision: _revision, createdAt, expiresAt, ...plain } = row;
  return {
    ...plain,
    role: row.role ?? 'attendee',
    url: linkUrl(caller, state, row),
    createdAt: isoTime(createdAt),
    expiresAt: expiresAt === null ? null : isoTime(expiresAt),
  };
}
