import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { codecString } from '../../src/codec/h264/parameter-sets.ts';
import { Section } from '../../src/splice/section.ts';
import { SCENES } from '../codec/h264-scenes.ts';
import { launchChromium } from '../support/chromium.ts';
import { findProgram } from '../support/outside.ts';
import { sender } from './section-rig.ts';

const chromium = findProgram('chromium') ?? '';
const SIZE = { width: 80, height: 80 };
const LUMA = SIZE.width * SIZE.height;
const SEATS = 32;

/** Runs in the page. Each chunk waits for the picture of the one before, so a decoder that holds any back hangs. */
async function decodeInStep({ codec, chunks }: { codec: string; chunks: { key: boolean; data: number[] }[] }) {
  let waiting: { resolve: (frame: VideoFrame) => void; reject: (error: Error) => void };
  const decoder = new VideoDecoder({
    output: (frame) => waiting.resolve(frame),
    error: (error) => waiting.reject(error),
  });
  decoder.configure({ codec, hardwareAcceleration: 'prefer-software', optimizeForLatency: true });
  const results = [];
  for (const [timestamp, { key, data }] of chunks.entries()) {
    const frame = await new Promise<VideoFrame>((resolve, reject) => {
      waiting = { resolve, reject };
      decoder.decode(
        new EncodedVideoChunk({ type: key ? 'key' : 'delta', timestamp, duration: 1, data: Uint8Array.from(data) }),
      );
    });
    const planes = new Uint8Array(frame.allocationSize());
    await frame.copyTo(planes);
    const hash = [...new Uint8Array(await crypto.subtle.digest('SHA-256', planes))];
    results.push({ hash, matrix: frame.colorSpace.matrix, fullRange: frame.colorSpace.fullRange });
    frame.close();
  }
  return results;
}

test.skipIf(!chromium)(
  'Chromium decodes a catch-up and the live stream exactly, one picture out for each one in',
  async () => {
    const takes = [SCENES.talking, SCENES.panning, SCENES.swirling].map((scene, i) => {
      const next = sender(scene, { ...SIZE, qp: 30 + 4 * i, effort: 'fast' });
      return Array.from({ length: 24 }, (_, time) => next(time === 3 + 7 * i));
    });
    const section = new Section({ ...SIZE, seats: SEATS });
    const pictures = [];
    const expected = [];
    for (let time = 0; time < 24; time++) {
      const seats = Array.from({ length: SEATS }, (_, seat) => takes[seat % takes.length][time]);
      for (const [seat, { frame }] of seats.entries()) section.accept(seat, frame);
      const live = section.tick();
      if (time < 12) continue;
      pictures.push(...(time === 12 ? section.catchUp() : live));
      const hash = createHash('sha256');
      for (const [from, to] of [
        [0, 1],
        [1, 1.25],
        [1.25, 1.5],
      ]) {
        for (const { pixels } of seats) hash.update(pixels.subarray(from * LUMA, to * LUMA));
      }
      expected.push({ hash: [...hash.digest()], matrix: 'bt709', fullRange: false });
    }

    const browser = await launchChromium(chromium);
    try {
      const page = await browser.newPage();
      // WebCodecs needs a secure context. The page is answered here, and no socket is opened.
      await page.route('http://localhost/**', (route) =>
        route.fulfill({ contentType: 'text/html', body: '<title>Decoder</title>' }),
      );
      await page.goto('http://localhost/');
      const codec = codecString({ width: SIZE.width, height: SEATS * SIZE.height });
      const results = await page.evaluate(decodeInStep, {
        codec,
        chunks: pictures.map(({ key, data }) => ({ key, data: [...data] })),
      });
      expect(results.slice(-expected.length)).toEqual(expected);
    } finally {
      await browser.close();
    }
  },
);
