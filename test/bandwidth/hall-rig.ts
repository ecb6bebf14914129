/** A hall's whole loop of bandwidth on a simulated clock: obedient senders, and viewers behind links with deep queues. */

import { Downlink } from '../../src/bandwidth/downlink/downlink.ts';
import { HallBandwidth } from '../../src/bandwidth/hall-bandwidth.ts';
import { FrameBudget } from '../../src/bandwidth/sharing/frame-budget.ts';
import { Uplink } from '../../src/bandwidth/uplink/uplink.ts';
import { RecordReader, writeBundle } from '../../src/protocol/records.ts';
import { keyOf } from '../../src/protocol/route.ts';
import { RUNGS } from '../../src/protocol/rungs.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { WATCH_NOTHING } from '../../src/protocol/watch-nothing.ts';
import { Splicer } from '../../src/splice/splicer.ts';
import { Rig } from '../hall/rig.ts';
import { encodeSeat } from '../support/seats.ts';
import { withBits } from '../support/wire.ts';

export const ONE_WAY_MS = 20;
const STEP_MS = 2;
const SEGMENT = { bytes: 1448, header: 52 };
export const LOOPS = RUNGS.map(({ name, coded, fps }) =>
  encodeSeat(0, 40, coded, { rate: { kbps: 0.8 * STREAMS[name].most, fps } }),
);

class Person {
  uplink = new Uplink();
  watch = WATCH_NOTHING;
  interest = [];
  streams = {};
  /** For each stream: the number of its next frame since a key frame, and when that is due. */
  playing = new Map();
  /** The frame that it last sent at each rung. */
  lastSent = [];
  got = { voice: [], stage: [], section: [] };
  mostQueued = 0;
  #wire = [];
  #echoes = [];
  #queued = 0;
  #credit = 0;

  constructor(hall, name) {
    this.hall = hall;
    this.name = name;
    this.downlink = new Downlink(hall.splicer);
    this.reader = new RecordReader((record) => {
      const { now } = hall;
      const { busyMs = 1, jitterMs = () => 0 } = this.link;
      if (record.kind !== 'mark') this.got[record.kind].push({ ...withBits(record), at: now + ONE_WAY_MS });
      else this.#echoes.push(Math.ceil((now + 2 * ONE_WAY_MS + jitterMs()) / busyMs) * busyMs);
    });
  }

  tell(message) {
    if (message.type === 'key' && this.playing.has(message.stream)) this.playing.get(message.stream).next = 0;
    if (message.type !== 'share') return;
    this.streams = message.streams;
    const started = () => ({ next: 0, dueAt: this.hall.now + 2 * ONE_WAY_MS, end: 24 + (this.seat % 16) });
    this.playing = new Map(Object.keys(this.streams).map((name) => [name, this.playing.get(name) ?? started()]));
  }

  /** `link`: its `kbps` by the second; `burstBytes` that a shaper lets through at once; `busyMs` and `jitterMs` of echoes. */
  look(watch, link = this.link) {
    const { bandwidth, now, viewers } = this.hall;
    this.link = link;
    this.watch = { ...WATCH_NOTHING, ...watch };
    viewers.add(this);
    bandwidth.replan(this.seat, now);
    bandwidth.update(now);
    this.write(this.downlink.pictures([], true, now));
    return this;
  }

  focus(seats) {
    this.interest = seats;
    this.hall.bandwidth.attention.interest(this.seat, seats, this.hall.rig.state.hall.scheme, this.hall.now);
    return this.look({ ...this.watch, close: seats });
  }

  write(messages) {
    // One write leaves as TCP segments, and a message is read when the segment with its last byte has come.
    let written = 0;
    const segments = [];
    for (const message of messages) {
      written += message.length;
      while (segments.length * SEGMENT.bytes < written) segments.push({ messages: [] });
      segments.at(-1).messages.push(message);
    }
    for (const [i, { messages }] of segments.entries()) {
      const length = SEGMENT.header + Math.min(SEGMENT.bytes, written - i * SEGMENT.bytes);
      this.#wire.push({ messages, length, leavesAt: this.link.besideUplink ? 0 : this.hall.throughUplink(length) });
    }
    this.#queued += written + SEGMENT.header * segments.length;
    this.mostQueued = Math.max(this.mostQueued, this.#queued);
  }

  carry(now) {
    while (this.#echoes[0] <= now) this.write(this.#echoes.shift() && this.downlink.echo(now));
    this.#credit += (STEP_MS * this.link.kbps(now / 1000)) / 8;
    while (this.#wire[0]?.leavesAt <= now && this.#credit >= this.#wire[0].length) {
      this.#credit -= this.#wire[0].length;
      this.#queued -= this.#wire[0].length;
      for (const message of this.#wire.shift().messages) this.reader.read(message);
    }
    if (!(this.#wire[0]?.leavesAt <= now)) this.#credit = Math.min(this.#credit, this.link.burstBytes ?? 0);
  }
}

export class SimulatedHall {
  now = 0;
  splicer = new Splicer();
  budget = new FrameBudget();
  people = [];
  viewers = new Set();
  /** Bytes that senders sent, by the second. */
  sentBytes = [];
  /** Bytes of the screen's key frame. Its other frames are tiny. */
  slideBytes = 0;
  /** The rate by the second of the node's own link, if it is narrow. Its queue has no end. */
  uplinkKbps;
  #uplinkFreeAt = 0;
  #live = [];

  /** `size` people have their cameras on. */
  constructor(size, settings = {}) {
    this.rig = new Rig(settings);
    this.rig.leave('host');
    this.bandwidth = new HallBandwidth(this.rig.state, this.splicer, this.budget);
    while (this.people.length < size) this.ask(this.join(), { type: 'presence', camera: true });
  }

  join() {
    const person = new Person(this, `person ${this.people.length}`);
    // The first is the host, back in seat 0.
    this.rig.join(
      person.name,
      this.people.length === 0 ? 'host' : 'shared',
      this.people.length === 0 ? 'host' : person.name,
    );
    person.seat = this.rig.attendee(person.name).seat;
    this.people.push(person);
    this.ask(person, { type: 'offer', willing: true, able: true });
    return person;
  }

  ask(person, request) {
    this.rig.ask(person.name, request);
    this.bandwidth.seat(this.rig.state.members.get(person.name), person, this.now);
  }

  /** When so many bytes will have left the node. */
  throughUplink(bytes) {
    if (!this.uplinkKbps) return 0;
    this.#uplinkFreeAt = Math.max(this.#uplinkFreeAt, this.now) + (8 * bytes) / this.uplinkKbps(this.now / 1000);
    return this.#uplinkFreeAt;
  }

  /** Seat 0 speaks all the while. */
  runTo(seconds, eachTick = () => {}) {
    for (; this.now < seconds * 1000; this.now += STEP_MS) {
      const { now } = this;
      if (now % 20 === 0) for (const person of this.people) this.#sendFrames(person);
      if (now % 40 === 10) this.#sendLive();
      if (now % 200 === 0) {
        for (const { seat, rung } of this.splicer.tick()) this.bandwidth.wantKey(seat, rung.name);
        this.bandwidth.update(now);
        eachTick(now);
      }
      for (const [i, viewer] of now % 40 === 0 ? [...this.viewers].entries() : [])
        if (now % 200 === (this.budget.writes.spreads ? 40 * (i % 5) : 0))
          viewer.write(viewer.downlink.pictures([], true, now));
      for (const viewer of this.viewers) viewer.carry(now);
    }
    return this;
  }

  #sendFrames(person) {
    const { now } = this;
    for (const [stream, play] of person.playing) {
      if (play.dueAt > now) continue;
      const { kbps, fps } = person.streams[stream];
      const rung = RUNGS.find(({ name }) => name === stream);
      const key = play.next === 0;
      const low = stream === 'stageLow';
      const bytes = stream === 'screen' ? (key ? this.slideBytes : 100) : ((key ? 6 : 0.85) * 125 * kbps) / fps;
      const frame = rung
        ? LOOPS[rung.id][play.next].frame
        : { codec: 'vp8', key, low, cutOut: false, capturedAt: now, data: new Uint8Array(bytes) };
      if (rung) person.lastSent[rung.id] = LOOPS[rung.id][play.next];
      // A loop cannot lower its quality, so it slows down.
      play.dueAt += 1000 / (rung ? rung.fps * Math.min(1, kbps / 0.8 / STREAMS[stream].most) : fps);
      if (++play.next >= (rung ? play.end : stream === 'screen' ? Infinity : fps * (low ? 2 : 4))) play.next = 0;
      this.sentBytes[Math.floor(now / 1000)] = (this.sentBytes[Math.floor(now / 1000)] ?? 0) + frame.data.length;
      if (!person.uplink.admit(stream, frame, now)) continue;
      const best = !low || !person.uplink.has('stageHigh');
      if (rung) this.splicer.accept(rung, person.seat, frame);
      else
        this.#live.push({
          kind: 'stage',
          seat: person.seat,
          from: stream === 'screen' ? 'screen' : 'person',
          frame,
          best,
        });
    }
  }

  #sendLive() {
    const { now } = this;
    const stage = this.#live.splice(0);
    const frame = { level: 20, last: false, capturedAt: now, data: new Uint8Array(160) };
    const [voice, ...records] = writeBundle([{ kind: 'voice', seat: 0, frame }, ...stage]);
    this.bandwidth.attention.heard(0, now);
    const bundle = {
      voice: [voice],
      stage: stage.map(({ seat, from, best, frame: { key, low } }, i) => ({
        seat,
        from,
        source: keyOf({ seat, from }),
        key,
        low,
        best,
        bytes: records[i],
      })),
    };
    for (const viewer of this.viewers)
      viewer.write([
        ...viewer.downlink.voice(bundle.voice, now),
        ...viewer.downlink.pictures(bundle.stage, false, now),
      ]);
  }
}

export const between = (records, from, to) => records.filter(({ at }) => at >= from * 1000 && at < to * 1000);
export const worstDelay = (records) => Math.max(...records.map(({ at, frame }) => at - frame.capturedAt));
export const isLive = ({ frame }) => !frame.key && !frame.replay && !frame.ended;
export const sectionsOf = (records) => new Set(records.map(({ section }) => section));
export const rungsOf = (records) => new Set(records.filter(isLive).map(({ rung }) => RUNGS[rung].name));
export const kbpsOf = ({ section, stage }, from, to) =>
  between([...section, ...stage], from, to).reduce((sum, { frame }) => sum + frame.data.length, 0) / 125 / (to - from);
export const longestGapMs = (records) => Math.max(...records.slice(1).map(({ at }, i) => at - records[i].at));
