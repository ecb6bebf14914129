import { Column, emptySeatFrame } from '../../../codec/h264/column.ts';
import { VIDEO_CLOCK_RATE } from '../../../net/rtp/payloads/payload-types.ts';
import { packetizeVideo } from '../../../net/rtp/payloads/video.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { AUDIENCE } from '../../../protocol/rungs.ts';
import { MAX_PAYLOAD_BYTES } from './sdp.ts';

/** For players, which cannot ask. A catch-up costs about as much as the five seconds before it. */
export const KEY_EVERY_MS = 5000;
/** However many ask. */
export const KEY_REST_MS = 2000;
/** A player takes a stream with no pictures for a fault, so a section with nobody to show has grey ones. */
const BLANK_EVERY_MS = 1000;

const column = new Column({ ...AUDIENCE.coded, seats: AUDIENCE.seats });
const emptySeats = new Array(AUDIENCE.seats).fill(emptySeatFrame(AUDIENCE.coded));
/** Two IDR pictures in a row need different ids, and the node's have 0. */
const BLANKS = [1, 2].map((id) => column.idrPicture(emptySeats, id));

/** Sends one frame. `timestamp` is in ticks. */
export type SendFrame = (payloads: Uint8Array[], timestamp: number) => void;

/** One section's records as an RTP stream. The pictures go out as the node spliced them. */
export class OutSection {
  readonly #send: SendFrame;
  /** Of the stream that is being passed on. While one rung replaces another, both come. */
  #rung: number | undefined;
  /** Bit s: listeners have a picture of seat s. */
  #shown = 0;
  /** Whether a key picture was all that came, as when the node is short of bandwidth. It stays on show. */
  #still = false;
  #keyWanted = false;
  #keyAt = Number.NEGATIVE_INFINITY;
  #sentAt = Number.NEGATIVE_INFINITY;
  #timestamp = 0;
  #blanks = 0;

  constructor(send: SendFrame) {
    this.#send = send;
  }

  push({ rung, frame }: RecordOf<'section'>, now: WallTime): void {
    if (frame.key) [this.#rung, this.#keyAt, this.#keyWanted] = [rung, now, false];
    if (rung !== this.#rung) return;
    if (frame.ended) {
      this.#rung = undefined;
      return;
    }
    this.#still = frame.key && !frame.replay;
    this.#shown = frame.shown;
    // A catch-up's old pictures are a tick apart, so a player that keeps time shows only the last.
    this.#pass(frame.data, frame.replay && !frame.key ? 0 : now);
    this.#sentAt = now;
  }

  /** When to ask the node for a catch-up. */
  get keyDueAt(): number {
    if (this.#rung === undefined) return Number.POSITIVE_INFINITY;
    return this.#keyAt + (this.#keyWanted ? KEY_REST_MS : KEY_EVERY_MS);
  }

  requestKey(): void {
    this.#keyWanted = true;
  }

  keyAsked(now: WallTime): void {
    [this.#keyAt, this.#keyWanted] = [now, false];
  }

  /** Sends grey while the node sends nothing. Bit s of `visible`: seat s may be seen now. */
  poll(visible: number, now: WallTime): void {
    if (this.#rung !== undefined || (this.#still && (this.#shown & ~visible) === 0)) return;
    if (this.#shown === 0 && now - this.#sentAt < BLANK_EVERY_MS) return;
    this.#pass(BLANKS[this.#blanks++ % BLANKS.length], now);
    [this.#shown, this.#still, this.#sentAt] = [0, false, now];
  }

  #pass(picture: Uint8Array, at: number): void {
    this.#timestamp = Math.max(this.#timestamp + 1, Math.round((at * VIDEO_CLOCK_RATE) / 1000));
    this.#send(packetizeVideo('H264', picture, MAX_PAYLOAD_BYTES), this.#timestamp);
  }
}
