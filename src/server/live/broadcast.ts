import type { LiveBundle } from '../../bandwidth/downlink/downlink.ts';
import type { StageRecord } from '../../bandwidth/downlink/stage-queue.ts';
import { VoiceSelector } from '../../hall/voice-selector.ts';
import { writeNoted } from '../../net/rtp/payloads/opus-note.ts';
import { Numbering } from '../../protocol/parcels.ts';
import { type RecordOf, writeBundle, writeRecord } from '../../protocol/records.ts';
import { keyOf, type RouteKey } from '../../protocol/route.ts';
import { watchesNothing } from '../../protocol/watch-nothing.ts';
import type { Live } from './bus.ts';
import type { Viewer } from './viewer.ts';

/** Sections are written to this many viewers at a stretch, and then voice and incoming frames get their turn. */
const VIEWERS_A_STRETCH = 50;
/** On a busy node those turns take long, so stretches grow: the turns within one round of the viewers add up to this. */
const ROUND_MS = 400;
/** Voice and stage cost a system call for each viewer, so the more take them, the longer they are gathered. */
const LIVE_WAIT_MS_A_VIEWER = 0.1;
const MAX_LIVE_WAIT_MS = 100;
/** A viewer who gets no pictures is due only a mark every few seconds, and is looked at once in this many ticks. */
const RESTING_TICKS = 5;

/** Decides when each of a hall's seated viewers is served, and writes voice and the stage once for them all. */
export class Broadcast {
  readonly viewers = new Set<Viewer>();
  readonly voices = new VoiceSelector();
  /** Those who take anything between ticks: voice, the stage or large seats. */
  readonly #attentive = new Set<Viewer>();
  /** Those who watch no picture and were owed nothing. */
  readonly #resting = new Set<Viewer>();
  #ticks = 0;
  /** Viewers who have yet to be sent the newest pictures, longest waiting first. */
  readonly #unserved = new Set<Viewer>();
  /** Of everyone who has been on stage, and their screens. */
  readonly #numberings = new Map<RouteKey, Numbering>();
  readonly #voice: RecordOf<'voice'>[] = [];
  readonly #stage: { record: RecordOf<'stage'>; facts: Omit<StageRecord, 'bytes'> }[] = [];
  /** Viewers who have had those stage frames already. */
  #prompt = new Set<Viewer>();
  /** Viewers who took voice or the stage when it last went out. */
  #listeners = 0;
  #liveTimer: NodeJS.Timeout | undefined;
  #stretch: NodeJS.Immediate | undefined;
  readonly #takeTexts: () => readonly Buffer[];

  /** `takeTexts` gives the messages that cannot wait for a tick. They go to everyone, in the same write as voice. */
  constructor(takeTexts: () => readonly Buffer[]) {
    this.#takeTexts = takeTexts;
  }

  add(viewer: Viewer): void {
    this.viewers.add(viewer);
    this.#attentive.add(viewer);
    this.#resting.delete(viewer);
  }

  remove(viewer: Viewer): void {
    this.#attentive.delete(viewer);
    this.#resting.delete(viewer);
    this.viewers.delete(viewer);
    this.#unserved.delete(viewer);
    this.#prompt.delete(viewer);
  }

  /** Returns whether it goes out. A shared screen's sound does, beside the loudest voices. */
  live(record: Live, precedence: number): boolean {
    if (record.kind === 'voice' && record.from === 'person') {
      const admitted = this.voices.admit(record, performance.now(), precedence);
      if (!admitted) return false;
      for (const voice of admitted.records) this.#sendByWebRtc(admitted.slot, voice);
      this.#voice.push(...admitted.records);
    } else if (record.kind === 'voice') {
      this.#voice.push(record);
    } else {
      this.#addStage(record, record.best);
    }
    this.soon();
    return true;
  }

  /** A seat that is watched large has a new picture, or there are texts to take. */
  soon(): void {
    const waitMs = Math.min(MAX_LIVE_WAIT_MS, this.#listeners * LIVE_WAIT_MS_A_VIEWER);
    this.#liveTimer ??= setTimeout(() => this.#sendLive(), waitMs);
  }

  /** The splicer has new pictures for this viewer, or its plan has changed. */
  owe(viewer: Viewer): void {
    if (!this.viewers.has(viewer)) return;
    const { watch } = viewer;
    const attentive = watch.voice !== false || watch.stage || watch.front.length + watch.close.length > 0;
    this.#attentive[attentive ? 'add' : 'delete'](viewer);
    const due = viewer.isDue(performance.now());
    if (due) this.#unserved.add(viewer);
    this.#resting[!due && watchesNothing(watch) ? 'add' : 'delete'](viewer);
  }

  /** Once a tick. */
  oweAll(): void {
    let turn = this.#ticks++;
    for (const viewer of this.viewers) {
      if (turn++ % RESTING_TICKS === 0 || viewer.hasText || !this.#resting.has(viewer)) this.owe(viewer);
    }
  }

  serve(): void {
    if (!this.#stretch) this.#serveStretch(0);
  }

  close(): void {
    clearTimeout(this.#liveTimer);
    clearImmediate(this.#stretch);
  }

  /** It is not gathered: these are the people in conversation. */
  #sendByWebRtc(slot: number, record: RecordOf<'voice'>): void {
    const now = performance.now();
    let payload: Uint8Array | undefined;
    for (const viewer of this.#attentive) {
      const voice = viewer.rtc?.voice;
      if (!voice || viewer.watch.voice === false || viewer.attendee?.seat === record.seat) continue;
      payload ??= writeNoted(record);
      voice.send(slot, record, payload, now);
    }
  }

  /** Those on WebRTC get it at once, or it would fall behind their voices. */
  #addStage(record: RecordOf<'stage'>, best: boolean): void {
    const { seat, from } = record;
    const source = keyOf(record);
    const { key, low } = record.frame;
    const numbering = this.#numberings.get(source) ?? new Numbering();
    this.#numberings.set(source, numbering);
    const facts = { seat, from, source, key, low, best, place: numbering.next(low) };
    if (this.#stage.length === 0) this.#prompt = new Set([...this.#attentive].filter(({ rtc }) => rtc?.carries));
    this.#stage.push({ record, facts });
    if (this.#prompt.size === 0) return;
    const bundle = { voice: [], stage: [{ ...facts, bytes: writeRecord(record) }] };
    for (const viewer of this.#prompt) viewer.sendLive(bundle, performance.now());
  }

  #sendLive(): void {
    const [voice, stage] = [this.#voice.splice(0), this.#stage.splice(0)];
    this.#liveTimer = undefined;
    // Frames go out by seat and lie by quality, so that what one viewer takes is a few stretches of the buffer.
    stage.sort(
      (a, b) => Number(a.facts.from === 'screen') - Number(b.facts.from === 'screen') || a.facts.seat - b.facts.seat,
    );
    const laid = [...stage].sort((a, b) => Number(a.facts.low) - Number(b.facts.low));
    const records = writeBundle([...voice, ...laid.map(({ record }) => record)]);
    const bundle: LiveBundle = {
      voice: records.slice(0, voice.length),
      stage: stage.map((one) => ({ ...one.facts, bytes: records[voice.length + laid.indexOf(one)] })),
    };
    const silent = { ...bundle, voice: [] };
    const screenSound = { ...bundle, voice: bundle.voice.filter((_, i) => voice[i].from === 'screen') };
    const texts = this.#takeTexts();
    this.#listeners = 0;
    for (const viewer of this.#attentive) {
      const { watch, rtc } = viewer;
      if (watch.voice !== false || watch.stage) this.#listeners++;
      const due = watch.voice === false ? silent : rtc?.path === 'up' ? screenSound : bundle;
      viewer.sendLive(this.#prompt.has(viewer) ? { ...due, stage: [] } : due, performance.now(), texts);
    }
    for (const viewer of texts.length > 0 ? this.viewers : []) {
      if (!this.#attentive.has(viewer)) viewer.peer.sendBinary([], texts);
    }
  }

  #serveStretch(waitedMs: number): void {
    const most = Math.max(VIEWERS_A_STRETCH, (this.viewers.size * waitedMs) / ROUND_MS);
    let served = 0;
    for (const viewer of this.#unserved) {
      if (served++ >= most) break;
      this.#unserved.delete(viewer);
      viewer.serve(performance.now());
    }
    const pausedAt = performance.now();
    const next = (): void => this.#serveStretch(performance.now() - pausedAt);
    this.#stretch = this.#unserved.size > 0 ? setImmediate(next) : undefined;
  }
}
