import { SCREEN } from '../../codec/frames.ts';
import type { Place } from '../../protocol/parcels.ts';
import type { Offer } from './cursor.ts';
import type { StageQuality } from './plan.ts';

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
  readonly place: Place;
  readonly bytes: Uint8Array;
}

interface Waiting {
  readonly record: StageRecord;
  readonly dropAt: number;
}

/** The stage and screen frames that wait for one viewer. It changes quality, and way, at key frames. */
export class StageQueue {
  #rtp = false;
  #planned: ReadonlyMap<number, StageQuality> = new Map();
  /** For each seat that this viewer can decode, having had every frame since a key frame: of which quality, and how. */
  readonly #inStep = new Map<number, { readonly low: boolean; readonly rtp: boolean }>();
  /** The screen's first. */
  #waiting: Waiting[] = [];
  #waitingForRtp: Waiting[] = [];

  follow(planned: ReadonlyMap<number, StageQuality>): void {
    this.#planned = planned;
    this.#drop((seat) => !planned.has(seat));
  }

  /** Whether cameras go over WebRTC. What was sent there last, before it failed, may never have arrived. */
  useRtp(rtp: boolean): void {
    this.#rtp = rtp;
    if (rtp) return;
    this.#waitingForRtp = [];
    this.#drop((seat) => this.#inStep.get(seat)?.rtp === true);
  }

  add(records: readonly StageRecord[], now: number): void {
    const isLate = ({ dropAt }: Waiting): boolean => now > dropAt;
    const late = this.#waiting.find(isLate) ?? this.#waitingForRtp.find(isLate);
    if (late) this.#drop((seat) => seat === late.record.seat);
    for (const record of records) {
      if (!this.#takes(record)) continue;
      const { seat } = record;
      const queue = (this.#inStep.get(seat)?.rtp ?? this.#goesByRtp(seat)) ? this.#waitingForRtp : this.#waiting;
      const before = seat & SCREEN ? queue.findIndex((other) => !(other.record.seat & SCREEN)) : -1;
      const dropAt = now + (seat & SCREEN ? SCREEN_WAIT_MS : STAGE_WAIT_MS);
      if (before < 0) queue.push({ record, dropAt });
      else queue.splice(before, 0, { record, dropAt });
    }
  }

  /** Returns whether all were taken. */
  send(offer: Offer): boolean {
    while (this.#waiting.length > 0 && offer(this.#waiting[0].record.bytes)) this.#waiting.shift();
    return this.#waiting.length === 0;
  }

  sendRtp(offer: (record: StageRecord) => boolean): void {
    while (this.#waitingForRtp.length > 0 && offer(this.#waitingForRtp[0].record)) this.#waitingForRtp.shift();
  }

  #goesByRtp(seat: number): boolean {
    return this.#rtp && !(seat & SCREEN);
  }

  #takes({ seat, key, low, best }: StageRecord): boolean {
    const planned = this.#planned.get(seat);
    if (planned === 'stills') this.#inStep.delete(seat);
    if (planned === 'stills' || !planned) return !!planned && key && low;
    if (key && (planned === 'low' ? low : best || !this.#inStep.has(seat)))
      this.#inStep.set(seat, { low, rtp: this.#goesByRtp(seat) });
    return this.#inStep.get(seat)?.low === low;
  }

  #drop(chosen: (seat: number) => boolean): void {
    this.#waiting = this.#waiting.filter(({ record }) => !chosen(record.seat));
    this.#waitingForRtp = this.#waitingForRtp.filter(({ record }) => !chosen(record.seat));
    for (const seat of this.#inStep.keys()) if (chosen(seat)) this.#inStep.delete(seat);
  }
}
