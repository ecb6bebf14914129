import { SCREEN } from '../protocol/frames.ts';
import type { Offer } from './downlink-cursor.ts';
import type { StageQuality } from './downlink-plan.ts';

/** Stage frames that have waited this long are dropped, and the viewer resumes at the next key frame. */
const STAGE_WAIT_MS = 700;
/** A slide is one large frame and then little, so on a thin link it is worth waiting for. */
const SCREEN_WAIT_MS = 8000;

export interface StageRecord {
  /** With `SCREEN` added for a screen. */
  readonly seat: number;
  readonly key: boolean;
  readonly low: boolean;
  /** Its sender sends no better quality at present. */
  readonly best: boolean;
  readonly bytes: Uint8Array;
}

/** The stage and screen frames that wait for one viewer. It moves between qualities at key frames. */
export class StageQueue {
  #planned: ReadonlyMap<number, StageQuality> = new Map();
  /** For each seat that this viewer can decode, having had every frame since a key frame: whether that is the low one. */
  readonly #inStep = new Map<number, boolean>();
  /** The screen's first. */
  #waiting: { seat: number; bytes: Uint8Array; dropAt: number }[] = [];

  follow(planned: ReadonlyMap<number, StageQuality>): void {
    this.#planned = planned;
    this.#drop((seat) => !planned.has(seat));
  }

  add(records: readonly StageRecord[], now: number): void {
    const late = this.#waiting.find(({ dropAt }) => now > dropAt);
    if (late) this.#drop((seat) => seat === late.seat);
    for (const record of records) {
      if (!this.#takes(record)) continue;
      const { seat, bytes } = record;
      const before = seat & SCREEN ? this.#waiting.findIndex((other) => !(other.seat & SCREEN)) : -1;
      const dropAt = now + (seat & SCREEN ? SCREEN_WAIT_MS : STAGE_WAIT_MS);
      this.#waiting.splice(before < 0 ? this.#waiting.length : before, 0, { seat, bytes, dropAt });
    }
  }

  /** Returns whether all were taken. */
  send(offer: Offer): boolean {
    while (this.#waiting.length > 0 && offer(this.#waiting[0].bytes)) this.#waiting.shift();
    return this.#waiting.length === 0;
  }

  #takes({ seat, key, low, best }: StageRecord): boolean {
    const planned = this.#planned.get(seat);
    if (planned === 'stills') this.#inStep.delete(seat);
    if (planned === 'stills' || !planned) return !!planned && key && low;
    if (key && (planned === 'low' ? low : best || !this.#inStep.has(seat))) this.#inStep.set(seat, low);
    return this.#inStep.get(seat) === low;
  }

  #drop(chosen: (seat: number) => boolean): void {
    this.#waiting = this.#waiting.filter(({ seat }) => !chosen(seat));
    for (const seat of this.#inStep.keys()) if (chosen(seat)) this.#inStep.delete(seat);
  }
}
