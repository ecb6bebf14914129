import { describe, expect, test } from 'vitest';
import { HOLD_MS } from '../../src/hall/seating.ts';
import { h264Format } from '../../src/mixer/formats.ts';
import { FrameClock } from '../../src/mixer/stream.ts';
import { depacketizeYuvcr } from '../../src/net/rtp/payloads/yuvcr.ts';
import { seatsOf } from '../../src/net/rtp/seat-list.ts';
import { findProgram } from '../support/outside.ts';
import { GROUP } from '../support/simulated-rtp.ts';
import { decodeCells, isIdr, Sender } from './h264-rig.ts';
import { FRAME_MS, flat, Hall } from './mixer-rig.ts';

function open(grid: string, names: string, options = {}) {
  const hall = new Hall(1);
  const agent = hall.agent(grid, options);
  const senders = Object.fromEntries([...names].map((name) => [name, hall.sender(name, agent)]));
  return { hall, agent, senders };
}

describe('seats', () => {
  test("CSRCs are in seat order, and each seat has its sender's SDES", () => {
    const { hall, agent, senders } = open('3x2', 'ab');
    const description = { cname: 'c@example.org', name: 'c', email: 'c@mail.example.org' };
    const third = hall.sender('c', agent, { description });
    senders.b.leave();
    expect(hall.seats()).toBe('a - c');
    expect(agent.output.packets.findLast(({ csrcs }) => csrcs.length > 0)?.csrcs).toEqual([
      senders.a.stream.ssrc,
      0,
      third.stream.ssrc,
    ]);
    expect(seatsOf(hall.streams()[0])[2]?.description).toEqual(description);
    const late = hall.peer({ to: GROUP });
    hall.run(3000);
    expect(hall.names(late)).toBe('a - c');
  });

  test('nobody moves: a seat is held, taken back, and at last given away', () => {
    const { hall, agent, senders } = open('5x3', 'abc');
    senders.a.leave();
    senders.b.leave();
    hall.sender('d', agent, { frameMs: 1000 });
    expect(hall.seats()).toBe('- - c d');
    hall.sender('b', agent, { frameMs: 1000 });
    expect(hall.seats()).toBe('- b c d');
    hall.run(HOLD_MS, 125);
    hall.sender('e', agent);
    expect(hall.seats()).toBe('e b c d');
  });

  test('a sender that dies is timed out, and one that restarts sooner has its seat again', () => {
    const { hall, agent, senders } = open('2x2', 'abc');
    senders.a.kill();
    senders.b.kill();
    hall.run(2000);
    hall.sender('a', agent);
    expect(hall.seats()).toBe('a b c');
    hall.run(25_000, 25);
    expect(hall.seats()).toBe('a - c');
  });

  test('senders without SDES sit under their address, until they say more', () => {
    const { hall, agent, senders } = open('2x2', 'a');
    senders.a.leave();
    const at = (port: number) => ({ address: '10.7.7.7', port });
    const [returning, renamed] = ['a', 'y', 'z'].map((name, i) =>
      hall.sender(name, agent, { at: at(2 * i), mute: true }),
    );
    expect([hall.names(), hall.pictures()]).toEqual(['- 10.7.7.7 10.7.7.7 10.7.7.7', '- a y z']);
    returning.peer.mute = false;
    renamed.peer.mute = false;
    hall.run(2000);
    expect([hall.names(), hall.pictures()]).toEqual(['a - y 10.7.7.7', 'a - y z']);
  });

  test('senders with one CNAME or one SSRC each get a seat and a CSRC', () => {
    const { hall, agent } = open('2x2', '');
    for (const name of ['a', 'a', 'b']) hall.sender(name, agent, { ssrc: 7 });
    expect(hall.seats()).toBe('a a b');
    expect(new Set(hall.streams()[0].csrcs).size).toBe(3);
  });

  test.each([
    ['5x3', 'a b c d e f g h i j k l m n o | p q'],
    ['4x4', 'a b c d e f g h i j k l m n o | p q'],
    ['1x7', 'a b c d e f g | h i j k l m n | o p q'],
  ])('more senders than a %s grid has seats make more streams', (grid, seats) => {
    expect(open(grid, 'abcdefghijklmnopq').hall.seats()).toBe(seats);
  });

  test('a held seat is given away before a stream is opened, and only the first stream outlives its senders', () => {
    const { hall, agent, senders } = open('2x1', 'ab');
    senders.a.leave();
    const [c, d] = ['c', 'd'].map((name) => hall.sender(name, agent));
    expect(hall.seats()).toBe('c b | d');
    for (const sender of [d, c, senders.b]) sender.leave();
    expect([hall.seats(), hall.receiver.left.length]).toEqual(['-', 1]);
  });

  test('a sender whose frames are refused takes no seat, is named once, and harms nobody', () => {
    const { hall, agent } = open('2x1', 'a');
    hall.sender('x', agent, { payloads: () => [Uint8Array.of(1, 2, 3)] });
    hall.sender('y', agent, { payloadType: 0 });
    hall.sender('b', agent);
    hall.sender('z', agent, { payloads: () => [Uint8Array.of(1, 2, 3)] });
    expect(hall.seats()).toBe('a b');
    expect(agent.said).toEqual(
      [/not a YUVCR/, /payload type 0.*YUVCR/, /not a YUVCR/].map((r) => expect.stringMatching(r)),
    );
  });

  test('the stage is passed on untiled, and its key frames can be asked for', () => {
    const { hall, agent } = open('2x2', 'a', { stage: ['speaker'] });
    let asked = 0;
    const payloads = () => flat(9, 64);
    const speaker = hall.sender('speaker', agent, { payloads, listener: { onKeyRequest: () => asked++ } });
    hall.sender('b', agent);
    const frame = hall.receiver.frames.findLast(({ source }) => source.description.cname === 'speaker');
    expect([hall.seats(), frame?.source.ssrc, frame?.payloads]).toEqual(['a b', speaker.stream.ssrc, payloads()]);
    if (frame) hall.receiver.session.requestKeyFrame(frame.source, hall.now);
    hall.run(2 * FRAME_MS);
    speaker.leave();
    expect([asked, hall.receiver.left]).toMatchObject([1, [{ ssrc: speaker.stream.ssrc, reason: 'bye' }]]);
  });
});

describe('time', () => {
  test.each([33, 125, 317])('a frame sent every %d ms waits less than one output frame', (frameMs) => {
    const { hall, agent } = open('2x2', '');
    const sent: number[] = [];
    hall.sender('a', agent, { frameMs, payloads: (now) => flat(sent.push(now) - 1) });
    hall.run(3000);
    const shown = hall.receiver.frames.map(({ payloads, at }) => ({
      at,
      shade: depacketizeYuvcr(payloads).blocks[0].samples[0],
    }));
    const delays = sent.slice(0, -5).map((at, shade) => (shown.find((frame) => frame.shade >= shade)?.at ?? 1e9) - at);
    // Each of the two hops takes 1 ms.
    expect(Math.max(...delays) - 2).toBeLessThanOrEqual(FRAME_MS);
    expect(shown.length).toBeLessThanOrEqual(hall.now / FRAME_MS + 1);
  });

  test.each([1, 7, 8, 30])('at %d fps, timestamps rise on a coarse lattice and keep to the clock', (fps) => {
    const clock = new FrameClock(fps);
    const stamp = (tick: number, frames: number) => clock.stamp(1.8e12 + (1000 * tick) / fps, frames);
    const stamps = [1, 2, 0, 3, 20, 1, 1].flatMap((frames, tick) => stamp(tick, frames));
    const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
    const steps = stamps.slice(1).map((timestamp, i) => timestamp - stamps[i]);
    expect(Math.min(...steps, steps.reduce(divisor))).toBeGreaterThanOrEqual(90_000 / 120);
    expect((Math.max(...stamp(100, 1000)) - stamps[0]) / 90_000 - 100 / fps).toBeLessThan(1.1);
  });

  test("a receiver's request brings a whole picture", () => {
    const { hall } = open('5x3', 'a');
    hall.receiver.session.requestKeyFrame(hall.streams()[0], hall.now);
    const from = hall.receiver.frames.length;
    hall.run(2 * FRAME_MS);
    expect(hall.receiver.frames.slice(from).map(({ payloads }) => depacketizeYuvcr(payloads).blocks.length)).toContain(
      15,
    );
  });

  function framesPerSecond(hall: Hall, seconds: number): number {
    const timestamps = () => new Set(hall.sent.filter(({ to }) => to === GROUP).map(({ at }) => at)).size;
    const before = timestamps();
    hall.run(1000 * seconds, 5);
    return (timestamps() - before) / seconds;
  }

  test('the rate falls when reports show congestion, and later recovers', () => {
    const { hall } = open('5x3', 'abcdef');
    expect(framesPerSecond(hall, 10)).toBe(8);
    hall.blocks = ({ to }) => to === GROUP && hall.random() < 0.3;
    framesPerSecond(hall, 15);
    expect(framesPerSecond(hall, 10)).toBeLessThanOrEqual(2);
    hall.blocks = () => false;
    framesPerSecond(hall, 25);
    expect(framesPerSecond(hall, 5)).toBe(8);
  });

  test('a rate that is set while it runs holds from then on', () => {
    const hall = new Hall(1);
    const agent = hall.agent('1x1');
    hall.sender('a', agent);
    agent.mixer.fps = 4;
    expect(framesPerSecond(hall, 10)).toBe(4);
  });

  test('one bad receiver among three does not slow the others', () => {
    const { hall } = open('5x3', 'abcdef');
    for (const _ of [1, 2]) hall.peer({ to: GROUP });
    framesPerSecond(hall, 7);
    hall.blocks = ({ to }, station) => to === GROUP && station === hall.receiver && hall.random() < 0.5;
    expect(framesPerSecond(hall, 30)).toBe(8);
  });

  test.each([1, 2, 3])('seed %d: 5% loss with reordering on every link moves nobody, and keeps the rate', (seed) => {
    const hall = Object.assign(new Hall(seed), { loss: 0.05, jitter: 40 });
    const changes: unknown[] = [];
    const upper = hall.agent('5x3', { onSeat: (_seat, who) => changes.push(who) });
    const lower = hall.agent('2x2', {}, upper.at);
    for (const name of 'abcdef') {
      hall.sender(name, name < 'c' ? lower : upper);
      hall.run(2000, 5);
    }
    expect(framesPerSecond(hall, 30)).toBeGreaterThan(7);
    expect(hall.seats()).toBe('a b c d e f');
    expect(changes).not.toContain(undefined);
  });
});

describe('hierarchy', () => {
  function tree() {
    const hall = new Hall(1);
    const upper = hall.agent('5x3');
    return { hall, upper, lower: hall.agent('2x2', {}, upper.at) };
  }

  test("a lower agent's seats are merged with their order and identities, over three levels", () => {
    const { hall, upper, lower } = tree();
    const lowest = hall.agent('1x3', {}, lower.at);
    const senders = [lowest, upper, lower, lowest, upper].map((agent, i) => hall.sender('abcde'[i], agent));
    hall.run(1000);
    expect(hall.seats()).toBe('a b c d e');
    expect(hall.streams()[0].csrcs).toEqual(senders.map(({ stream }) => stream.ssrc));
    senders[0].leave();
    hall.run(1000);
    expect(hall.seats()).toBe('- b c d e');
  });

  test('a gap that is filled below is filled above, and moves nobody', () => {
    const { hall, upper, lower } = tree();
    const [, b] = [...'abcd'].map((name) => hall.sender(name, lower));
    hall.sender('u', upper);
    b.leave();
    hall.sender('e', lower);
    hall.run(1000);
    expect(hall.seats()).toBe('a e c d u');
  });

  test('the order below holds even where the seats above had no gap for it', () => {
    const { hall, lower } = tree();
    const { output } = lower.mixer;
    lower.mixer.output = undefined;
    const [, b] = [...'abc'].map((name) => hall.sender(name, lower));
    b.leave();
    lower.mixer.output = output;
    hall.run(1000);
    expect(hall.seats()).toBe('a c');
    hall.sender('b', lower);
    hall.run(1500);
    expect(hall.seats()).toBe('a b c');
  });

  test('when a lower agent dies, whoever comes here keeps the same seat, and the rest are emptied', () => {
    const { hall, upper, lower } = tree();
    const [, b] = [...'ab'].map((name) => hall.sender(name, lower));
    hall.sender('u', upper);
    lower.kill();
    hall.sender('b', upper, { ssrc: b.stream.ssrc });
    expect([hall.seats(), upper.mixer.senders.length]).toEqual(['a b u', 2]);
    hall.run(5000);
    expect(hall.seats()).toBe('- b u');
  });

  test('two agents that send to each other seat nobody twice', () => {
    const hall = new Hall(1);
    const seated = new Set<number>();
    const first = hall.agent('5x3', { onSeat: (seat) => seated.add(seat) }, { address: '10.0.0.3', port: 5004 });
    const second = hall.agent('5x3', {}, first.at);
    hall.sender('a', first);
    hall.sender('b', second);
    hall.run(5000);
    expect([...seated]).toEqual([0, 1]);
  });

  test('a tiled stream that is not admitted takes no seat', () => {
    const hall = new Hall(1);
    const upper = hall.agent('5x3', { admits: () => false });
    hall.sender('a', hall.agent('2x2', {}, upper.at));
    hall.sender('u', upper);
    expect(hall.seats()).toBe('u');
  });
});

describe('H.264', () => {
  const ffmpeg = findProgram('ffmpeg') ?? '';

  function tree() {
    const hall = new Hall(1);
    const upper = hall.agent('3x1', { format: h264Format });
    const lower = hall.agent('2x1', { format: h264Format }, upper.at);
    const encoders = [lower, upper, lower].map((agent, i) => {
      const encoder = new Sender(i);
      const listener = { onKeyRequest: () => (encoder.keyWanted = true) };
      hall.sender('abc'[i], agent, { listener, payloads: () => encoder.next().payloads });
      return encoder;
    });
    return { hall, encoders };
  }

  test.runIf(ffmpeg)('after 5% loss with reordering through two agents, every seat is exact again within 3 s', () => {
    const { hall, encoders } = tree();
    Object.assign(hall, { loss: 0.05, jitter: 40 }).run(6000, 5);
    Object.assign(hall, { loss: 0 }).run(3000, 5);
    const frames = hall.receiver.frames.map(({ at, payloads }) => ({ at, payloads: [...payloads] }));
    const cells = decodeCells(ffmpeg, frames.slice(frames.findLastIndex(isIdr)), 3).at(-1) ?? [];
    const fresh = cells.map((cell, i) => encoders[i].pixels.slice(-8).some((pixels) => pixels.equals(cell)));
    expect([hall.names(), fresh]).toEqual(['a b c', [true, true, true]]);
  });

  test('a sender is seated from its first key frame, which it is asked for; a refused one never is', () => {
    const hall = new Hall(1);
    const agent = hall.agent('2x1', { format: h264Format });
    const [late, refused] = [new Sender(0), new Sender(1)];
    for (const encoder of [late, refused]) encoder.next();
    const interleaved = [[Uint8Array.of(25, 0, 0)]];
    hall.sender('x', agent, { payloads: () => interleaved.pop() ?? refused.next().payloads });
    const listener = { onKeyRequest: () => (late.keyWanted = true) };
    hall.sender('a', agent, { listener, payloads: () => late.next().payloads });
    hall.run(1000);
    expect([hall.names(), agent.said]).toEqual(['a', [expect.stringContaining('amphitheater gateway')]]);
  });

  test('congestion lowers the bit rate, though no frame can be left out of a seat', () => {
    const { hall } = tree();
    const bytes = (seconds: number) => {
      const from = hall.sent.length;
      hall.run(1000 * seconds, 5);
      return hall.sent.slice(from).reduce((sum, { to, bytes }) => sum + (to === GROUP ? bytes.length : 0), 0);
    };
    const before = bytes(6);
    hall.blocks = ({ to }) => to === GROUP && hall.random() < 0.4;
    bytes(20);
    expect(bytes(6)).toBeLessThan(0.75 * before);
  });
});

test.each([1, 2, 3])('seed %d: however senders come, go and move, each shows once, in the order below', (seed) => {
  const hall = new Hall(seed);
  const upper = hall.agent('3x1');
  const below = [0, 1].map((): (string | undefined)[] => []);
  const lower = below.map((seats) =>
    hall.agent('7x1', { onSeat: (seat, who) => (seats[seat] = who?.cname) }, upper.at),
  );
  const present = new Map<string, ReturnType<Hall['sender']>>();
  for (let step = 0; step < 30; step++) {
    const name = 'abcdefg'[Math.floor(7 * hall.random())];
    const before = present.get(name);
    before?.leave();
    present.delete(name);
    const agent = [upper, ...lower].at(Math.floor(4 * hall.random()));
    if (agent) present.set(name, hall.sender(name, agent, { ssrc: before?.stream.ssrc, frameMs: 500 }));
    hall.run(1500, 5);
    const seated = hall.seats().split(' ');
    expect(seated.filter((word) => /\w/.test(word)).sort()).toEqual([...present.keys()].sort());
    for (const seats of below) expect(seated.filter((who) => seats.includes(who))).toEqual(seats.filter(Boolean));
  }
});
