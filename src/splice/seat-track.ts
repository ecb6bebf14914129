import type { PlacedSlice } from '../codec/h264/column.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';

/** Frames that may wait for a tick. */
export const MAX_QUEUED = 8;
/** Updates since a key frame at which the next is asked for, and at which the seat stops to wait for it. */
export const ASK_AT_UPDATES = 50;
export const MAX_UPDATES = 100;
/** The same two limits in bytes, for each macroblock of the seat. */
export const ASK_AT_BYTES = 1024;
export const MAX_BYTES = 2048;
/** Ticks before an unanswered request is made again. */
export const ASK_AGAIN_TICKS = 5;

/** One checked frame, ready for its place in the column. */
export interface Entry {
  /** Absent if the frame changes nothing. */
  readonly slice: PlacedSlice | undefined;
  /** Present if it is a key frame, which an IDR picture needs under another header. */
  readonly keyFrame: SeatFrame | undefined;
}

/** One seat of a section: the frames that wait for a tick, and the history that a late viewer needs. */
export class SeatTrack {
  /** The latest key frame that went out, and the slices that have changed the picture since. */
  keyFrame: SeatFrame;
  updates: PlacedSlice[] = [];

  readonly #macroblocks: number;
  readonly #empty: Entry & { readonly keyFrame: SeatFrame };
  #queue: Entry[] = [];
  /** Whether the sender's next P frame would follow from what is here. */
  #inStep = false;
  /** Since the latest key frame that came in, so queued frames count too. */
  #updateCount = 0;
  #updateBytes = 0;
  #wantsKey = false;
  #nextRequestTick = 0;

  /** `empty` is what the seat shows with nobody in it. */
  constructor(macroblocks: number, empty: Entry & { readonly keyFrame: SeatFrame }) {
    this.#macroblocks = macroblocks;
    this.#empty = empty;
    this.keyFrame = empty.keyFrame;
  }

  /** Whether the picture that viewers have is a sender's. */
  get shown(): boolean {
    return this.keyFrame !== this.#empty.keyFrame;
  }

  get waiting(): boolean {
    return this.#queue.length > 0;
  }

  get inStep(): boolean {
    return this.#inStep;
  }

  /** A frame was lost, so the P frames after it are useless. Those before it still go out. */
  breakStep(): void {
    this.#inStep = false;
    this.#wantsKey = true;
  }

  /** Takes a key frame, or while in step a P frame. */
  push(entry: Entry): void {
    if (this.#queue.length >= MAX_QUEUED) this.#queue = this.#queue.filter(({ slice }) => slice);
    const full = this.#queue.length >= MAX_QUEUED;
    if (entry.keyFrame) {
      if (full || this.#queue[0] === this.#empty) this.#queue = [];
      this.#restart(true);
    } else if (full) {
      // Keep what can stand alone: the newest key frame may be the first that anyone sees of this sender.
      this.#queue = this.#queue.filter(({ keyFrame }) => keyFrame).slice(-1);
      this.breakStep();
      return;
    } else if (entry.slice) {
      const count = ++this.#updateCount;
      this.#updateBytes += entry.slice.nal.length;
      if (count > MAX_UPDATES || this.#updateBytes > MAX_BYTES * this.#macroblocks) {
        this.breakStep();
        return;
      }
      if (count >= ASK_AT_UPDATES || this.#updateBytes >= ASK_AT_BYTES * this.#macroblocks) this.#wantsKey = true;
    }
    this.#queue.push(entry);
  }

  vacate(): void {
    this.#queue = this.shown ? [this.#empty] : [];
    this.#restart(false);
  }

  /** Moves the oldest waiting frame into the history, for a picture that is going out. */
  advance(): Entry | undefined {
    const entry = this.#queue.shift();
    if (entry?.keyFrame) {
      this.keyFrame = entry.keyFrame;
      this.updates = [];
    } else if (entry?.slice) {
      this.updates.push(entry.slice);
    }
    return entry;
  }

  /** Whether to ask the sender for a key frame at this tick. */
  takeKeyRequest(tick: number): boolean {
    if (!this.#wantsKey || tick < this.#nextRequestTick) return false;
    this.#nextRequestTick = tick + ASK_AGAIN_TICKS;
    return true;
  }

  #restart(inStep: boolean): void {
    this.#inStep = inStep;
    this.#updateCount = 0;
    this.#updateBytes = 0;
    this.#wantsKey = false;
    this.#nextRequestTick = 0;
  }
}
