import type { ColumnDecoder } from '../../../codec/h264/column-decoder.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { RUNGS, type Rung } from '../../../protocol/rungs.ts';
import { plainSection } from '../../../protocol/sections.ts';
import type { SeatPictures } from '../../../room/seat-pictures.ts';
import type { RoomToLink } from '../../link/ports.ts';
import { StreamDecoder } from './stream-decoder.ts';

const MAX_HOLD_MS = 1200;

export interface StreamsEvents {
  /** A picture of a stream was decoded. `seats` now show it, and `live` are those for which it is a live one. */
  decoded(rung: Rung, seats: number[], live: number[]): void;
  lost(stream: RoomToLink, error: unknown): void;
}

/** The decoders of the streams that the node is sending. */
export class Streams {
  readonly #streams = new Map<number, StreamDecoder>();
  readonly #decoder: ColumnDecoder;
  readonly #pictures: SeatPictures;
  readonly #events: StreamsEvents;
  #heldAt = Number.NEGATIVE_INFINITY;
  #handingOn = false;

  constructor(decoder: ColumnDecoder, pictures: SeatPictures, events: StreamsEvents) {
    this.#decoder = decoder;
    this.#pictures = pictures;
    this.#events = events;
  }

  /** Whether sections that had no faces yet have just begun. */
  get starting(): boolean {
    return performance.now() - this.#heldAt < MAX_HOLD_MS;
  }

  push({ section, rung: id, frame }: RecordOf<'section'>): void {
    const key = section * RUNGS.length + id;
    const decoder = this.#streams.get(key);
    if (frame.ended) {
      decoder?.end();
      this.#streams.delete(key);
    } else if (RUNGS[id]) (decoder ?? this.#open(key, section, RUNGS[id])).push(frame);
  }

  endAll(): void {
    for (const decoder of this.#streams.values()) decoder.end();
    this.#streams.clear();
  }

  /** The node sends every section's first picture before any replay, so once those are drawn the replays may run. */
  releaseReplays(): void {
    const decoders = [...this.#streams.values()];
    if (!this.#handingOn && decoders.some(({ holding }) => holding)) for (const decoder of decoders) decoder.release();
  }

  /** Cutting people out costs more than decoding them, so a thread that has fallen behind first decodes all that waits. */
  #handOnSoon(): void {
    if (this.#handingOn) return;
    this.#handingOn = true;
    setTimeout(() => {
      this.#handingOn = false;
      for (const decoder of this.#streams.values()) decoder.handOn();
    });
  }

  #open(key: number, section: number, rung: Rung): StreamDecoder {
    const plain = rung.seats > 1 ? plainSection(section) : section;
    const firstSeat = plain * rung.seats;
    const seats = Array.from({ length: rung.seats }, (_, i) => firstSeat + i);
    const seatsOf = (mask: number): number[] => seats.filter((_, i) => mask & (1 << i));
    const hold = rung.seats > 1 && !seats.some((seat) => this.#pictures.get(seat));
    const decoder: StreamDecoder = new StreamDecoder(this.#decoder, rung, hold, {
      ready: () => this.#handOnSoon(),
      decoded: (column, about) => {
        const taken = this.#pictures.take(decoder, column, { ...about, firstSeat }, performance.now());
        this.#events.decoded(rung, seatsOf(taken), seatsOf(taken & about.updated));
      },
      lost: (error) => this.#events.lost({ section: plain, rung: rung.id }, error),
    });
    this.#streams.set(key, decoder);
    if (hold) {
      this.#heldAt = performance.now();
      setTimeout(() => decoder.release(), MAX_HOLD_MS);
    }
    return decoder;
  }
}
