import { z } from 'zod';
import { correct } from '../../class-list/match.ts';
import { email, identityOf } from '../../hall/invitee.ts';
import type { LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import * as fields from '../../protocol/fields.ts';
import { newLink } from '../common/secrets.ts';
import { isRemoved } from './class-list-import.ts';
import { ApiError } from './errors.ts';
import { inTurn } from './link-turns.ts';
import { longJson } from './long-json.ts';
import { type Call, json, route } from './route.ts';
import { link as plainLink, showLink, time } from './views.ts';

const link = plainLink.extend({
  removed: z.boolean().describe('It is revoked because a host removed its person from the hall.'),
  renews: z.string().nullable().describe('The id of the withdrawn link in whose place it was given.'),
});

const expiry = time.nullable().transform((text) => (text === null ? null : Date.parse(text)));

const details = {
  name: fields.label.optional().describe('A personal link needs one. On the others it is a note for hosts.'),
  affiliation: fields.label.optional(),
  email: email.optional(),
  role: link.shape.role.optional(),
  group: fields.label.optional().describe('Empty for none.'),
  expiresAt: expiry.optional(),
};

const linkToMake = z.strictObject({ kind: link.shape.kind, ...details });
const linkChange = z.strictObject(details).refine((change) => Object.keys(change).length > 0, 'name what to change');

const storedRole = (role: 'attendee' | 'cohost' | undefined): LinkRow['role'] => (role === 'cohost' ? role : undefined);

function show(call: Call<unknown>, state: HallState, { listed: _listed, ...row }: LinkRow): z.output<typeof link> {
  return { ...showLink(call, state, row), removed: isRemoved(state, row), renews: row.renews ?? null };
}

function findLink({ server, params }: Call<unknown>): LinkRow {
  const row = server.state.rows.links.get(params.link);
  if (!row || row.subject) throw new ApiError(404, 'not-found', 'This hall has no link with that id.');
  return row;
}

async function putLink(call: Call<unknown>, row: LinkRow): Promise<z.output<typeof link>> {
  if (row.kind === 'personal' && !row.name)
    throw new ApiError(400, 'malformed', 'Bad name: a personal link needs one.');
  if (row.kind !== 'personal' && row.role)
    throw new ApiError(400, 'malformed', 'Bad role: only a personal link has one.');
  if (row.kind !== 'personal' && row.group)
    throw new ApiError(400, 'malformed', 'Bad group: only a personal link has one.');
  await call.server.ask({ type: 'addLinks', links: [row] });
  const { state } = call.server;
  return show(call, state, state.rows.links.get(row.id) ?? row);
}

/** An address stands for one person, who has one link. */
function checkUnique({ server }: Call<unknown>, row: LinkRow): void {
  if (row.kind !== 'personal' || !row.email) return;
  const identity = identityOf(row);
  for (const other of server.state.listedLinks) {
    if (other.id !== row.id && other.kind === 'personal' && !other.revoked && identityOf(other) === identity) {
      throw new ApiError(409, 'conflict', `${other.name} already has a link under this address.`);
    }
  }
}

function changeLink(call: Call<z.output<typeof linkChange>>): Promise<z.output<typeof link>> {
  const old = findLink(call);
  const { role = old.role, group = old.group, expiresAt = old.expiresAt, ...person } = call.body;
  const row = { ...correct(old, person), role: storedRole(role), group: group || undefined, expiresAt };
  if (identityOf(row) !== identityOf(old)) checkUnique(call, row);
  return putLink(call, row);
}

/** The link that was last given in place of this one, or else itself. */
function latestOf({ server }: Call<unknown>, row: LinkRow): LinkRow {
  let latest = row;
  const links: Iterable<LinkRow> = server.state.rows.links.values();
  for (const other of links) if (other.renews === latest.id) latest = other;
  return latest;
}

/** An expired link loses its expiry. One that was withdrawn stays dead, and its person gets another. */
async function renewLink(call: Call<unknown>): Promise<z.output<typeof link>> {
  const old = latestOf(call, findLink(call));
  if (old.kind !== 'personal') throw new ApiError(409, 'conflict', 'Only a personal link is renewed. Make a new link.');
  if (isRemoved(call.server.state, old)) {
    throw new ApiError(409, 'conflict', `${old.name} was removed. Let them back, and their link works again.`);
  }
  const expiresAt = (old.expiresAt ?? 0) > Date.now() ? old.expiresAt : null;
  if (!old.revoked) return putLink(call, { ...old, expiresAt });
  checkUnique(call, old);
  return putLink(call, { ...newLink('personal', { ...old, expiresAt }), listed: old.listed, renews: old.id });
}

export const linkRoutes = [
  route({
    name: 'listLinks',
    method: 'GET',
    path: '/api/halls/:id/links',
    summary: 'List every link, living or not, oldest first',
    access: 'host',
    status: 200,
    answer: z.object({ links: z.array(link) }),
    handle(call) {
      const { state } = call.server;
      return longJson('links', state.listedLinks, (row) => show(call, state, row));
    },
  }),
  route({
    name: 'createLink',
    method: 'POST',
    path: '/api/halls/:id/links',
    summary: 'Make a link',
    access: 'host',
    body: json(linkToMake),
    status: 201,
    answer: link,
    handle: (call) => putLink(call, newLink(call.body.kind, { ...call.body, role: storedRole(call.body.role) })),
  }),
  route({
    name: 'setLinkExpiry',
    method: 'PATCH',
    path: '/api/halls/:id/links/:link',
    summary: 'Correct whom a link is for, set their role, or set when it expires (with null, never)',
    access: 'host',
    body: json(linkChange),
    status: 200,
    answer: link,
    handle: (call) => inTurn(call.params.id, () => changeLink(call)),
  }),
  route({
    name: 'renewLink',
    method: 'POST',
    path: '/api/halls/:id/links/:link/renew',
    summary: 'Give someone whose personal link was withdrawn, or has expired, a link that works',
    access: 'host',
    status: 200,
    answer: link,
    handle: (call) => inTurn(call.params.id, () => renewLink(call)),
  }),
  route({
    name: 'revokeLink',
    method: 'DELETE',
    path: '/api/halls/:id/links/:link',
    summary: 'Revoke a link for good',
    access: 'host',
    status: 204,
    handle: (call) => call.server.ask({ type: 'revokeLink', id: findLink(call).id }),
  }),
];
