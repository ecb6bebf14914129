/** Real speech from Debian's `pocketsphinx-testdata`, and a speech server to send it to. */
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createEncoder } from 'libopus-wasm';
import { OWN } from '../../src/protocol/route.ts';
import { SPEECH_FOLDER } from './outside.ts';

export const FRAME = 320;

/** A LibriVox reading of Jane Austen, at 16 kHz. */
export function sentence(number) {
  const wav = readFileSync(`${SPEECH_FOLDER}/sense_and_sensibility_01_austen_64kb-${number}.wav`);
  return new Int16Array(Uint8Array.from(wav.subarray(44)).buffer);
}

export const framesOf = (samples) =>
  Array.from({ length: Math.floor(samples.length / FRAME) }, (_, i) => samples.subarray(i * FRAME, (i + 1) * FRAME));

/** A third of a second of a swelling tone, which passes for a phrase. */
export const SYLLABLE = Int16Array.from(
  { length: 16 * FRAME },
  (_, i) => 12_000 * Math.sin(i / 8) * Math.sin((Math.PI * i) / (16 * FRAME)) ** 2,
);

/** In real time. Resolves with when each frame was sent. */
export async function speak(client, samples, to = 'hall') {
  const encoder = await createEncoder({ channels: 1, sampleRate: 16_000, bitrate: 32_000 });
  const [start, sentAt] = [Date.now(), []];
  for (const [i, frame] of framesOf(samples).entries()) {
    await sleep(Math.max(0, start + 20 * (i + 1) - Date.now()));
    const data = encoder.encode(frame, { frameSize: FRAME });
    client.sendRecord({
      kind: 'voice',
      ...OWN,
      to,
      frame: { level: 20, last: false, capturedAt: start + 20 * i, data },
    });
    sentAt.push(Date.now());
  }
  encoder.free();
  return sentAt;
}

/** `answer` is given each request's fields, and returns its JSON or a whole Response. */
export async function speechServer(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const form = await new Response(await buffer(request), {
      headers: { 'content-type': headers['content-type'] },
    }).formData();
    const asked = {
      url,
      key: headers.authorization,
      ...Object.fromEntries(form),
      file: Buffer.from(await form.get('file').arrayBuffer()),
    };
    requests.push(asked);
    const given = await answer(asked);
    const whole = given instanceof Response ? given : Response.json(given);
    response.writeHead(whole.status).end(await whole.text());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    requests,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => void server.close().closeAllConnections(),
  };
}
