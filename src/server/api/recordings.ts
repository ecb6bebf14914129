import { z } from 'zod';
import type { Recording } from '../attachments/recordings.ts';
import type { Shelved } from '../attachments/shelf.ts';
import { readRange } from './byte-range.ts';
import { ApiError } from './errors.ts';
import { disposition } from './exports.ts';
import { passCookie } from './pass.ts';
import { type Call, Download, route } from './route.ts';
import { isoTime, time } from './views.ts';

const PATH = '/api/halls/:id/recordings/:recording';

const recording = z.object({
  id: z.string(),
  startedAt: time,
  durationMs: z.int().describe('0 while it is live.'),
  bytes: z.int(),
  audience: z.boolean(),
  live: z.boolean().describe('It is still being written, and cannot be downloaded or deleted yet.'),
  trouble: z.string().nullable().describe('Why it stopped, if that was not in order.'),
});

function show({
  id,
  startedAt,
  durationMs = 0,
  bytes,
  audience,
  live,
  trouble,
}: Recording): z.output<typeof recording> {
  const times = { startedAt: isoTime(startedAt), durationMs: Math.round(durationMs) };
  return { id, ...times, bytes, audience, live, trouble: trouble ?? null };
}

async function findFinished({ site, server, params }: Call<unknown>): Promise<Shelved> {
  const found = await site.attachments.shelf.find(server.state.hall.id, params.recording);
  if (!found) throw new ApiError(404, 'not-found', 'This hall has no recording with that id.');
  if (found.live) throw new ApiError(409, 'limit', 'That recording is still going on. Stop it first.');
  return found;
}

async function download(call: Call<unknown>): Promise<Download> {
  const found = await findFinished(call);
  const { id, bytes, startedAt } = found;
  const { method, headers: asked } = call.raw;
  const etag = `"${id}-${bytes}"`;
  const range = (asked['if-range'] ?? etag) === etag ? readRange(asked.range, bytes) : undefined;
  if (range === 'unsatisfiable') return new Download('', { 'content-range': `bytes */${bytes}` }, 416);
  const stamp = isoTime(startedAt).slice(0, 16).replace(':', '');
  const headers = {
    'content-type': 'video/mp4',
    'content-disposition': disposition(call.server.state.hall.title, `${stamp}Z.mp4`),
    'content-length': `${range ? range.end - range.start + 1 : bytes}`,
    'accept-ranges': 'bytes',
    etag,
    ...(range && { 'content-range': `bytes ${range.start}-${range.end}/${bytes}` }),
  };
  // Fastify reads a stream to its end even for HEAD.
  return new Download(
    call.site.attachments.shelf.read(found, method === 'HEAD' ? { start: 0, end: 0 } : range),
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
    access: 'host',
    status: 200,
    answer: z.object({ recordings: z.array(recording) }),
    handle: async ({ site, server }) => ({
      recordings: (await site.attachments.shelf.list(server.state.hall.id)).map(show),
    }),
  }),
  route({
    name: 'getRecording',
    method: 'GET',
    path: PATH,
    summary: 'Download a recording, or with Range a part of it',
    access: 'host',
    takesPass: true,
    status: 200,
    downloads: ['video/mp4'],
    handle: download,
  }),
  route({
    name: 'getRecordingPass',
    method: 'POST',
    path: `${PATH}/pass`,
    summary: 'Get a cookie with which a browser can download this recording for an hour',
    access: 'host',
    status: 204,
    async handle(call) {
      const { site, raw, server } = call;
      const path = `/api/halls/${server.state.hall.id}/recordings/${(await findFinished(call)).id}`;
      const secure = site.originFor(raw).startsWith('https:');
      return new Download('', {
        'set-cookie': passCookie(site.attachments.passKey, raw.headers.authorization ?? '', path, secure, Date.now()),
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
      if (!(await call.site.attachments.shelf.delete(await findFinished(call))))
        throw new ApiError(503, 'unavailable', 'The server that has this recording did not answer. Try again.');
    },
  }),
];
