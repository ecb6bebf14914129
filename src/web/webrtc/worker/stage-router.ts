import type { StageFrame } from '../../../codec/frames.ts';
import { Numbering, type PlacedRecord, writeParcel } from '../../../protocol/parcels.ts';
import { writeRecord } from '../../../protocol/records.ts';
import { OWN } from '../../../protocol/route.ts';

/** One for each quality. More would only be older. */
const CARRIERS_KEPT = 2;
/** Frames that wait this long for a carrier show that the browser makes none, and the WebSocket takes over for a while. */
const STARVED = { afterMs: 500, forMs: 10_000 } as const;

/** Sends a parcel in the place of one frame that the browser has encoded. It can be used once. */
export type Carrier = (parcel: ArrayBuffer) => void;

export interface CourierEvents {
  bySocket(frame: StageFrame): void;
  /** Tells of each parcel. */
  sent(bytes: number): void;
  /** Both qualities need a key frame, at which they change their way. */
  needsKeys(): void;
}

/**
 * Chooses the way of the stage camera's frames. A transform cannot make frames, only change them, so the browser
 * encodes a speck of the camera, and each of those frames is kept as a carrier for one parcel.
 */
export class StageRouter {
  readonly #events: CourierEvents;
  readonly #numbering = new Numbering();
  /** The way of the high quality, and of the low. One whose way has failed has none until its next key frame. */
  readonly #ways: ('socket' | 'webrtc' | undefined)[] = ['socket', 'socket'];
  #carriers: Carrier[] = [];
  #waiting: (PlacedRecord & { readonly low: boolean; readonly at: number })[] = [];
  #up = false;
  /** Whether key frames go over WebRTC. */
  #open = false;
  #starvedUntil = Number.NEGATIVE_INFINITY;

  constructor(events: CourierEvents) {
    this.#events = events;
  }

  get usesWebRtc(): boolean {
    return this.#open;
  }

  /** Whether UDP works, and the browser has the camera to make carriers of. */
  setUp(up: boolean): void {
    this.#up = up;
    if (!up) this.#close();
  }

  addCarrier(carrier: Carrier, now: SteadyTime): void {
    if (!this.#up || now < this.#starvedUntil) return;
    if (this.#carriers.push(carrier) > CARRIERS_KEPT) this.#carriers.shift();
    if (!this.#open) this.#events.needsKeys();
    this.#open = true;
    this.#dispatch();
  }

  send(frame: StageFrame, now: SteadyTime): void {
    const { key, low } = frame;
    if (this.#waiting.length > 0 && now - this.#waiting[0].at > STARVED.afterMs) {
      this.#starvedUntil = now + STARVED.forMs;
      this.#close();
    }
    if (key) this.#ways[Number(low)] = this.#open ? 'webrtc' : 'socket';
    const way = this.#ways[Number(low)];
    if (way === 'socket') this.#events.bySocket(frame);
    if (way !== 'webrtc') return;
    const bytes = writeRecord({ kind: 'stage', ...OWN, frame });
    this.#waiting.push({ place: this.#numbering.next(low), bytes, low, at: now });
    this.#dispatch();
  }

  /** There is one carrier for each camera frame. So the low quality takes only a spare one, or else rides with the high. */
  #dispatch(): void {
    const needed = this.#waiting.some(({ low }) => !low) ? 1 : CARRIERS_KEPT;
    if (this.#waiting.length === 0 || this.#carriers.length < needed) return;
    // As a key frame, each parcel can be read whatever was lost before it.
    const parcel = writeParcel(true, this.#waiting.splice(0));
    this.#events.sent(parcel.length);
    this.#carriers.shift()?.(parcel.buffer);
  }

  #close(): void {
    if (!this.#open) return;
    this.#open = false;
    this.#carriers = [];
    this.#waiting = [];
    for (const [i, way] of this.#ways.entries()) if (way === 'webrtc') this.#ways[i] = undefined;
    this.#events.needsKeys();
  }
}
