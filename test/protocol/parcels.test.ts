import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { StageOrder } from '../../src/net/webrtc/stage-order.ts';
import { PeerError } from '../../src/protocol/errors.ts';
import { Numbering, readParcel, writeParcel } from '../../src/protocol/parcels.ts';
import { writeRecord } from '../../src/protocol/records.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const frameOf = (capturedAt, fields = {}) => ({
  ...{ codec: 'vp8', key: false, cutOut: false, low: false, capturedAt, data: Uint8Array.of(1) },
  ...fields,
});

describe('a parcel', () => {
  const contents = fc.array(
    fc.record({
      place: fc.record({ number: fc.nat(0xffff), previous: fc.nat(0xffff) }),
      record: fc
        .record({ key: fc.boolean(), low: fc.boolean(), cutOut: fc.boolean(), data: fc.uint8Array({ maxLength: 900 }) })
        .map((fields) => ({ kind: 'stage', seat: 3, from: 'person', frame: frameOf(12.5, fields) })),
    }),
    { maxLength: 3 },
  );
  const parcelOf = (key, all) =>
    writeParcel(
      key,
      all.map(({ place, record }) => ({ place, bytes: writeRecord(record) })),
    );

  it('reads back, and raises nothing but PeerError when it is cut or changed', () => {
    fc.assert(
      fc.property(fc.boolean(), contents, fc.nat(), fc.nat(255), (key, all, at, byte) => {
        const parcel = parcelOf(key, all);
        expect(readParcel(parcel)).toEqual(all);
        for (const broken of [
          parcel.slice(0, at % parcel.length),
          parcel.with(at % Math.min(60, parcel.length), byte),
        ]) {
          try {
            readParcel(broken);
          } catch (error) {
            expect(error).toBeInstanceOf(PeerError);
          }
        }
      }),
      { seed: 1 },
    );
  });

  it('holds stage records alone, none larger than the WebSocket takes', () => {
    const place = { number: 1, previous: 0 };
    const huge = { kind: 'stage', seat: 0, frame: frameOf(0, { data: new Uint8Array(600_000) }) };
    expect(() => readParcel(parcelOf(true, [{ place, record: { kind: 'mark' } }]))).toThrow('holds a mark record');
    expect(() => readParcel(parcelOf(true, [{ place, record: huge }]))).toThrow('longer than 524288 bytes');
  });

  it.skipIf(!ffmpeg).each(['vp8', 'libvpx'])('is a grey VP8 frame to the decoder %s, whatever it holds', (decoder) => {
    const parcels = fc.sample(contents, { seed: 2, numRuns: 40 }).map((all, i) => parcelOf(i % 20 === 0, all));
    const header = Buffer.from('444b494600002000565038301000100001000000010000000000000000000000', 'hex');
    const frames = parcels.flatMap((parcel, i) => [Buffer.from(Uint32Array.of(parcel.length, i, 0).buffer), parcel]);
    const args = ['-c:v', decoder, '-f', 'ivf', '-i', '-', '-f', 'rawvideo', '-'];
    const { output, warnings } = runFfmpeg(ffmpeg, args, Buffer.concat([header, ...frames]));
    expect(warnings).toBe('');
    expect(output.length).toBe(40 * 16 * 24);
    expect(output.every((sample) => Math.abs(sample - 128) < 8)).toBe(true);
  });
});

describe('the order of stage frames', () => {
  const times = (frames) => frames.map(({ capturedAt }) => capturedAt);

  it('lets through only what can be decoded, and the last frame, however WebRTC shuffles two qualities', () => {
    const steps = fc.array(fc.record({ key: fc.boolean(), low: fc.boolean(), lateBy: fc.nat(12) }), { maxLength: 50 });
    fc.assert(
      fc.property(steps, (all) => {
        const numbering = new Numbering();
        for (let i = 0; i < 65_510; i++) numbering.next(false);
        let quality: boolean;
        // Both qualities are numbered, and the viewer is sent the one whose key frame came last.
        const sent = all.flatMap(({ key, low, lateBy }, i) => {
          const place = numbering.next(low);
          if (key) quality = low;
          return quality === low ? { frame: frameOf(i, { key, low }), place, at: i + lateBy } : [];
        });
        const order = new StageOrder(60);
        const got = sent
          .toSorted((a, b) => a.at - b.at)
          .flatMap(({ frame, place, at }) => order.push(frame, place, at));
        const frames = sent.map(({ frame }) => frame);
        for (const [i, frame] of got.entries()) {
          if (frame.key) expect(frame.capturedAt).toBeGreaterThan(got[i - 1]?.capturedAt ?? -1);
          else expect(got[i - 1]).toBe(frames[frames.indexOf(frame) - 1]);
        }
        expect(got.at(-1)).toBe(frames.at(-1));
        expect(order.stuckSince).toBeUndefined();
      }),
      { seed: 3, numRuns: 60 },
    );
  });

  it('changes its way at a key frame, and drops what the old way still brings', () => {
    const order = new StageOrder(60);
    const push = (at, key, number) =>
      times(order.push(frameOf(at, { key }), number && { number, previous: number - 1 }, at));
    expect([push(0, true), push(1, false), push(5, false, 6)]).toEqual([[0], [1], []]);
    expect(push(4, true, 5)).toEqual([4, 5]);
    expect([push(2, false), push(3, true), push(6, false, 7)]).toEqual([[], [], [6]]);
    expect([push(9, true), push(7, false, 8), push(8, true, 9), push(10, false)]).toEqual([[9], [], [], [10]]);
    expect(order.stuckSince).toBeUndefined();
  });

  it('says since when it is stuck, and takes a sender that has begun anew', () => {
    const order = new StageOrder(2);
    order.push(frameOf(9000, { key: true }), { number: 500, previous: 0 }, 0);
    for (const n of [502, 503, 504]) order.push(frameOf(9000), { number: n, previous: n - 1 }, n);
    expect(order.stuckSince).toBe(502);
    expect(times(order.push(frameOf(7, { key: true }), { number: 1, previous: 0 }, 3600))).toEqual([7]);
    order.push(frameOf(8), { number: 2, previous: 1 }, 3630);
    expect(order.stuckSince).toBeUndefined();
  });
});
