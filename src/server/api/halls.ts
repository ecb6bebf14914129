import { z } from 'zod';
import * as fields from '../../protocol/fields.ts';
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
    handle: async (call) => showHall(call, (await call.site.halls.create(call.body)).state),
  }),
  route({
    name: 'listHalls',
    method: 'GET',
    path: '/api/halls',
    summary: 'List every hall, oldest first',
    access: 'operator',
    status: 200,
    answer: z.object({ halls: z.array(hall.pick({ id: true, title: true, createdAt: true, present: true })) }),
    handle({ site }) {
      // A hall that is not in memory is empty.
      const present = new Map(site.halls.inMemory.map(({ state }) => [state.hall.id, state.members.size]));
      const halls = site.halls.list().map(({ id, title, createdAt }) => ({
        id,
        title,
        createdAt: isoTime(createdAt),
        present: present.get(id) ?? 0,
      }));
      return { halls };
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
      const { id } = server.state.hall;
      await site.halls.delete(id);
      await site.attachments.deleteHall(id);
    },
  }),
  route({
    name: 'endMeeting',
    method: 'POST',
    path: '/api/halls/:id/end',
    summary: 'Send everyone away. The hall opens again when a host comes in',
    access: 'host',
    status: 204,
    handle: ({ server }) => server.ask({ type: 'end' }),
  }),
];
