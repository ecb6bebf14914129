/** Polls and captions. */
import { z } from 'zod';
import type { PollRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import * as fields from '../../protocol/fields.ts';
import { POLL_STATES } from '../../protocol/talk.ts';
import { ApiError } from './errors.ts';
import { json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const poll = z.object({
  id: z.string(),
  at: time,
  question: z.string(),
  options: z.array(z.string()),
  state: z.enum(POLL_STATES),
  voters: z.int(),
  counts: z.array(z.int()).describe('The votes for each option.'),
});

function findPoll({ rows }: HallState, id: string): PollRow {
  const row = rows.polls.get(id);
  if (!row) throw new ApiError(404, 'not-found', 'This hall has no poll with that id.');
  return row;
}

function showPoll(state: HallState, id: string): z.output<typeof poll> {
  const counted = state.poll(findPoll(state, id));
  return { ...counted, at: isoTime(counted.at), options: [...counted.options] };
}

export const talkRoutes = [
  route({
    name: 'listPolls',
    method: 'GET',
    path: '/api/halls/:id/polls',
    summary: 'List the polls with their counts, oldest first',
    access: 'host',
    status: 200,
    answer: z.object({ polls: z.array(poll) }),
    handle: ({ server: { state } }) => ({ polls: Array.from(state.rows.polls.keys(), (id) => showPoll(state, id)) }),
  }),
  route({
    name: 'createPoll',
    method: 'POST',
    path: '/api/halls/:id/polls',
    summary: 'Make a poll, open or as a draft',
    access: 'host',
    body: json(fields.poll.strict()),
    status: 201,
    answer: poll,
    async handle({ server, body }) {
      const { id = '' } = await server.ask({ type: 'poll', ...body });
      return showPoll(server.state, id);
    },
  }),
  route({
    name: 'setPollState',
    method: 'PATCH',
    path: '/api/halls/:id/polls/:poll',
    summary: 'Open or close a poll',
    access: 'host',
    body: json(z.strictObject({ state: z.enum(['open', 'closed']) })),
    status: 200,
    answer: poll,
    async handle({ server, params, body }) {
      await server.ask({ type: 'setPoll', id: params.poll, state: body.state });
      return showPoll(server.state, params.poll);
    },
  }),
  route({
    name: 'deletePoll',
    method: 'DELETE',
    path: '/api/halls/:id/polls/:poll',
    summary: 'Delete a poll and its votes',
    access: 'host',
    status: 204,
    handle: ({ server, params }) => server.ask({ type: 'delete', id: findPoll(server.state, params.poll).id }),
  }),
  route({
    name: 'postCaption',
    method: 'POST',
    path: '/api/halls/:id/captions',
    summary: 'Show a caption to everyone, now',
    access: 'host',
    body: json(z.strictObject({ text: fields.words })),
    status: 201,
    answer: z.object({ id: z.string() }),
    async handle({ server, body }) {
      const { id = '' } = await server.ask({ type: 'caption', text: body.text });
      return { id };
    },
  }),
];
