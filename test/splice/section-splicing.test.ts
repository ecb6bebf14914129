import { describe, expect, test } from 'vitest';
import { maxSliceBytes } from '../../src/codec/h264/seat-rules.ts';
import { SliceError } from '../../src/codec/h264/slice-error.ts';
import { MAX_QUEUED, MAX_UPDATES } from '../../src/splice/seat-track.ts';
import { SCENES, seeded } from '../codec/h264-scenes.ts';
import { findProgram } from '../support/outside.ts';
import { Rig, sender } from './section-rig.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const SIZE = { width: 48, height: 48 };
const SMALL = { width: 32, height: 32 };

describe.skipIf(!ffmpeg)("FFmpeg shows every seat exactly as its encoder's reconstruction", () => {
  test.each(Object.keys(SCENES) as (keyof typeof SCENES)[])('at every QP, with %s content', (name) => {
    const pictures = [0, 1, 2, 3].map((time) => SCENES[name](SIZE, time));
    const rig = new Rig(SIZE, 26);
    for (const parity of [0, 1]) {
      const senders = Array.from({ length: 26 }, (_, seat) => {
        const effort = seat % 4 === 1 + parity ? 'fast' : 'best';
        return sender((_size, time) => pictures[time % 4], { ...SIZE, qp: 2 * seat + parity, effort }, seat);
      });
      for (let time = 0; time < 3; time++) {
        for (const [seat, next] of senders.entries()) rig.send(seat, next());
        rig.tick();
      }
      rig.join();
    }
    expect(rig.faults(ffmpeg)).toEqual([]);
  });

  test('through joins, leaves, key frames, jitter and frame_num wraps, for a viewer who joins at any tick', () => {
    const random = seeded(7);
    const scenes = [SCENES.talking, SCENES.panning, SCENES.swirling, SCENES.fading];
    const rig = new Rig(SMALL, 6);
    const senders = new Map<number, ReturnType<typeof sender>>();
    const asked = new Set<number>();
    const phases = new Set<number>();
    for (let tick = 0; tick < 90; tick++) {
      for (let seat = 0; seat < 6; seat++) {
        if (random() < 0.04 && senders.delete(seat)) rig.vacate(seat);
        if (!senders.has(seat) && random() < 0.3) {
          senders.set(seat, sender(scenes[(seat + tick) % 4], { ...SMALL, qp: 20 + (tick % 25) }, tick));
        }
        const next = senders.get(seat);
        const frames = [0, 0, 1, 1, 1, 1, 1, 3][Math.floor(8 * random())];
        for (let i = 0; next && i < frames; i++) rig.send(seat, next(asked.delete(seat) || random() < 0.05));
      }
      if (tick % 2) rig.join();
      for (const { index } of rig.tick().slice(-1)) phases.add(index % 16);
      if (tick % 2 === 0) rig.join();
      for (const seat of rig.section.takeKeyRequests()) asked.add(seat);
    }
    while (rig.tick().length > 0);
    expect(phases.size).toBe(16);
    expect(rig.faults(ffmpeg)).toEqual([]);
  });

  test('in a full column of 32 live-sized seats, some of them idle', () => {
    const size = { width: 80, height: 80 };
    const next = sender(SCENES.panning, { ...size, qp: 32 });
    const takes = [next(), next(), next(), next()];
    const rig = new Rig(size, 32);
    const sent = Array(32).fill(0);
    for (let tick = 0; tick < 4; tick++) {
      for (let seat = 0; seat < 32; seat++) if (tick === 1 || seat % 5 > tick) rig.send(seat, takes[sent[seat]++]);
      rig.tick();
      rig.join();
    }
    expect(rig.faults(ffmpeg)).toEqual([]);
  });

  test('beside a sender of bad slices, who keeps the last good picture until a key frame', () => {
    const rig = new Rig(SMALL, 3);
    const [above, faulty, below] = [SCENES.panning, SCENES.talking, SCENES.swirling].map((scene) =>
      sender(scene, { ...SMALL, qp: 28 }),
    );
    const tick = () => {
      rig.send(0, above());
      rig.send(2, below());
      rig.tick();
    };
    const damages = [
      (data: Uint8Array) => data.subarray(0, data.length >> 1),
      (data: Uint8Array) => Buffer.concat([data, data]),
      () => new Uint8Array(maxSliceBytes(SMALL) + 1).fill(0x55),
      // The first macroblock's vector is (0, -1).
      () => Uint8Array.of(0b11101110, 0b01001000),
    ];
    for (const damage of damages) {
      rig.send(1, faulty(true));
      rig.send(1, faulty());
      const { frame } = faulty();
      expect(() => rig.section.accept(1, { ...frame, data: damage(frame.data) })).toThrow(SliceError);
      tick();
      expect(rig.section.takeKeyRequests()).toEqual([1]);
      rig.section.accept(1, faulty().frame);
      tick();
      rig.join();
    }
    expect(rig.faults(ffmpeg)).toEqual([]);
  });

  test('after a burst that overflows the queue', () => {
    const rig = new Rig(SMALL, 2);
    const next = sender(SCENES.panning, { ...SMALL, qp: 30 });
    rig.send(1, next());
    rig.tick();
    for (let i = 0; i <= MAX_QUEUED; i++) rig.send(1, next());
    rig.expectDropped(1);
    rig.section.accept(1, next().frame);
    rig.tick();
    rig.join();
    expect(rig.section.takeKeyRequests()).toEqual([1]);
    rig.send(1, next(true));
    rig.send(1, next());
    rig.tick();
    expect(rig.faults(ffmpeg)).toEqual([]);
  });

  test('with a sender that never answers a request for a key frame', () => {
    const rig = new Rig(SMALL, 2);
    const [deaf, willing] = [0, 1].map(() => sender(SCENES.panning, { ...SMALL, qp: 40, effort: 'fast' }));
    for (let time = 0; time < MAX_UPDATES + 20; time++) {
      if (time <= MAX_UPDATES) rig.send(0, deaf());
      else rig.section.accept(0, deaf().frame);
      rig.send(1, willing(rig.section.takeKeyRequests().includes(1)));
      rig.tick();
      if (time % 37 === 0) rig.join();
    }
    expect(rig.section.catchUp().length).toBeLessThanOrEqual(MAX_UPDATES + 16);
    rig.send(0, deaf(true));
    rig.tick();
    expect(rig.faults(ffmpeg)).toEqual([]);
  });
});
