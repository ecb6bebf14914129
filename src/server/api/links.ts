import { z } from 'zod';
import { email } from '../../hall/roster-person.ts';
import type { LinkRow } from '../../hall/rows.ts';
import * as fields from '../../protocol/fields.ts';
import { newLink } from '../secrets.ts';
import { ApiError } from './errors.ts';
import { type Call, json, route } from './route.ts';
import { link, showLink, time } from './views.ts';

const expiry = time.nullable().transform((text) => (text === null ? null : Date.parse(text)));

const linkToMake = z
  .strictObject({
    kind: link.shape.kind,
    name: fields.label.optional().describe('A personal link needs one. On the others it is a note for hosts.'),
    affiliation: fields.label.optional(),
    email: email.optional(),
    expiresAt: expiry.optional(),
  })
  .refine(({ kind, name }) => kind !== 'personal' || name, { path: ['name'], error: 'a personal link needs one' });

function findLink({ server, params }: Call<unknown>): LinkRow {
  const row = server.state.rows.links.get(params.link);
  if (!row) throw new ApiError(404, 'not-found', 'This hall has no link with that id.');
  return row;
}

async function putLink(call: Call<unknown>, row: LinkRow): Promise<z.output<typeof link>> {
  const { server } = call;
  await server.ask({ type: 'addLinks', links: [row] });
  return showLink(call, server.state, row);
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
      return { links: Array.from(state.rows.links.values(), (row) => showLink(call, state, row)) };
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
    handle: (call) => putLink(call, newLink(call.body.kind, call.body)),
  }),
  route({
    name: 'setLinkExpiry',
    method: 'PATCH',
    path: '/api/halls/:id/links/:link',
    summary: 'Set when a link expires, or with null that it never does',
    access: 'host',
    body: json(z.strictObject({ expiresAt: expiry })),
    status: 200,
    answer: link,
    handle: (call) => putLink(call, { ...findLink(call), ...call.body }),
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
