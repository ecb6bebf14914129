/** A hall's meetings, and the register of who was at them. */
import { z } from 'zod';
import { meetingsOf } from '../../hall/meeting.ts';
import type { RegisterLine } from '../../hall/register.ts';
import type { MeetingRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { playbackName } from '../recordings/pieces.ts';
import { eraseDeleted } from '../upkeep/deletion.ts';
import { ApiError } from './errors.ts';
import { distinctNames, minutes } from './export-tables.ts';
import { inSlices, readRegister, streamed, whileReading } from './reading.ts';
import { type Call, json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const meeting = z.object({
  id: z.string(),
  startedAt: time,
  endedAt: time.nullable().describe('Null while it goes on.'),
  attended: z.int().describe('How many were seated in it.'),
  playback: z
    .object({
      name: z.string(),
      published: z.boolean(),
      audienceShown: z.boolean().describe('Whether a recording with its audience may be published.'),
    })
    .describe('Of its recordings, if it has any.'),
});

const person = z.object({
  id: z.string(),
  name: z.string(),
  affiliation: z.string(),
  email: z.string(),
  roster: z.boolean().describe('Whether they have or had a personal link.'),
  role: z.enum(['host', 'cohost', 'attendee']),
  minutes: z.array(z.int().nullable()).describe('For each meeting. Null where they did not come.'),
  matched: z.array(z.object({ id: z.string(), name: z.string() })).describe('Those who are counted as this person.'),
});

function showMeeting(state: HallState, row: MeetingRow): z.output<typeof meeting> {
  const { id, startedAt, endedAt, attended, playback, audienceShown = false } = row;
  return {
    id,
    startedAt: isoTime(startedAt),
    endedAt: endedAt === null ? null : isoTime(endedAt),
    attended: attended ?? state.rows.attendance.size,
    playback: { name: playbackName(row, state.hall.title), published: !!playback?.published, audienceShown },
  };
}

function showPerson(line: RegisterLine, name: string, meetings: readonly MeetingRow[]): z.output<typeof person> {
  const { id, who, roster, stays, matched } = line;
  return {
    id,
    name,
    affiliation: who.affiliation,
    email: who.email,
    roster,
    role: who.role ?? 'attendee',
    minutes: meetings.map((_, i) => (stays[i] ? minutes(stays[i].presentMs) : null)),
    matched: Array.from(matched, ([id, name]) => ({ id, name })),
  };
}

async function* writePeople(call: Call<unknown>, meetings: readonly MeetingRow[]): AsyncGenerator<string> {
  const lines = (await readRegister(call, meetings)).finished();
  const names = distinctNames(lines);
  for await (const slice of inSlices([...lines.entries()], 8 + meetings.length))
    yield slice
      .map(([i, line]) => `${i > 0 ? ',' : ''}${JSON.stringify(showPerson(line, names[i], meetings))}`)
      .join('');
  yield ']}';
}

export const meetingRoutes = [
  route({
    name: 'listMeetings',
    method: 'GET',
    path: '/api/halls/:id/meetings',
    summary: "List a hall's meetings, oldest first",
    access: 'records',
    status: 200,
    answer: z.object({ meetings: z.array(meeting) }),
    handle(call) {
      const { state } = call.server;
      // What fails is tried again at the next listing.
      eraseDeleted(call.site, call.server).catch(() => {});
      return { meetings: meetingsOf(state).map((row) => showMeeting(state, row)) };
    },
  }),
  route({
    name: 'deleteMeeting',
    method: 'DELETE',
    path: '/api/halls/:id/meetings/:meeting',
    summary: 'Delete an ended meeting for good, with its attendance, talk, captions and recordings',
    access: 'host',
    status: 204,
    async handle(call) {
      await call.server.ask({ type: 'deleteMeeting', id: call.params.meeting });
      await eraseDeleted(call.site, call.server);
    },
  }),
  route({
    name: 'getRegister',
    method: 'GET',
    path: '/api/halls/:id/register',
    summary: "Read each person's minutes in each meeting",
    access: 'records',
    status: 200,
    answer: z.object({ meetings: z.array(meeting), people: z.array(person) }),
    handle(call) {
      const { state } = call.server;
      const meetings = meetingsOf(state);
      const opening = `{"meetings":${JSON.stringify(meetings.map((row) => showMeeting(state, row)))},"people":[`;
      const headers = { 'content-type': 'application/json; charset=utf-8' };
      return streamed(call, headers, opening, writePeople(call, meetings));
    },
  }),
  route({
    name: 'matchPerson',
    method: 'PUT',
    path: '/api/halls/:id/matches/:person',
    summary: 'Count someone who came by a shared link as another person of the register',
    access: 'host',
    body: json(z.strictObject({ to: z.string() })),
    status: 204,
    async handle(call) {
      const { server, params, body } = call;
      const register = await whileReading(call, () => readRegister(call, meetingsOf(server.state)));
      const known = new Set(register.finished().flatMap(({ id, matched }) => [id, ...matched.keys()]));
      if (!known.has(params.person) || !known.has(body.to))
        throw new ApiError(404, 'not-found', 'The register has no person with that id.');
      await server.ask({ type: 'match', id: params.person, to: body.to });
    },
  }),
  route({
    name: 'unmatchPerson',
    method: 'DELETE',
    path: '/api/halls/:id/matches/:person',
    summary: 'Count them as themselves again',
    access: 'host',
    status: 204,
    handle: ({ server, params }) => server.ask({ type: 'match', id: params.person, to: null }),
  }),
];
