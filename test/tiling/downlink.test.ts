/** A hall's agent and one viewer's downlink, across a simulated link with a deep queue. */
import { expect, test } from 'vitest';
import { SCREEN } from '../../src/protocol/frames.ts';
import { RecordReader, writeBundle } from '../../src/protocol/records.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { Downlink } from '../../src/tiling/downlink.ts';
import { Agent } from '../../src/tiling/hall-agent.ts';
import { cutSeat, decodeH264 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';
import { COLUMN, encodeSeat, SEAT } from '../support/seats.ts';

const ffmpeg = findProgram('ffmpeg');
const LOOP = encodeSeat(0, 40);
const SECTIONS = 8;
const ONE_WAY_MS = 20;
const JOIN_AT = 4000;

function simulate({ seconds, kbps, stageKbps = 0, watch = 'all', busyMs = 1, slideBytes = 0 }) {
  const agent = new Agent(AUDIENCE);
  const downlink = new Downlink(agent);
  const got = { voice: [], stage: [], section: [] };
  const wire = [];
  const echoes = [];
  let queued = 0;
  let credit = 0;
  let now = 0;
  const reader = new RecordReader((record) => {
    if (record.kind === 'mark') echoes.push(Math.ceil((now + 2 * ONE_WAY_MS) / busyMs) * busyMs);
    else got[record.kind].push({ ...record, at: now + ONE_WAY_MS });
  });
  const send = (messages) => {
    wire.push(...messages);
    queued += messages.reduce((sum, { length }) => sum + length, 0);
    got.mostQueued = Math.max(got.mostQueued ?? 0, queued);
  };

  for (; now < seconds * 1000; now++) {
    if (now % 200 === 0) {
      got.lastFrame = (now / 200) % LOOP.length;
      for (let seat = 0; seat < 32 * SECTIONS; seat++) {
        if (now / 200 >= seat % 16) agent.accept(seat, LOOP[(now / 200 - (seat % 16)) % LOOP.length].frame);
      }
      agent.tick();
      if (now > JOIN_AT) send(downlink.tick(now));
    }
    if (now === JOIN_AT) send(downlink.watch(watch, true, now));
    if (now > JOIN_AT && now % 40 === 10) {
      const key = now % 2000 === 10;
      const picture = {
        codec: 'vp8',
        key,
        cutOut: false,
        capturedAt: now,
        data: new Uint8Array(stageKbps * (key ? 40 : 4)),
      };
      const [voice, bytes] = writeBundle([
        { kind: 'voice', seat: 0, frame: { level: 20, last: false, capturedAt: now, data: new Uint8Array(160) } },
        { kind: 'stage', seat: 0, frame: picture },
      ]);
      send(downlink.live({ voice: [voice], stage: stageKbps ? [{ seat: 0, key, bytes }] : [] }, now));
    }
    if (slideBytes && now >= 6000 && now % 500 === 0) {
      const key = now === 6000;
      const frame = { codec: 'vp8', key, cutOut: false, capturedAt: now, data: new Uint8Array(key ? slideBytes : 100) };
      send(
        downlink.live(
          {
            voice: [],
            stage: [{ seat: SCREEN, key, bytes: writeBundle([{ kind: 'stage', seat: SCREEN, frame }])[0] }],
          },
          now,
        ),
      );
    }
    while (echoes[0] <= now) send(echoes.shift() && downlink.echo(now));
    credit = wire.length > 0 ? credit + kbps(now / 1000) / 8 : 0;
    while (wire.length > 0 && credit >= wire[0].length) {
      credit -= wire[0].length;
      queued -= wire[0].length;
      reader.read(wire.shift());
    }
  }
  return got;
}

const between = (records, from, to) => records.filter(({ at }) => at >= from * 1000 && at < to * 1000);
const worstDelay = (records) => Math.max(...records.map(({ at, frame }) => at - frame.capturedAt));
const sectionsOf = (records) => new Set(records.map(({ section }) => section));
const isLive = ({ frame }) => !frame.key && !frame.replay;

test('on a fast link every face comes before any replay, and then every picture at once', () => {
  const { section, voice } = simulate({ seconds: 12, kbps: () => 50_000 });
  expect(section.slice(0, SECTIONS).map(({ frame }) => frame.key)).toEqual(Array(SECTIONS).fill(true));
  expect(section.filter(({ frame }) => frame.key)).toHaveLength(SECTIONS);
  expect(between(section, 6, 12).filter(isLive)).toHaveLength(SECTIONS * 30);
  expect(worstDelay(between(voice, 6, 12))).toBeLessThan(ONE_WAY_MS + 15);
});

test('a viewer whose echoes are late for reasons of its own still gets every picture', () => {
  const { section } = simulate({ seconds: 30, kbps: () => 50_000, busyMs: 330 });
  expect(between(section, 10, 30).filter(isLive).length).toBeGreaterThan(SECTIONS * 97);
});

test('when a fast link turns thin, voice is prompt again within seconds, and pictures return with the link', () => {
  const { voice, section } = simulate({ seconds: 30, kbps: (second) => (second > 10 && second < 20 ? 400 : 20_000) });
  expect(worstDelay(between(voice, 14, 30))).toBeLessThan(ONE_WAY_MS + 200);
  expect(between(section, 24, 30).filter(isLive)).toHaveLength(SECTIONS * 30);
});

test('only watched sections are sent', () => {
  expect(sectionsOf(simulate({ seconds: 6, kbps: () => 50_000, watch: [2, 5] }).section)).toEqual(new Set([2, 5]));
});

test.each([150, 400, 1000])('at %i kb/s pictures hold up no voice, and every section is seen', (kbps) => {
  const { voice, section } = simulate({ seconds: 40, kbps: () => kbps });
  expect(between(voice, 10, 39).length).toBeGreaterThan(29 * 25 - 5);
  expect(worstDelay(between(voice, 10, 40))).toBeLessThan(ONE_WAY_MS + 200);
  expect(sectionsOf(section).size).toBe(SECTIONS);
  const usedKbps = (between(section, 10, 40).reduce((sum, { frame }) => sum + frame.data.length, 0) * 8) / 30_000;
  expect(usedKbps).toBeGreaterThan(0.55 * Math.min(kbps, 700));
});

test('the stage goes before sections, and after a loss it resumes only at a key frame', () => {
  const enough = simulate({ seconds: 20, kbps: () => 900, stageKbps: 500 });
  expect(between(enough.stage, 10, 19).length).toBeGreaterThan(9 * 25 - 10);

  const { stage, voice } = simulate({ seconds: 20, kbps: () => 350, stageKbps: 500 });
  const afterGaps = stage.filter(({ frame }, i) => frame.capturedAt - (stage[i - 1]?.frame.capturedAt ?? 0) > 40);
  expect(afterGaps.length).toBeGreaterThan(2);
  expect(afterGaps.every(({ frame }) => frame.key)).toBe(true);
  expect(worstDelay(between(voice, 8, 20))).toBeLessThan(ONE_WAY_MS + 200);
});

test('a slide that takes seconds to arrive loses nothing behind it, and holds up no voice', () => {
  const { stage, voice } = simulate({ seconds: 15, kbps: () => 500, slideBytes: 180_000 });
  expect(stage.slice(0, 16).map(({ frame }) => frame.capturedAt)).toEqual(
    Array.from({ length: 16 }, (_, i) => 6000 + 500 * i),
  );
  expect(worstDelay(between(voice, 6, 15))).toBeLessThan(ONE_WAY_MS + 200);
});

test('a viewer that stalls is skipped, not buffered, and then caught up bit-exactly', () => {
  const got = simulate({ seconds: 35, kbps: (second) => (second > 8 && second < 30 ? 0 : 20_000) });
  expect(got.mostQueued).toBeLessThan(400_000);
  expect(sectionsOf(between(got.section, 33, 35).filter(isLive)).size).toBe(SECTIONS);
  const stream = got.section.filter(({ section }) => section === 3).map(({ frame }) => frame);
  expect(stream.filter(({ key }) => key)).toHaveLength(2);
  if (!ffmpeg) return;
  const last = decodeH264(
    ffmpeg,
    stream.map(({ data }) => data),
    COLUMN,
  ).at(-1);
  for (let seat = 0; seat < 32; seat++) {
    const sent = LOOP.at((got.lastFrame - (seat % 16)) % LOOP.length);
    expect(cutSeat(last, seat, SEAT.height).equals(sent.pixels), `seat ${seat}`).toBe(true);
  }
});
