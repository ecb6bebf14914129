/** Groups. */
import { z } from 'zod';
import { infoOf } from '../../hall/views/groups.ts';
import * as fields from '../../protocol/fields.ts';
import { GROUPINGS } from '../../protocol/groups.ts';
import { MAX_COUNTDOWN_SECONDS } from '../../protocol/limits.ts';
import { shownName } from '../../protocol/names.ts';
import type { HallServer } from '../live/hall-server.ts';
import { json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const path = '/api/halls/:id/groups';
const minutes = z
  .number()
  .positive()
  .max(MAX_COUNTDOWN_SECONDS / 60);

const round = z.object({
  endsAt: time.nullable().describe('Null, like the three after it, while no groups are going on.'),
  by: z.enum(GROUPINGS).nullable(),
  size: z.int().nullable(),
  task: z.string().nullable(),
  groups: z.array(
    z.object({
      id: z.string(),
      number: z.int(),
      name: z.string().nullable().describe('What the class list calls it.'),
      seats: z.array(z.int()).describe('Of those who are there, with any host who has dropped in.'),
      names: z.array(z.string()).describe('Of the same people.'),
      talking: z.boolean(),
      help: z.boolean(),
      answer: z.string().nullable(),
    }),
  ),
});

function show({ state, groups }: HallServer): z.output<typeof round> {
  if (!state.round) return { endsAt: null, by: null, size: null, task: null, groups: [] };
  const { endsAt, by, size, task = null } = state.round;
  const talking = new Set(groups.talking(performance.now()));
  const shown = Array.from(state.rows.groups.values(), (row) => {
    const { name = null, help = false, answer = null, ...rest } = infoOf(state, row);
    const names = state.groups.seatedIn(row).map(({ attendee }) => shownName(attendee));
    return { ...rest, name, names, talking: talking.has(row.number), help, answer };
  });
  return { endsAt: isoTime(endsAt), by, size, task, groups: shown };
}

export const groupRoutes = [
  route({
    name: 'startGroups',
    method: 'POST',
    path,
    summary: 'Put the audience into groups',
    access: 'host',
    body: json(fields.round.extend({ minutes: minutes.default(5) }).strict()),
    status: 201,
    answer: round,
    async handle({ server, body: { minutes, ...rest } }) {
      await server.ask({ type: 'startGroups', ...rest, seconds: Math.ceil(60 * minutes) });
      return show(server);
    },
  }),
  route({
    name: 'listGroups',
    method: 'GET',
    path,
    summary: 'List the groups that are going on',
    access: 'host',
    status: 200,
    answer: round,
    handle: ({ server }) => show(server),
  }),
  route({
    name: 'extendGroups',
    method: 'PATCH',
    path,
    summary: 'Give the groups more time',
    access: 'host',
    body: json(z.strictObject({ addMinutes: minutes })),
    status: 200,
    answer: round,
    async handle({ server, body }) {
      await server.ask({ type: 'extendGroups', seconds: Math.ceil(60 * body.addMinutes) });
      return show(server);
    },
  }),
  route({
    name: 'endGroups',
    method: 'DELETE',
    path,
    summary: 'End the groups at once',
    access: 'host',
    status: 204,
    handle: ({ server }) => server.ask({ type: 'endGroups' }),
  }),
];
