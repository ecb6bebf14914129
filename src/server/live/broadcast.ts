import type { StageRecord } from '../../bandwidth/downlink/stage-queue.ts';
import type { WritePace } from '../../bandwidth/sharing/write-pace.ts';
import { VoiceSelector } from '../../hall/voice-selector.ts';
import { writeNoted } from '../../net/rtp/payloads/opus-note.ts';
import { Numbering } from '../../protocol/parcels.ts';
import { type RecordOf, writeBundle } from '../../protocol/records.ts';
import { keyOf, type RouteKey } from '../../protocol/route.ts';
import { AUDIENCE } from '../../protocol/rungs.ts';
import { watchesNothing } from '../../protocol/watch-nothing.ts';
import type { Live } from './bus.ts';
import { NOTHING_URGENT, type Urgent, type Viewer } from './viewer.ts';

/** So many viewers are written to at a stretch, and then incoming frames get their turn. */
const VIEWERS_A_STRETCH = 50;
/** On a busy node those turns take long, so stretches grow: the turns within one sweep add up to this. */
const SWEEP_MS = 50;
/** Sections take long to write. In a large hall they go to about this many in a sweep, and the others' voice is not held up. */
const SECTIONS_A_SWEEP = 400;
const MOST_TURNS = { usual: 3, spread: 8 } as const;
/** A viewer who gets no pictures is due only a mark every few seconds, and is looked at once in this many ticks. */
const RESTING_TICKS = 5;

type Entry =
  | { readonly record: RecordOf<'voice'> }
  | { readonly record: RecordOf<'stage'>; readonly facts: Omit<StageRecord, 'bytes'> }
  | { readonly text: Buffer };

/** The same entries for a viewer who takes all of the sound, only a screen's, or none. */
type Bundle = Record<'all' | 'screen' | 'none', Urgent>;

interface Turn {
  readonly number: number;
  /** How many entries it has had. Undefined unless it takes anything between ticks: voice, the stage or large seats. */
  had: number | undefined;
  /** It has yet to be sent the newest sections or text. */
  owed: boolean;
  /** It watches no picture and had nothing to receive when it was last looked at. */
  resting: boolean;
}

function bundleOf(entries: readonly Entry[]): Bundle {
  const frames = entries.filter((entry) => 'facts' in entry);
  const sounds = entries.flatMap((entry) => ('record' in entry && entry.record.kind === 'voice' ? entry.record : []));
  // Frames go out by seat and lie by quality, so that what one viewer takes is a few stretches of the buffer.
  frames.sort(
    (a, b) => Number(a.facts.from === 'screen') - Number(b.facts.from === 'screen') || a.facts.seat - b.facts.seat,
  );
  const laid = frames.toSorted((a, b) => Number(a.facts.low) - Number(b.facts.low));
  const records = writeBundle([...sounds, ...laid.map(({ record }) => record)], Buffer.allocUnsafe);
  const voice = records.slice(0, sounds.length);
  const stage = frames.map((one) => ({ ...one.facts, bytes: records[sounds.length + laid.indexOf(one)] }));
  const texts = entries.flatMap((entry) => ('text' in entry ? [entry.text] : []));
  return {
    all: { voice, stage, texts },
    screen: { voice: voice.filter((_, i) => sounds[i].from === 'screen'), stage, texts },
    none: { voice: [], stage, texts },
  };
}

/**
 * Decides when each of a hall's seated viewers is written to. It sweeps through them as often as the node's pace allows,
 * and each gets one write with all that has come for it since the last.
 */
export class Broadcast {
  readonly voices = new VoiceSelector();
  /** Whether the hall is in groups. */
  conversing = false;
  readonly #turns = new Map<Viewer, Turn>();
  readonly #pace: WritePace;
  readonly #takeTexts: () => readonly Buffer[];
  /** Of everyone who has been on stage, and their screens. */
  readonly #numberings = new Map<RouteKey, Numbering>();
  /** What some viewer has yet to be sent, after the `#forgotten` that all have had. */
  readonly #entries: Entry[] = [];
  #forgotten = 0;
  /** By how many entries their viewers have had, until the next one comes. */
  readonly #bundles = new Map<number, Bundle>();
  #added = 0;
  #ticks = 0;
  /** Someone in a group is sent sections once in this many ticks. */
  #groupTicks = 1;
  #sweeps = 0;
  #sweptAt = Number.NEGATIVE_INFINITY;
  /** Whether anything has come since the last sweep began. */
  #wanted = false;
  #timer: NodeJS.Timeout | undefined;
  #stretch: NodeJS.Immediate | undefined;

  /** `takeTexts` gives the messages that cannot wait for a tick. They go to everyone, in the same write as voice. */
  constructor(pace: WritePace, takeTexts: () => readonly Buffer[]) {
    this.#pace = pace;
    this.#takeTexts = takeTexts;
  }

  get viewers(): Iterable<Viewer> {
    return this.#turns.keys();
  }

  add(viewer: Viewer): void {
    const turn = this.#turns.get(viewer) ?? { number: this.#added++, had: undefined, owed: false, resting: false };
    turn.had ??= this.#end;
    turn.resting = false;
    this.#turns.set(viewer, turn);
  }

  remove(viewer: Viewer): void {
    this.#turns.delete(viewer);
    if (this.#turns.size === 0) this.#pace.demand(this, 0);
  }

  /** Returns whether it goes out. A shared screen's sound does, beside the loudest voices. */
  live(record: Live, precedence: number): boolean {
    if (record.kind === 'voice' && record.from === 'person') {
      const admitted = this.voices.admit(record, performance.now(), precedence);
      if (!admitted) return false;
      for (const voice of admitted.records) {
        this.#sendByWebRtc(admitted.slot, voice);
        this.#append({ record: voice });
      }
    } else if (record.kind === 'voice') {
      this.#append({ record });
    } else {
      this.#addStage(record, record.best);
    }
    this.soon();
    return true;
  }

  /** There is something to send: a group's voice, a large seat's picture, texts to take, or what viewers are owed. */
  soon(): void {
    this.#wanted = true;
    if (this.#timer || this.#stretch) return;
    const waitMs = this.#sweptAt + this.#pace.gapMs - performance.now();
    if (waitMs >= 1) this.#timer = setTimeout(() => this.#sweep(), waitMs);
    else this.#stretch = setImmediate(() => this.#sweep());
  }

  /** The splicer has new pictures for this viewer, or its plan has changed. */
  owe(viewer: Viewer): void {
    const turn = this.#turns.get(viewer);
    if (!turn) return;
    const { watch } = viewer;
    const attentive = watch.voice !== false || watch.stage || watch.front.length + watch.close.length > 0;
    if (attentive) turn.had ??= this.#end;
    else if (turn.had === this.#end) turn.had = undefined;
    turn.owed ||= viewer.isDue(performance.now());
    turn.resting = !turn.owed && watchesNothing(watch);
  }

  /** `hallFps`: how often the hall moves for those who are in a group. Where it is slowed, its pictures go out together. */
  tick(hallFps: number): void {
    this.#ticks++;
    this.#groupTicks = Math.max(1, Math.floor(AUDIENCE.fps / hallFps / 2));
    this.oweAll();
  }

  /** There are new sections. A viewer who is resting or in a group waits for its turn, unless it has text to be sent. */
  oweAll(): void {
    for (const [viewer, { number, resting }] of this.#turns) {
      const every = resting ? RESTING_TICKS : viewer.believedGroup ? this.#groupTicks : 1;
      if ((this.#ticks + number) % every === 0 || viewer.hasText) this.owe(viewer);
    }
  }

  close(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#stretch);
    this.#pace.demand(this, 0);
  }

  get #end(): number {
    return this.#forgotten + this.#entries.length;
  }

  #append(entry: Entry): void {
    this.#entries.push(entry);
    this.#bundles.clear();
  }

  /** It is not gathered: these are the people in conversation. */
  #sendByWebRtc(slot: number, record: RecordOf<'voice'>): void {
    const now = performance.now();
    let payload: Uint8Array | undefined;
    for (const viewer of this.#turns.keys()) {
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
    this.#append({ record, facts: { seat, from, source, key, low, best, place: numbering.next(low) } });
    this.#turns.forEach((turn, viewer) => {
      if (viewer.rtc?.carries && turn.had !== undefined) this.#serve(viewer, turn, false);
    });
  }

  #serve(viewer: Viewer, turn: Turn, withSections: boolean): void {
    const { had } = turn;
    let urgent = NOTHING_URGENT;
    if (had !== undefined && had < this.#end) {
      const bundle = this.#bundles.get(had) ?? bundleOf(this.#entries.slice(had - this.#forgotten));
      this.#bundles.set(had, bundle);
      urgent = bundle[viewer.watch.voice === false ? 'none' : viewer.rtc?.path === 'up' ? 'screen' : 'all'];
      turn.had = this.#end;
    }
    turn.owed &&= !withSections;
    viewer.serve(urgent, withSections, performance.now());
  }

  #sweep(): void {
    [this.#timer, this.#wanted, this.#sweptAt] = [undefined, false, performance.now()];
    const texts = this.#takeTexts();
    for (const text of texts) this.#append({ text });
    const due: Viewer[] = [];
    let [listeners, watchers] = [0, 0];
    this.#turns.forEach(({ had, owed, resting }, viewer) => {
      if (had === undefined && texts.length > 0) viewer.peer.write(texts);
      if (had !== undefined || owed) due.push(viewer);
      listeners += Number(had !== undefined);
      watchers += Number(!resting);
    });
    this.#pace.demand(this, listeners, this.conversing);
    const sweepsATick = Math.max(1, Math.floor(1000 / AUDIENCE.fps / this.#pace.gapMs + 0.1));
    const wanted = this.#pace.spreads
      ? MOST_TURNS.spread
      : Math.min(MOST_TURNS.usual, Math.ceil(watchers / SECTIONS_A_SWEEP));
    const turns = Math.max(1, Math.min(sweepsATick, wanted));
    const [sweep, end] = [this.#sweeps++, this.#end];

    const stretch = (from: number, waitedMs: number): void => {
      const to = Math.min(
        due.length,
        from + Math.max(VIEWERS_A_STRETCH, Math.ceil((due.length * waitedMs) / SWEEP_MS)),
      );
      for (const viewer of due.slice(from, to)) {
        const turn = this.#turns.get(viewer);
        if (!turn) continue;
        const withSections = turn.owed && (turn.number + sweep) % turns === 0;
        if (withSections || turn.had !== undefined) this.#serve(viewer, turn, withSections);
        this.#wanted ||= turn.owed;
      }
      const pausedAt = performance.now();
      this.#stretch = to < due.length ? setImmediate(() => stretch(to, performance.now() - pausedAt)) : undefined;
      if (this.#stretch) return;
      this.#entries.splice(0, end - this.#forgotten);
      this.#forgotten = end;
      if (this.#wanted) this.soon();
    };
    stretch(0, 0);
  }
}
