import { z } from 'zod';
import type { HallRow } from '../../hall/rows.ts';
import * as fields from '../../protocol/fields.ts';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import { owns } from '../accounts/accounts.ts';
import { MAX_HALLS } from '../live/halls.ts';
import { lecturerOf } from './access.ts';
import { ApiError } from './errors.ts';
import { type Call, json, route } from './route.ts';
import { hall, isoTime, ownSettings, showHall } from './views.ts';

const MAX_HALLS_A_LECTURER = 500;

const settings = fields.settings.extend(ownSettings).strict();

function checkSignIn({ site, body }: Call<{ signIn?: boolean }>): void {
  if (body.signIn && !site.accounts.offersSignIn)
    throw new ApiError(409, 'conflict', 'This server has no sign-on, so nobody could come in. It needs --oidc-issuer.');
}

export const hallRoutes = [
  route({
    name: 'createHall',
    method: 'POST',
    path: '/api/halls',
    summary: 'Make a hall, with a host link and an invitation link',
    access: 'lecturer',
    body: json(settings.extend({ title: fields.title })),
    status: 201,
    answer: hall,
    async handle(call) {
      const { site, body } = call;
      const lecturer = lecturerOf(call);
      checkSignIn(call);
      if (lecturer && !lecturer.makesHalls)
        throw new ApiError(403, 'forbidden', 'Your account may not make halls. Ask whoever runs this server.');
      if (lecturer && site.halls.list().filter((row) => owns(lecturer, row)).length >= MAX_HALLS_A_LECTURER)
        throw new ApiError(409, 'limit', `A lecturer has at most ${MAX_HALLS_A_LECTURER} halls. Delete some first.`);
      return showHall(call, (await site.halls.createDurably({ ...body, owners: lecturer?.names.slice(0, 1) })).state);
    },
  }),
  route({
    name: 'listHalls',
    method: 'GET',
    path: '/api/halls',
    summary: "List the halls, or a lecturer's own: every one and oldest first, unless asked otherwise",
    access: 'lecturer',
    query: z.object({
      search: z.string().max(200).default('').describe('Words of the title, the id, or an owner.'),
      order: z.enum(['oldest', 'newest']).default('oldest'),
      offset: z.coerce.number().int().min(0).default(0),
      limit: z.coerce.number().int().min(1).default(MAX_HALLS),
    }),
    status: 200,
    answer: z.object({
      halls: z.array(hall.pick({ id: true, title: true, createdAt: true, present: true, owners: true })),
      total: z.int().describe('How many the search has found.'),
    }),
    handle({ site, raw, query: { search, order, offset, limit } }) {
      const lecturer = lecturerOf({ site, raw });
      // A hall that is not in memory is empty.
      const present = new Map(site.halls.inMemory.map(({ state }) => [state.hall.id, state.members.size]));
      const words = (search.toLowerCase().match(/\S+/g) ?? []).map((word) => ({ word, fits: searchFor(word) }));
      const matches = ({ id, title, owners }: HallRow): boolean => {
        const key = words.length > 0 ? searchKey(title) : '';
        return words.every(({ word, fits }) => fits(key) || id.toLowerCase() === word || owners?.includes(word));
      };
      const found = site.halls.list().filter((row) => (!lecturer || owns(lecturer, row)) && matches(row));
      if (order === 'newest') found.reverse();
      const halls = found.slice(offset, offset + limit).map(({ id, title, createdAt, owners = [] }) => ({
        id,
        title,
        owners: [...owners],
        createdAt: isoTime(createdAt),
        present: present.get(id) ?? 0,
      }));
      return { halls, total: found.length };
    },
  }),
  route({
    name: 'getHall',
    method: 'GET',
    path: '/api/halls/:id',
    summary: 'Read a hall',
    access: 'host',
    status: 200,
    answer: hall,
    handle: (call) => showHall(call, call.server.state),
  }),
  route({
    name: 'configureHall',
    method: 'PATCH',
    path: '/api/halls/:id',
    summary: "Change any of a hall's settings",
    access: 'host',
    body: json(settings),
    status: 200,
    answer: hall,
    async handle(call) {
      const { server, body } = call;
      checkSignIn(call);
      await server.ask({ type: 'configure', settings: body });
      return showHall(call, server.state);
    },
  }),
  route({
    name: 'deleteHall',
    method: 'DELETE',
    path: '/api/halls/:id',
    summary: 'Send everyone away, and delete the hall with all its data',
    access: 'host',
    status: 204,
    async handle({ site, server }) {
      const { hall } = server.state;
      await site.halls.delete(hall.id);
      await site.attachments.deleteHall(hall);
    },
  }),
  route({
    name: 'endMeeting',
    method: 'POST',
    path: '/api/halls/:id/end',
    summary: 'End the meeting and send everyone away. The hall opens again when a host comes in',
    access: 'host',
    status: 204,
    handle: ({ server }) => server.ask({ type: 'end' }),
  }),
];
