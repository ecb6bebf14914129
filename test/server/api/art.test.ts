import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readImageHeader } from '../../../src/files/image-header.ts';
import { MAX_ART_BYTES } from '../../../src/server/api/art.ts';
import { runFfmpeg } from '../../support/ffmpeg.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { apiRig, PNG } from './rig.ts';

const ffmpeg = findProgram('ffmpeg');

test.skipIf(!ffmpeg).each([
  ['png', []],
  ['jpeg', []],
  ['webp', []],
  ['webp', ['-lossless', '1']],
  ['webp', ['-vf', 'format=rgba,colorchannelmixer=aa=0.5']],
])("FFmpeg's %s %j is measured, and refused when cut off", (format, args) => {
  const path = join(testFolder(), `picture.${format}`);
  runFfmpeg(ffmpeg, ['-f', 'lavfi', '-i', 'color=red:300x20', '-frames:v', '1', ...args, path]);
  const bytes = readFileSync(path);
  expect(readImageHeader(bytes)).toEqual({ type: `image/${format}`, width: 300, height: 20 });
  for (let end = 0; end < bytes.length - 4; end++) expect(readImageHeader(bytes.subarray(0, end))).toBeUndefined();
});

test('a picture is judged by its content, and served until it is replaced', async () => {
  const { hall, api, send } = await apiRig();
  const put = (bytes, type = 'image/png') => api('PUT', '/art/chair', bytes, type);
  const get = (name) => send('', 'GET', `/h/${hall.id}/art/${name}`);
  const { chair } = (await put(PNG, 'text/html')).json;
  const wide = Buffer.from(PNG);
  wide.writeUInt32BE(4097, 16);
  expect((await put(wide)).json.message).toMatch(/4097×1/);
  expect((await put('<svg xmlns="http://www.w3.org/2000/svg"/>')).status).toBe(415);
  expect((await put(Buffer.concat([PNG], MAX_ART_BYTES + 1))).status).toBe(413);

  const { bytes, headers } = await get(chair);
  expect(bytes).toEqual(PNG);
  expect(headers.get('content-type')).toBe('image/png');
  expect(headers.get('cache-control')).toMatch(/private.*immutable/);
  const next = (await put(PNG)).json.chair;
  expect((await get(chair)).status).toBe(404);
  expect((await api('DELETE', '/art/chair')).json.chair).toBeNull();
  expect((await get(next)).status).toBe(404);
});
