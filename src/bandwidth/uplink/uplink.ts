import { BitrateBudget } from '../../base/bitrate-budget.ts';
import { RateMeter } from '../../base/rate-meter.ts';
import type { StageFrame } from '../../codec/frames.ts';
import { StageOrder } from '../../net/webrtc/stage-order.ts';
import type { Place } from '../../protocol/parcels.ts';
import { NO_SHARE, type Share, STREAM_NAMES, type Stream } from '../../protocol/streams.ts';
import { LOADED_KBPS, UplinkEstimate } from './estimate.ts';

/** A sender is policed more loosely than it is asked to keep itself, since its link may bunch its frames. */
const POLICED = { rate: 1.25, slackMs: 6000 } as const;
/** However many viewers arrive, key frames are asked for no more often than this. A screen's are the largest. */
const KEY_GAP_MS = { screen: 2000, other: 1000 } as const;
/** About what a record adds to a frame, coming and going. */
const HEADER_BYTES = 7;
const NEAR_LIMIT = 1.2;

interface Inflow {
  readonly meter: RateMeter;
  allowance: BitrateBudget;
  /** Whether every frame since a key frame has been taken. */
  inStep: boolean;
  keyWanted: boolean;
  keyAskedAt: number;
}

/** One sender's pictures as they come in: it lets through what the share allows, and measures it. */
export class Uplink {
  readonly estimate = new UplinkEstimate();
  #share = NO_SHARE;
  #told = NO_SHARE;
  readonly #inflows = new Map<Stream, Inflow>();
  readonly #orders = new Map<Stream, StageOrder>();
  #bytes = 0;
  #silent = true;

  get shareKbps(): number {
    return Object.values(this.#share.streams).reduce((sum, { kbps }) => sum + kbps, 0);
  }

  /** What the sender's link carries, while that is what keeps their share down. */
  get limitKbps(): number | undefined {
    const { kbps } = this.estimate;
    return kbps < NEAR_LIMIT * this.shareKbps ? Math.round(kbps) : undefined;
  }

  get mayFillLink(): boolean {
    return this.shareKbps > LOADED_KBPS;
  }

  /** Whether the sender has been told to send nothing, or has never been told anything. */
  get isSilent(): boolean {
    return this.#silent;
  }

  has(stream: Stream): boolean {
    return this.#inflows.has(stream);
  }

  /** Undefined for a stream that is not in the share, or has only just begun. */
  measuredKbps(stream: Stream, now: SteadyTime): number | undefined {
    return this.#inflows.get(stream)?.meter.kbps(now);
  }

  /** Returns whether the sender needs to be told. */
  setShare(share: Share, now: SteadyTime): boolean {
    let changed = share.slackMs !== this.#told.slackMs && Object.keys(share.streams).length > 0;
    for (const stream of STREAM_NAMES) {
      const kbps = share.streams[stream]?.kbps;
      const inflow = this.#inflows.get(stream);
      const told = this.#told.streams[stream];
      const differs = kbps !== told?.kbps;
      changed ||= differs || share.streams[stream]?.fps !== told?.fps;
      if (kbps === undefined) this.#inflows.delete(stream);
      if (kbps === undefined || (inflow && !differs)) continue;
      const allowance = new BitrateBudget(POLICED.rate * kbps, POLICED.slackMs);
      const keyAskedAt = told ? Number.NEGATIVE_INFINITY : now;
      if (inflow) inflow.allowance = allowance;
      else this.#inflows.set(stream, { meter: new RateMeter(), allowance, inStep: false, keyWanted: true, keyAskedAt });
    }
    this.#share = share;
    this.#silent = this.#inflows.size === 0;
    if (changed) this.#told = share;
    return changed;
  }

  /** Takes no more of this stream, from this moment until a later share has it. */
  withdraw(stream: Stream): void {
    this.#inflows.delete(stream);
  }

  /** Whether to pass a frame on. One that is not in the share may have crossed a change, so it is no error. */
  admit(stream: Stream, { key, data }: { readonly key: boolean; readonly data: Uint8Array }, now: SteadyTime): boolean {
    this.#bytes += data.length + HEADER_BYTES;
    this.estimate.received(data.length);
    const inflow = this.#inflows.get(stream);
    if (!inflow) return false;
    inflow.inStep = (key || inflow.inStep) && inflow.allowance.room(now) > 0;
    if (key || !inflow.inStep) inflow.keyWanted = !inflow.inStep;
    if (!inflow.inStep) return false;
    inflow.allowance.spend(data.length, now);
    inflow.meter.add(data.length + HEADER_BYTES, now);
    return true;
  }

  /** As `admit`, for a frame that came over WebRTC with a `place`, or over the WebSocket with none. */
  admitStage(stream: Stream, frame: StageFrame, place: Place | undefined, now: SteadyTime): boolean {
    const order = this.#orders.get(stream) ?? new StageOrder(0);
    this.#orders.set(stream, order);
    if (order.push(frame, place, now).length > 0) return this.admit(stream, frame, now);
    if (order.stuckSince !== undefined) this.wantKey(stream);
    return false;
  }

  /** A frame that was admitted has turned out to be bad. It is not charged, and the next must be a key frame. */
  refuse(stream: Stream, { data }: { readonly data: Uint8Array }, now: SteadyTime): void {
    const inflow = this.#inflows.get(stream);
    if (!inflow) return;
    inflow.allowance.spend(-data.length, now);
    inflow.inStep = false;
    inflow.keyWanted = true;
  }

  wantKey(stream: Stream): void {
    const inflow = this.#inflows.get(stream);
    if (inflow) inflow.keyWanted = true;
  }

  /** The streams for which to ask for a key frame now. A request is repeated until one comes. */
  takeKeyRequests(now: SteadyTime): Stream[] {
    const streams: Stream[] = [];
    for (const [stream, inflow] of this.#inflows) {
      const gapMs = stream === 'screen' ? KEY_GAP_MS.screen : KEY_GAP_MS.other;
      if (!inflow.keyWanted || now - inflow.keyAskedAt < gapMs) continue;
      inflow.keyAskedAt = now;
      streams.push(stream);
    }
    return streams;
  }

  /** Of pictures since the last call, let through or not. */
  takeBytes(): number {
    const bytes = this.#bytes;
    this.#bytes = 0;
    return bytes;
  }
}
