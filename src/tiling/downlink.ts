import { SCREEN } from '../protocol/frames.ts';
import { writeRecord } from '../protocol/records.ts';
import { SectionCursors } from './downlink-sections.ts';
import { DownlinkWindow } from './downlink-window.ts';
import type { Feeds } from './feed.ts';

/** Stage frames that have waited this long are dropped, and the viewer resumes at the next key frame. */
const STAGE_WAIT_MS = 700;
/** A slide is one large frame and then little, so on a thin link it is worth waiting for. */
const SCREEN_WAIT_MS = 8000;
/** Voice is left out while the viewer has been unreachable this long: it would only be played late. */
const VOICE_STALL_MS = 3000;
const MARK_EVERY_MS = 250;
/** A record may overrun the window by this much rather than be cut into parts. */
const OVERRUN_BYTES = 1000;

export interface StageRecord {
  /** With `SCREEN` added for a screen. */
  readonly seat: number;
  readonly key: boolean;
  readonly bytes: Uint8Array;
}

/** The voice and stage records of one tick, as views of one buffer. */
export interface LiveBundle {
  readonly voice: readonly Uint8Array[];
  readonly stage: readonly StageRecord[];
}

/** Collects records into messages. Neighbours in one buffer become one message, with no copy. */
class Messages {
  readonly #done: Uint8Array[] = [];
  #buffer: ArrayBufferLike | undefined;
  #start = 0;
  #end = 0;

  add({ buffer, byteOffset, length }: Uint8Array): void {
    if (buffer !== this.#buffer || byteOffset !== this.#end) {
      this.finish();
      this.#buffer = buffer;
      this.#start = byteOffset;
    }
    this.#end = byteOffset + length;
  }

  finish(): Uint8Array[] {
    if (this.#buffer) this.#done.push(new Uint8Array(this.#buffer, this.#start, this.#end - this.#start));
    this.#buffer = undefined;
    return this.#done;
  }
}

/**
 * Decides what one viewer is sent, and when: voice at once, then the stage, then sections, as far as the
 * window allows. Methods that take `now` (ms) return the binary messages to write.
 */
export class Downlink {
  readonly #feeds: Feeds;
  readonly #window = new DownlinkWindow();
  readonly #sections: SectionCursors;
  #watchesStage = false;
  /** Seats on stage whose frames this viewer can decode, having had all of them since a key frame. */
  readonly #inStep = new Set<number>();
  #stageQueue: { seat: number; bytes: Uint8Array; dropAt: number }[] = [];
  /** What is left of a record that is going out in parts. */
  #rest: Uint8Array | undefined;
  /** Whether section pictures were left waiting for room. */
  #behind = false;

  constructor(feeds: Feeds) {
    this.#feeds = feeds;
    this.#sections = new SectionCursors(feeds.sections);
  }

  get watchesStage(): boolean {
    return this.#watchesStage;
  }

  /** How long the viewer has owed an echo. */
  waitingMs(now: number): number {
    return this.#window.waitingMs(now);
  }

  watch(sections: readonly number[] | 'all', stage: boolean, now: number): Uint8Array[] {
    this.#sections.watch(sections);
    this.#watchesStage = stage;
    if (!stage) this.#dropStage(() => true);
    return this.tick(now);
  }

  /** While the audience is hidden from this viewer, no section is sent, whatever it watches. */
  hideAudience(hidden: boolean): void {
    this.#sections.hide(hidden);
  }

  refresh(sections: readonly number[], now: number): Uint8Array[] {
    for (const section of sections) this.#sections.refresh(section);
    return this.tick(now);
  }

  /** Undefined when no mark was out to be echoed. */
  echo(now: number): Uint8Array[] | undefined {
    return this.#window.echoed(now) ? this.#pump(new Messages(), this.#behind, now) : undefined;
  }

  /** The feeds have new pictures. */
  tick(now: number): Uint8Array[] {
    return this.#pump(new Messages(), true, now);
  }

  live({ voice, stage }: LiveBundle, now: number): Uint8Array[] {
    const messages = new Messages();
    if (this.#window.waitingMs(now) < VOICE_STALL_MS) for (const record of voice) messages.add(record);
    const late = this.#stageQueue.find(({ dropAt }) => now > dropAt);
    if (late) this.#dropStage((seat) => seat === late.seat);
    for (const { seat, key, bytes } of this.#watchesStage ? stage : []) {
      if (key) this.#inStep.add(seat);
      const dropAt = now + (seat & SCREEN ? SCREEN_WAIT_MS : STAGE_WAIT_MS);
      if (this.#inStep.has(seat)) this.#stageQueue.push({ seat, bytes, dropAt });
    }
    return this.#pump(messages, false, now);
  }

  #dropStage(chosen: (seat: number) => boolean): void {
    this.#stageQueue = this.#stageQueue.filter(({ seat }) => !chosen(seat));
    for (const seat of this.#inStep) if (chosen(seat)) this.#inStep.delete(seat);
  }

  #pump(messages: Messages, withSections: boolean, now: number): Uint8Array[] {
    const window = this.#window;
    /** Whether this burst has a mark in it, and so needs one at its end. */
    let timing = false;
    const mark = (): void => {
      timing = true;
      messages.add(this.#feeds.mark);
      window.marked(now);
    };
    if (window.wantsProbe(now)) mark();
    let room = window.room(now);
    const put = (bytes: Uint8Array): void => {
      // Marks inside a long burst let the next one start before the link runs dry.
      if (window.unmarkedBytes >= window.bytes / 2) mark();
      else if (window.timesBursts && !timing && (withSections || bytes.length > window.bytes / 8)) mark();
      messages.add(bytes);
      window.sent(bytes.length);
      room -= bytes.length;
    };
    const putRest = (): void => {
      while (this.#rest && room > 0) {
        const length = Math.ceil(Math.max(OVERRUN_BYTES, Math.min(room, window.bytes / 2)));
        const last = length >= this.#rest.length;
        put(writeRecord({ kind: 'part', last, data: this.#rest.subarray(0, length) }));
        this.#rest = last ? undefined : this.#rest.subarray(length);
      }
    };
    const offer = (record: Uint8Array): boolean => {
      if (room <= 0) return false;
      if (record.length <= room + OVERRUN_BYTES) put(record);
      else this.#rest = record;
      putRest();
      return true;
    };

    putRest();
    while (this.#stageQueue.length > 0 && offer(this.#stageQueue[0].bytes)) this.#stageQueue.shift();
    if (withSections) {
      this.#sections.expire();
      this.#behind = room <= 0 || !this.#sections.send(offer, now);
    }
    if (window.unmarkedBytes > 0 && (withSections || timing || room <= 0 || window.sinceMarkMs(now) > MARK_EVERY_MS))
      mark();
    return messages.finish();
  }
}
