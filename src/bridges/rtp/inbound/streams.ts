/** One source of the session, from its packets to the guests whom it carries. */

import { TokenBucket } from '../../../base/token-bucket.ts';
import { audioFormatOf, canDecode } from '../../../codec/audio/formats.ts';
import type { Grid } from '../../../mixer/grid-tiler.ts';
import type { RtpFrame } from '../../../net/rtp/frame-assembler.ts';
import type { RtpPacket } from '../../../net/rtp/packet.ts';
import { VIDEO_CLOCK_RATE } from '../../../net/rtp/payloads/payload-types.ts';
import { formatGrid, seatsOf, seatsPerStream, tilingOf } from '../../../net/rtp/seat-list.ts';
import type { WallClockOffset } from '../../../net/rtp/sender-clock.ts';
import type { Source } from '../../../net/rtp/source.ts';
import type { SideFormat } from '../../../net/sdp/side.ts';
import { type AudioDecoder, openAudioDecoder } from '../../../transcode/av/audio.ts';
import type { Av } from '../../../transcode/av/load.ts';
import type { BridgedAttendee } from './attendee.ts';
import type { ParticipantMap } from './participant-map.ts';
import { openPictures, type Pictures } from './pictures.ts';

/** 1080p at 30 frames a second. Frames past it are not decoded, so that one sender cannot take everybody's time. */
const PIXELS = { perSecond: 65e6, burst: 130e6 };
/** Against a flood of tiny frames, and of changes of format, each of which opens a decoder. */
const LEAST_PIXELS = 500_000;
const OPENING_PIXELS = 20e6;
const KEY_REQUEST_MS = 1000;
/** Whoever joins H.261 in mid-stream gets a grey picture that fills in. It is shown once whole, or after this long. */
const FIRST_KEY_MS = 3000;

export interface StreamContext {
  readonly av: Av;
  readonly people: ParticipantMap<BridgedAttendee>;
  /** The SDP's, for a tiled stream whose SDES has yet to come. */
  readonly grid: Grid | undefined;
  isOurs(ssrc: number): boolean;
  wallClockOf(source: Source): WallClockOffset;
  requestKeyFrame(source: Source, now: WallTime): void;
}

export class AudioStream {
  readonly #source: Source;
  readonly #context: StreamContext;
  /** A sender may go to and fro between the formats of the SDP. */
  readonly #decoders = new Map<SideFormat, AudioDecoder>();

  constructor(source: Source, context: StreamContext) {
    this.#source = source;
    this.#context = context;
  }

  take({ payload, timestamp }: RtpPacket, described: SideFormat, now: WallTime): void {
    const [source, { av, people, wallClockOf }] = [this.#source, this.#context];
    const format = audioFormatOf(described);
    // Key tones and comfort noise come in the same stream.
    if (!format || !canDecode(format)) return;
    const at = source.clock.localTime(timestamp, format.clockRate, now, wallClockOf(source));
    const decoder = this.#decoders.get(described) ?? openAudioDecoder(av, format);
    this.#decoders.set(described, decoder);
    people.sender('audio', source, now)?.speak(() => decoder.decode(payload), at, now);
  }

  close(): void {
    for (const decoder of this.#decoders.values()) decoder.close();
  }
}

export class VideoStream {
  readonly #source: Source;
  readonly #context: StreamContext;
  readonly #budget = new TokenBucket(PIXELS);
  #open: { kind: string; pictures: Pictures; showFrom: number } | undefined;
  #pixels = LEAST_PIXELS;
  #skipped = false;

  constructor(source: Source, context: StreamContext) {
    this.#source = source;
    this.#context = context;
  }

  /** Throws `VideoError`. */
  take(frame: RtpFrame, format: SideFormat, now: WallTime): void {
    const [source, context] = [this.#source, this.#context];
    const grid = tilingOf(source)?.grid ?? (source.csrcs.length > 0 ? context.grid : undefined);
    const guests = grid ? this.#seated(grid, now) : [context.people.sender('video', source, now)];
    const kind = `${format.payloadType} ${grid ? formatGrid(grid) : ''}`;
    const opening = this.#open?.kind !== kind;
    const lost = this.#skipped;
    this.#skipped = (!grid && !!guests[0]?.barred) || !this.#budget.take(opening ? OPENING_PIXELS : this.#pixels, now);
    if (this.#skipped) return;
    if (!this.#open || opening) {
      this.close();
      this.#open = { kind, pictures: openPictures(context.av, format, grid), showFrom: now + FIRST_KEY_MS };
    }
    const open = this.#open;
    try {
      const { pictures, timestamp } = open.pictures.read(
        lost ? { ...frame, damaged: true, gaps: frame.damaged ? frame.gaps : [0] } : frame,
      );
      if (!open.pictures.broken) open.showFrom = now;
      const pixels = pictures.reduce((sum, picture) => sum + (picture?.y.length ?? 0), 0);
      if (pixels > 0) this.#pixels = Math.max(LEAST_PIXELS, pixels);
      if (pixels === 0 || now < open.showFrom) return;
      const at = source.clock.localTime(timestamp, VIDEO_CLOCK_RATE, now, context.wallClockOf(source));
      for (const [cell, picture] of pictures.entries()) if (picture) guests[cell]?.show(picture, at, now);
    } finally {
      if (open.pictures.broken && now - source.keyRequestedAt >= KEY_REQUEST_MS) context.requestKeyFrame(source, now);
    }
  }

  close(): void {
    this.#open?.pictures.close();
    this.#open = undefined;
  }

  #seated(grid: Grid, now: WallTime): (BridgedAttendee | undefined)[] {
    const { people, isOurs } = this.#context;
    const seats = seatsOf(this.#source).slice(0, seatsPerStream(grid));
    // An agent may have given a cell to what the hall sends out.
    const cells = seats.map((seat) => (seat && !isOurs(seat.csrc) ? seat : undefined));
    return people.tiled(this.#source, cells, now);
  }
}
