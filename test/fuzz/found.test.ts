import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { cellAt } from '../../src/class-list/cells.ts';
import { parameterOf } from '../../src/codec/fmtp.ts';
import { Y4mParser } from '../../src/codec/y4m.ts';
import { MAX_SDP_BYTES, parseSdp } from '../../src/net/sdp/sdp.ts';
import { seeded } from '../codec/h264-scenes.ts';
import { mutator } from './mutate.ts';
import { Search } from './search.ts';
import { Slate } from './slate.ts';
import { asBuffer, text } from './target.ts';
import { mp4 } from './targets/files.ts';
import { query } from './targets/texts.ts';
import { loadTarget, TARGET_NAMES } from './targets.ts';

/** These inputs took minutes, and take milliseconds. The test's own timeout cannot end a loop. */
const ending = (run: () => unknown) => runInNewContext('run()', { run }, { timeout: 20_000 });

test('an SDP file of carriage returns is read', () => {
  const sdp = 'v=0'.padEnd(MAX_SDP_BYTES, '\r');
  ending(() => {
    for (let i = 0; i < 20; i++) expect(parseSdp(sdp).media).toEqual([]);
  });
});

test('an a=fmtp full of spaces is read', () => {
  const spaces = ' '.repeat(30_000);
  const parameters = `a=${spaces}"${spaces}b"c; mode = "1" `;
  expect(ending(() => ['a', 'mode'].map((name) => parameterOf(parameters, name)))).toEqual([undefined, '1']);
});

test('a cell with a long run of accents is cut short', () => {
  const cells = [`a${'\u0301\u0323'.repeat(500_000)}`];
  expect(ending(() => cellAt({ cells }, 1)).length).toBeLessThan(2000);
});

test('a list of meetings with a long run of spaces in it is read', () => {
  const given = text(`name=a&meetingID=a${'+'.repeat(1_000_000)}b,+c`);
  expect(() => ending(() => query.run([given]))).not.toThrow();
});

test('a Y4M header takes no memory for a picture that has not come', () => {
  const parser = new Y4mParser();
  const before = process.memoryUsage().arrayBuffers;
  parser.push(text('YUV4MPEG2 W16384 H16384\nFRAME\ny'));
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
  expect(() => parser.end()).toThrow('cut short');
});

test('a recording whose durations overflow the index is refused', async () => {
  const [[head, fragment]] = mp4.seeds();
  const firstDuration = asBuffer(fragment).indexOf('trun') + 16;
  await expect(mp4.run([head, fragment.fill(0xff, firstDuration, firstDuration + 4)])).rejects.toThrow('last longer');
});

test('a recording that states a width past 32,767 is mended', async () => {
  const [[head, fragment]] = mp4.seeds();
  head[asBuffer(head).lastIndexOf('avc1') + 28] = 0xff;
  await expect(mp4.run([head, fragment])).resolves.toBeUndefined();
});

test.each(TARGET_NAMES)(
  '%s takes its valid inputs, and meets the same few changes to them with no fault',
  async (name) => {
    const target = await loadTarget(name);
    const seeds = target.seeds();
    expect(seeds.length).toBeGreaterThan(0);
    for (const input of target.seeds()) await target.run(input);
    const mutate = mutator(seeded(26), seeds, Math.min(target.maxBytes, 2048));
    for (let i = 0; i < 50; i++) {
      try {
        await target.run(mutate(seeds).map((part) => new Uint8Array(part)));
      } catch (error) {
        if (!target.errors.some((kind) => error instanceof kind)) throw error;
      }
    }
  },
);

test('the fuzzer shrinks a fault to its cause', async () => {
  const run = (input) => input.some((part) => part.includes(7)) && null.length;
  const search = new Search({ errors: [], run }, new Slate());
  const input = [Uint8Array.of(1, 2), Uint8Array.of(3, 4, 7, 5, 6)];
  const { fault } = await search.attempt(input);
  expect(fault).toMatch(/^TypeError/);
  expect((await search.shrink({ kind: fault, input })).input).toEqual([Uint8Array.of(7)]);
});
