import type { LocalStream } from '../net/rtp/local-stream.ts';
import { VIDEO_CLOCK_RATE } from '../net/rtp/payloads/payload-types.ts';
import type { SdesChunk } from '../net/rtp/sdes.ts';
import { describeTiling, EMPTY_CELL, type Tiling } from '../net/rtp/seat-list.ts';
import type { RtpSession } from '../net/rtp/session.ts';
import type { GridFormat, GridTiler } from './grid-tiler.ts';

const MAX_SLOTS_PER_SECOND = 120;
/** In RTP ticks. Past this, frames are stamped as closely as can be until the clock has caught up. */
const MAX_LEAD = VIDEO_CLOCK_RATE;

/**
 * Stamps output frames on a coarse lattice. FFmpeg takes the frame rate from the common divisor of the steps between
 * timestamps, and at 90,000 frames a second a recording of the stream all but stops.
 */
export class FrameClock {
  readonly #slotsPerFrame: number;
  /** In RTP ticks. */
  readonly #slot: number;
  #latest = Number.NEGATIVE_INFINITY;

  constructor(fps: number) {
    this.#slotsPerFrame = 2 ** Math.floor(Math.log2(MAX_SLOTS_PER_SECOND / fps));
    this.#slot = Math.round(VIDEO_CLOCK_RATE / fps / this.#slotsPerFrame);
  }

  /** Rising timestamps for the frames of a tick at `at` ms. Several share the interval to come. */
  stamp(at: number, frames: number): number[] {
    const start = Math.round((at * (VIDEO_CLOCK_RATE / 1000)) / this.#slot) * this.#slot;
    const slots = Math.max(1, this.#slotsPerFrame / 2 ** Math.ceil(Math.log2(frames)));
    return Array.from({ length: frames }, (_, i) => {
      const next = this.#latest + (this.#latest - start < MAX_LEAD ? this.#slot : 1);
      this.#latest = Math.max(next, start + Math.min(i * slots, this.#slotsPerFrame) * this.#slot);
      return this.#latest;
    });
  }
}

/** The least time between two whole pictures that receivers' requests bring about. */
const REFRESH_MS = 1000;

/** One output stream of a mixer: a tiler, and the SSRC that carries its frames and says who is in them. */
export class MixerStream {
  readonly tiler: GridTiler;
  readonly #tiling: Tiling;
  readonly #payloadType: number;
  readonly #clock: FrameClock;
  #cells: (SdesChunk | undefined)[] = [];
  #changed = false;
  #output: { session: RtpSession; stream: LocalStream } | undefined;
  #refreshWanted = false;
  #refreshedAt = Number.NEGATIVE_INFINITY;

  constructor(format: GridFormat, tiling: Tiling, fps: number) {
    this.#clock = new FrameClock(fps);
    this.tiler = format.createTiler(tiling.grid);
    this.#tiling = tiling;
    this.#payloadType = format.output(tiling.grid).payloadType;
  }

  get isEmpty(): boolean {
    return this.#cells.length === 0;
  }

  /** Names the cell's sender, or says that it has none. */
  label(cell: number, sender: SdesChunk | undefined): void {
    this.#cells[cell] = sender;
    this.#cells = Array.from(this.#cells.slice(0, this.#cells.findLastIndex(Boolean) + 1));
    this.#changed = true;
  }

  onKeyRequest(stream: LocalStream): void {
    if (stream === this.#output?.stream) this.#refreshWanted = true;
  }

  /** Sends what was due at `dueAt`, and returns how many packets that took. */
  tick(session: RtpSession, dueAt: number, now: WallTime, congested: boolean): number {
    if (!this.#output && this.isEmpty) return 0;
    const stream = this.#streamOn(session, now);
    if (this.#refreshWanted && !congested && now - this.#refreshedAt >= REFRESH_MS) {
      this.#refreshWanted = false;
      this.#refreshedAt = now;
      this.tiler.refresh();
    }
    if (this.#changed) {
      this.#changed = false;
      stream.csrcs = this.isEmpty ? [EMPTY_CELL] : this.#cells.map((sender) => sender?.ssrc ?? EMPTY_CELL);
      session.setContributors(
        stream,
        this.#cells.filter((sender) => sender !== undefined),
        now,
      );
    }
    const frames = this.tiler.tick(now, congested);
    const timestamps = this.#clock.stamp(dueAt, frames.length);
    for (const [i, payloads] of frames.entries()) stream.send(payloads, timestamps[i], now);
    return frames.reduce((packets, payloads) => packets + payloads.length, 0);
  }

  close(now: WallTime): void {
    this.#output?.session.removeStream(this.#output.stream, now);
  }

  /** Receivers in another session have seen nothing yet. */
  #streamOn(session: RtpSession, now: WallTime): LocalStream {
    if (this.#output?.session === session) return this.#output.stream;
    if (this.#output) this.tiler.refresh();
    const stream = session.addStream(
      { payloadType: this.#payloadType, description: describeTiling(this.#tiling) },
      now,
    );
    this.#output = { session, stream };
    this.#changed = true;
    return stream;
  }
}
