/** Polls and captions. */
import { z } from 'zod';
import type { CountedPoll } from '../../hall/record.ts';
import type { PollRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import * as fields from '../../protocol/fields.ts';
import { POLL_STATES } from '../../protocol/talk.ts';
import { ApiError } from './errors.ts';
import { meetingQuery, readPolls, whileReading } from './reading.ts';
import { json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const poll = z.object({
  id: z.string(),
  at: time,
  question: z.string(),
  options: z.array(z.string()),
  state: z.enum(POLL_STATES),
  meeting: z.string().nullable().describe('Null for a draft, and for a poll that waits for the next meeting.'),
  voters: z.int(),
  counts: z.array(z.int()).describe('The votes for each option.'),
  correct: z.int().nullable().describe('The option that is right, from 0. Attendees learn it when the poll closes.'),
  seconds: z.int().nullable().describe('How long it stays open, if it closes by itself.'),
  closesAt: time.nullable().describe('While it is open, when it will close by itself.'),
});

function findPoll({ rows }: HallState, id: string): PollRow {
  const row = rows.polls.get(id);
  if (row) return row;
  throw new ApiError(404, 'not-found', "No draft or present poll has that id. An ended meeting's polls cannot change.");
}

/** The hall would refuse it too, but as something that is not found. */
function checkCorrect(correct: number | null | undefined, { length }: readonly string[]): void {
  if (typeof correct === 'number' && correct >= length)
    throw new ApiError(400, 'malformed', `correct: must be one of the options, from 0 to ${length - 1}, or null.`);
}

function show(shown: CountedPoll & { meeting?: string }): z.output<typeof poll> {
  const { at, options, counts, meeting = null, correct = null, seconds = null, closesAt, ...rest } = shown;
  const times = { at: isoTime(at), closesAt: closesAt === undefined ? null : isoTime(closesAt) };
  return { ...rest, ...times, options: [...options], counts: [...counts], meeting, correct, seconds };
}

function showPoll(state: HallState, id: string): z.output<typeof poll> {
  const row = findPoll(state, id);
  return show({ ...state.poll(row), meeting: row.state === 'draft' ? undefined : state.meeting?.id });
}

export const talkRoutes = [
  route({
    name: 'listPolls',
    method: 'GET',
    path: '/api/halls/:id/polls',
    summary: 'List the polls with their counts, oldest first',
    access: 'host',
    query: meetingQuery.extend({ state: z.enum(POLL_STATES).optional() }),
    status: 200,
    answer: z.object({ polls: z.array(poll) }),
    async handle(call) {
      const { server, query } = call;
      // Only closed polls are in past meetings.
      const polls =
        query.meeting === undefined && (query.state === 'draft' || query.state === 'open')
          ? Array.from(server.state.rows.polls.keys(), (id) => showPoll(server.state, id))
          : (await whileReading(call, () => readPolls(call, query.meeting))).map(show);
      return { polls: polls.filter(({ state }) => state === (query.state ?? state)) };
    },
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
      checkCorrect(body.correct, body.options);
      const { id = '' } = await server.ask({ type: 'poll', ...body });
      return showPoll(server.state, id);
    },
  }),
  route({
    name: 'setPollState',
    method: 'PATCH',
    path: '/api/halls/:id/polls/:poll',
    summary: 'Open or close a poll, or change a draft',
    access: 'host',
    body: json(
      fields.poll
        .extend({ state: z.enum(['open', 'closed']) })
        .partial()
        .strict()
        .refine((change) => Object.keys(change).length > 0, 'give a state, a question, options, correct or seconds'),
    ),
    status: 200,
    answer: poll,
    async handle({ server, params, body }) {
      const { state, ...words } = body;
      const { id, correct, options } = { ...findPoll(server.state, params.poll), ...words };
      checkCorrect(correct, options);
      if (Object.keys(words).length > 0) await server.ask({ type: 'editPoll', id, ...words });
      if (state) await server.ask({ type: 'setPoll', id, state });
      return showPoll(server.state, id);
    },
  }),
  route({
    name: 'deletePoll',
    method: 'DELETE',
    path: '/api/halls/:id/polls/:poll',
    summary: 'Delete a poll and its votes',
    access: 'host',
    query: z.object({ state: z.enum(POLL_STATES).optional().describe('Delete it only while it is in this state.') }),
    status: 204,
    handle({ server, params, query }) {
      const { id, state } = findPoll(server.state, params.poll);
      if (state !== (query.state ?? state)) throw new ApiError(409, 'conflict', `That poll is ${state} by now.`);
      return server.ask({ type: 'delete', id });
    },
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
