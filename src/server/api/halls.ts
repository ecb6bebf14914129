import { z } from 'zod';
import type { HallRow } from '../../hall/rows.ts';
import * as fields from '../../protocol/fields.ts';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import { MAX_HALLS } from '../live/halls.ts';
import { json, route } from './route.ts';
import { hall, isoTime, showHall } from './views.ts';

export const hallRoutes = [
  route({
    name: 'createHall',
    method: 'POST',
    path: '/api/halls',
    summary: 'Make a hall, with a host link and an invitation link',
    access: 'operator',
    body: json(fields.settings.extend({ title: fields.title }).strict()),
    status: 201,
    answer: hall,
    handle: async (call) => showHall(call, (await call.site.halls.createDurably(call.body)).state),
  }),
  route({
    name: 'listHalls',
    method: 'GET',
    path: '/api/halls',
    summary: 'List the halls: every one and oldest first, unless asked otherwise',
    access: 'operator',
    query: z.object({
      search: z.string().max(200).default('').describe('Words that the title or the id must all have.'),
      order: z.enum(['oldest', 'newest']).default('oldest'),
      offset: z.coerce.number().int().min(0).default(0),
      limit: z.coerce.number().int().min(1).default(MAX_HALLS),
    }),
    status: 200,
    answer: z.object({
      halls: z.array(hall.pick({ id: true, title: true, createdAt: true, present: true })),
      total: z.int().describe('How many the search has found.'),
    }),
    handle({ site, query: { search, order, offset, limit } }) {
      // A hall that is not in memory is empty.
      const present = new Map(site.halls.inMemory.map(({ state }) => [state.hall.id, state.members.size]));
      const words = (search.toLowerCase().match(/\S+/g) ?? []).map((word) => ({ word, fits: searchFor(word) }));
      const matches = ({ id, title }: HallRow): boolean => {
        const key = words.length > 0 ? searchKey(title) : '';
        return words.every(({ word, fits }) => fits(key) || id.toLowerCase() === word);
      };
      const found = site.halls.list().filter(matches);
      if (order === 'newest') found.reverse();
      const halls = found.slice(offset, offset + limit).map(({ id, title, createdAt }) => ({
        id,
        title,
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
    body: json(fields.settings.strict()),
    status: 200,
    answer: hall,
    async handle(call) {
      const { server, body } = call;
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
