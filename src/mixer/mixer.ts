import type { PayloadFrame, RtpFrame } from '../net/rtp/frame-assembler.ts';
import { FIRST_DYNAMIC_TYPE } from '../net/rtp/payloads/payload-types.ts';
import type { Description } from '../net/rtp/sdes.ts';
import { formatGrid, seatsOf, seatsPerStream, tilingOf } from '../net/rtp/seat-list.ts';
import type { RtpSession, SessionListener } from '../net/rtp/session.ts';
import type { Source } from '../net/rtp/source.ts';
import { type Grid, type GridFormat, type GridSplitter, TileError } from './grid-tiler.ts';
import { OutputRate } from './output-rate.ts';
import { MixerRoster, type Occupant } from './roster.ts';
import { MAX_AGENT_SEATS } from './seats.ts';
import { MixerStage } from './stage.ts';
import { MixerStream } from './stream.ts';

/** An agent reports about every second, so one that is silent this long is dead, and its seats are held. */
const LOWER_SILENCE_MS = 5000;
/** How long a mixed stream may take to say whether it is tiled. After that it is one sender. */
const SDES_MS = 3000;
/** Between two complaints about one sender. */
const COMPLAINT_MS = 30_000;

export interface MixerOptions {
  readonly format: GridFormat;
  readonly grid: Grid;
  readonly fps: number;
  /** The CNAMEs that are not tiled. */
  readonly stage: readonly string[];
  /** Whether an agent at that address may send its tiled streams here just now. */
  admits(address: string): boolean;
  /** A seat, counted from 0, has a new sender or a new name for it, or is empty. */
  onSeat(seat: number, description: Description | undefined): void;
  /** A sender's frames cannot be used. The reason is for the operator. */
  onRefusal(source: Source, reason: string): void;
  onRate(fps: number): void;
  onDrop(reason: string): void;
}

/**
 * The standalone agent as an RTP mixer (RFC 3550, 7.3), between the session of its senders and that of its receivers.
 * Give those sessions its two listeners, set `input` and `output`, and call `tick` when it says.
 */
export class Mixer {
  input: RtpSession | undefined;
  /** It may be replaced at any time. Senders keep their seats. */
  output: RtpSession | undefined;
  /** Output frames a second, without congestion. It may be set at any time, up to that of the options. */
  fps: number;
  readonly #options: MixerOptions;
  readonly #seatsPerStream: number;
  readonly #streams = new Map<number, MixerStream>();
  readonly #rate = new OutputRate();
  readonly #stage: MixerStage;
  readonly #lower = new Map<Source, { grid: string; splitter: GridSplitter }>();
  /** Those whom receivers have been told of: a seat is nobody's until it has a picture. */
  readonly #shown = new WeakSet<Occupant>();
  readonly #keyWanted = new Set<Source>();
  readonly #complainedAt = new WeakMap<Source, number>();
  readonly #roster: MixerRoster;
  #share = 1;
  #dueAt = Number.NEGATIVE_INFINITY;

  readonly inputListener: SessionListener = {
    onFrame: (source, frame, now) => this.#take(source, frame, now),
    onDescribed: (source, now) => {
      if (this.#stage.has(source) || tilingOf(source)) this.#roster.release(source, now);
      else this.#roster.describeSender(source, now);
    },
    onLeft: (source, _reason, now) => this.#remove(source, now),
  };

  readonly outputListener: SessionListener = {
    onReport: (stream, receiver, { fractionLost }, now) => {
      if (!this.#stage.senderOf(stream)) this.#rate.report(receiver, fractionLost / 256, now);
    },
    onKeyRequest: (stream) => {
      const sender = this.#stage.senderOf(stream);
      if (sender) this.#keyWanted.add(sender);
      for (const tiled of this.#streams.values()) tiled.onKeyRequest(stream);
    },
    onLeft: (receiver) => this.#rate.forget(receiver),
  };

  constructor(options: MixerOptions) {
    this.#options = options;
    this.fps = options.fps;
    this.#seatsPerStream = seatsPerStream(options.grid);
    this.#roster = new MixerRoster(this.#seatsPerStream, {
      onDescribed: (occupant) => this.#shown.has(occupant) && this.#show(occupant),
      onUnseated: (occupant) => this.#vacate(occupant),
    });
    this.#stage = new MixerStage(options.stage);
  }

  /** The address of each sender that has a seat here without a lower agent. */
  get senders(): string[] {
    return this.#roster.directSenders.map(({ address }) => address);
  }

  /** Sends an output frame on every stream, and returns when the next is due. Missed ones are not made up. */
  tick(now: WallTime): number {
    const share = this.#rate.share(now);
    if (share !== this.#share) this.#options.onRate(share * this.fps);
    this.#share = share;
    const intervalMs = 1000 / (share * this.fps);
    const dueAt = now - this.#dueAt < intervalMs ? this.#dueAt : now;
    for (const source of this.#lower.keys()) if (now - source.heardAt > LOWER_SILENCE_MS) this.#remove(source, now);
    for (const [index, stream] of this.#streams) {
      if (this.output) this.#rate.countSent(stream.tick(this.output, dueAt, now, share < 1));
      for (const cell of stream.tiler.takeKeyRequests()) {
        const occupant = this.#roster.at(index * this.#seatsPerStream + cell);
        if (occupant) this.#keyWanted.add(occupant.source);
      }
      // The first stream stays, grey: FFmpeg follows no second SSRC.
      if (index === 0 || !stream.isEmpty) continue;
      stream.close(now);
      this.#streams.delete(index);
    }
    for (const source of this.#keyWanted) if (this.input?.requestKeyFrame(source, now)) this.#keyWanted.delete(source);
    this.#dueAt = dueAt + intervalMs;
    return this.#dueAt;
  }

  #take(source: Source, frame: RtpFrame, now: WallTime): void {
    const { format, admits, onDrop } = this.#options;
    const tiling = tilingOf(source);
    try {
      if (tiling) {
        if (admits(source.address)) this.#takeTiled(source, tiling.grid, frame, now);
        else onDrop('tiled stream from no lower agent');
      } else if (this.#stage.has(source)) {
        if (this.output && !this.#stage.relay(source, frame, this.output, now)) onDrop('stage CNAME in use');
      } else if (source.csrcs.length > 0 && !source.description.cname && now - source.firstHeardAt < SDES_MS) {
        onDrop('mixed stream before its SDES');
      } else if (frame.payloadType !== format.input.payloadType && frame.payloadType < FIRST_DYNAMIC_TYPE) {
        throw new TileError(
          `it sends payload type ${frame.payloadType}, and this agent takes ${format.input.encoding}`,
        );
      } else {
        const occupant = this.#roster.seatSender(source, now);
        if (!occupant) throw new TileError(`all ${MAX_AGENT_SEATS} seats are taken`);
        this.#accept(occupant, frame, now);
      }
    } catch (error) {
      this.#refuse(source, error, now);
    }
  }

  #takeTiled(source: Source, grid: Grid, frame: RtpFrame, now: WallTime): void {
    let lower = this.#lower.get(source);
    if (lower?.grid !== formatGrid(grid)) {
      this.#options.format.output(grid);
      lower = { grid: formatGrid(grid), splitter: this.#options.format.createSplitter(grid) };
      this.#lower.set(source, lower);
    }
    const frames = lower.splitter.split(frame, frame.payloadType);
    const occupants = this.#roster.seatLower(source, seatsOf(source).slice(0, seatsPerStream(grid)), now);
    for (const [cell, occupant] of occupants.entries()) {
      if (!occupant) continue;
      // Its picture so far went by before it had a seat here.
      if (!this.#shown.has(occupant)) {
        this.#show(occupant);
        this.#keyWanted.add(source);
      }
      const part = frames[cell];
      try {
        if (part) this.#accept(occupant, part, now);
      } catch (error) {
        this.#refuse(source, error, now);
      }
    }
  }

  #accept(occupant: Occupant, frame: PayloadFrame, now: WallTime): void {
    const { stream, cell } = this.#placeOf(occupant);
    try {
      stream.tiler.accept(cell, frame);
    } catch (error) {
      if (!this.#shown.has(occupant)) this.#roster.release(occupant.source, now);
      throw error;
    }
    if (this.#shown.has(occupant)) return;
    if (!stream.tiler.awaitsPicture?.(cell)) this.#show(occupant);
    else if (this.#complainedAt.has(occupant.source)) this.#roster.release(occupant.source, now);
    else this.#keyWanted.add(occupant.source);
  }

  /** Any error but a `TileError` is our own fault, but one sender's frame must not end everybody's meeting. */
  #refuse(source: Source, error: unknown, now: WallTime): void {
    this.#options.onDrop('frame refused');
    if (now - (this.#complainedAt.get(source) ?? Number.NEGATIVE_INFINITY) < COMPLAINT_MS) return;
    this.#complainedAt.set(source, now);
    this.#options.onRefusal(
      source,
      error instanceof TileError ? error.message : `the agent failed on its frame: ${error}`,
    );
  }

  #show(occupant: Occupant): void {
    const { stream, cell } = this.#placeOf(occupant);
    this.#shown.add(occupant);
    stream.label(cell, { ssrc: occupant.csrc, description: occupant.description });
    this.#options.onSeat(occupant.seat, occupant.description);
  }

  #vacate(occupant: Occupant): void {
    const { stream, cell } = this.#placeOf(occupant);
    stream.tiler.vacate(cell);
    if (!this.#shown.delete(occupant)) return;
    stream.label(cell, undefined);
    this.#options.onSeat(occupant.seat, undefined);
  }

  #remove(source: Source, now: WallTime): void {
    this.#roster.remove(source, now);
    this.#stage.remove(source, now);
    this.#lower.delete(source);
    this.#keyWanted.delete(source);
  }

  #placeOf({ seat }: Occupant): { stream: MixerStream; cell: number } {
    const { format, grid, fps } = this.#options;
    const index = Math.floor(seat / this.#seatsPerStream);
    const stream = this.#streams.get(index) ?? new MixerStream(format, { grid, index }, fps);
    this.#streams.set(index, stream);
    return { stream, cell: seat % this.#seatsPerStream };
  }
}
