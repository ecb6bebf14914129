import type { Place } from '../../protocol/parcels.ts';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import type { Offer } from './cursor.ts';
import type { Plan, StageQuality } from './plan.ts';

/** Stage frames that have waited this long are dropped, and the viewer resumes at the next key frame. */
const STAGE_WAIT_MS = 700;
/** A slide is one large frame and then little, so on a thin link it is worth waiting for. */
const SCREEN_WAIT_MS = 8000;

export interface StageRecord extends Source {
  readonly source: RouteKey;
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
  readonly #planned = new Map<RouteKey, StageQuality>();
  /** For each source that this viewer can decode, having had every frame since a key frame: of which quality, and how. */
  readonly #inStep = new Map<RouteKey, { readonly low: boolean; readonly rtp: boolean }>();
  /** The screen's first. */
  #waiting: Waiting[] = [];
  #waitingForRtp: Waiting[] = [];

  /** Whether the viewer gets neither a camera nor a screen. */
  get isOff(): boolean {
    return this.#planned.size === 0;
  }

  follow({ stage, screen }: Plan): void {
    const planned = this.#planned;
    planned.clear();
    for (const [seat, quality] of stage) planned.set(keyOf({ seat, from: 'person' }), quality);
    if (screen !== undefined) planned.set(keyOf({ seat: screen, from: 'screen' }), 'high');
    this.#drop((source) => !planned.has(source));
  }

  /** Whether cameras go over WebRTC. What was sent there last, before it failed, may never have arrived. */
  useRtp(rtp: boolean): void {
    this.#rtp = rtp;
    if (rtp) return;
    this.#waitingForRtp = [];
    this.#drop((source) => this.#inStep.get(source)?.rtp === true);
  }

  add(records: readonly StageRecord[], now: SteadyTime): void {
    const isLate = ({ dropAt }: Waiting): boolean => now > dropAt;
    const late = this.#waiting.find(isLate) ?? this.#waitingForRtp.find(isLate);
    if (late) this.#drop((source) => source === late.record.source);
    for (const record of records) {
      if (!this.#takes(record)) continue;
      const { source, from } = record;
      const queue = (this.#inStep.get(source)?.rtp ?? this.#goesByRtp(from)) ? this.#waitingForRtp : this.#waiting;
      const before = from === 'screen' ? queue.findIndex((other) => other.record.from === 'person') : -1;
      const dropAt = now + (from === 'screen' ? SCREEN_WAIT_MS : STAGE_WAIT_MS);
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

  #goesByRtp(from: Source['from']): boolean {
    return this.#rtp && from === 'person';
  }

  #takes({ source, from, key, low, best }: StageRecord): boolean {
    const planned = this.#planned.get(source);
    if (planned === 'stills') this.#inStep.delete(source);
    if (planned === 'stills' || !planned) return !!planned && key && low;
    if (key && (planned === 'low' ? low : best || !this.#inStep.has(source)))
      this.#inStep.set(source, { low, rtp: this.#goesByRtp(from) });
    return this.#inStep.get(source)?.low === low;
  }

  #drop(chosen: (source: RouteKey) => boolean): void {
    this.#waiting = this.#waiting.filter(({ record }) => !chosen(record.source));
    this.#waitingForRtp = this.#waitingForRtp.filter(({ record }) => !chosen(record.source));
    for (const source of this.#inStep.keys()) if (chosen(source)) this.#inStep.delete(source);
  }
}
