import { z } from 'zod';
import type { HallState } from '../../hall/state.ts';
import type { CatalogEntry } from '../recordings/catalog.ts';
import { meetingOf } from '../recordings/pieces.ts';
import type { Recording } from '../recordings/recordings.ts';
import { readRange } from './byte-range.ts';
import { disposition, stampOf } from './disposition.ts';
import { ApiError } from './errors.ts';
import { VTT_HEADER, writeVtt } from './export-vtt.ts';
import { passCookie } from './pass.ts';
import { read, streamed } from './reading.ts';
import { type Call, Download, route } from './route.ts';
import { isoTime, time } from './views.ts';

const PATH = '/api/halls/:id/recordings/:recording';

const recording = z.object({
  id: z.string(),
  meeting: z.string().nullable().describe('Null if nobody was in the hall while it ran.'),
  startedAt: time,
  durationMs: z.int().describe('0 while it is live.'),
  bytes: z.int(),
  audience: z.boolean(),
  live: z.boolean().describe('It is still being written, and cannot be downloaded or deleted yet.'),
  trouble: z.string().nullable().describe('Why it stopped, if that was not in order.'),
});

function show(state: HallState, found: Recording): z.output<typeof recording> {
  const { id, startedAt, durationMs = 0, bytes, audience, live, trouble } = found;
  const times = { startedAt: isoTime(startedAt), durationMs: Math.round(durationMs) };
  const meeting = meetingOf(state.rows.meetings.values(), found)?.id ?? null;
  return { id, meeting, ...times, bytes, audience, live, trouble: trouble ?? null };
}

async function findFinished({ site, server, params }: Call<unknown>): Promise<CatalogEntry> {
  const found = await site.attachments.catalog.find(server.state.hall.id, params.recording);
  if (!found) throw new ApiError(404, 'not-found', 'This hall has no recording with that id.');
  if (found.live) throw new ApiError(409, 'limit', 'That recording is still going on. Stop it first.');
  return found;
}

export function sendRecording(call: Call<unknown>, found: CatalogEntry): Download {
  const { id, bytes, startedAt } = found;
  const { method, headers: asked } = call.raw;
  const etag = `"${id}-${bytes}"`;
  const range = (asked['if-range'] ?? etag) === etag ? readRange(asked.range, bytes) : undefined;
  if (range === 'unsatisfiable') return new Download('', { 'content-range': `bytes */${bytes}` }, 416);
  const headers = {
    'content-type': 'video/mp4',
    'content-disposition': disposition(call.server.state.hall.title, `${stampOf(startedAt)}.mp4`),
    'content-length': `${range ? range.end - range.start + 1 : bytes}`,
    'accept-ranges': 'bytes',
    etag,
    ...(range && { 'content-range': `bytes ${range.start}-${range.end}/${bytes}` }),
  };
  // Fastify reads a stream to its end even for HEAD.
  return new Download(
    call.site.attachments.catalog.read(found, method === 'HEAD' ? { start: 0, end: 0 } : range),
    headers,
    range && 206,
  );
}

export const recordingRoutes = [
  route({
    name: 'listRecordings',
    method: 'GET',
    path: '/api/halls/:id/recordings',
    summary: "List a hall's recordings, oldest first",
    access: 'records',
    status: 200,
    answer: z.object({ recordings: z.array(recording) }),
    handle: async ({ site, server }) => ({
      recordings: (await site.attachments.catalog.list(server.state.hall.id)).map((one) => show(server.state, one)),
    }),
  }),
  route({
    name: 'getRecording',
    method: 'GET',
    path: PATH,
    summary: 'Download a recording, or with Range a part of it',
    access: 'records',
    takesPass: true,
    status: 200,
    downloads: ['video/mp4'],
    handle: async (call) => sendRecording(call, await findFinished(call)),
  }),
  route({
    name: 'getRecordingCaptions',
    method: 'GET',
    path: `${PATH}/captions.vtt`,
    summary: "Download a recording's captions as WebVTT, timed to its own start",
    access: 'records',
    status: 200,
    downloads: ['text/vtt'],
    async handle(call) {
      const found = await findFinished(call);
      const { startedAt, durationMs = 0 } = found;
      const { state } = call.server;
      const headers = {
        'content-type': 'text/vtt; charset=utf-8',
        // Players pick up captions that have the name of the video.
        'content-disposition': disposition(state.hall.title, `${stampOf(startedAt)}.vtt`),
      };
      const pages = read(call, [meetingOf(state.rows.meetings.values(), found)], 'captions');
      return streamed(call, headers, VTT_HEADER, writeVtt(pages, { from: startedAt, to: startedAt + durationMs }));
    },
  }),
  route({
    name: 'getRecordingPass',
    method: 'POST',
    path: `${PATH}/pass`,
    summary: 'Get a cookie with which a browser can download this recording for an hour',
    access: 'records',
    status: 204,
    async handle(call) {
      const { site, raw, server } = call;
      const path = `/api/halls/${server.state.hall.id}/recordings/${(await findFinished(call)).id}`;
      const secure = site.originFor(raw).startsWith('https:');
      return new Download('', {
        'set-cookie': passCookie(site.attachments.passKey, raw.headers, path, secure, Date.now()),
      });
    },
  }),
  route({
    name: 'deleteRecording',
    method: 'DELETE',
    path: PATH,
    summary: 'Delete a recording for good',
    access: 'host',
    status: 204,
    async handle(call) {
      if (!(await call.site.attachments.catalog.delete(await findFinished(call))))
        throw new ApiError(503, 'unavailable', 'The server that has this recording did not answer. Try again.');
    },
  }),
];
