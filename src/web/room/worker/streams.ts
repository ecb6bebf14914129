import type { RecordOf } from '../../../protocol/records.ts';
import { RUNGS, type Rung } from '../../../protocol/rungs.ts';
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
  readonly #decoders = new Map<number, StreamDecoder>();
  readonly #pictures: SeatPictures;
  readonly #events: StreamsEvents;
  #heldAt = Number.NEGATIVE_INFINITY;

  constructor(pictures: SeatPictures, events: StreamsEvents) {
    this.#pictures = pictures;
    this.#events = events;
  }

  /** Whether a section's picture, of that rung or of any, is on its way through a decoder. */
  isBusy(only?: Rung): boolean {
    return [...this.#decoders.values()].some(({ rung, busy }) => rung.seats > 1 && rung === (only ?? rung) && busy);
  }

  /** Whether sections that had no faces yet have just begun. */
  get starting(): boolean {
    return performance.now() - this.#heldAt < MAX_HOLD_MS;
  }

  push({ section, rung: id, frame }: RecordOf<'section'>): void {
    const key = section * RUNGS.length + id;
    const decoder = this.#decoders.get(key);
    if (frame.ended) {
      decoder?.end();
      this.#decoders.delete(key);
    } else if (RUNGS[id]) (decoder ?? this.#open(key, section, RUNGS[id])).push(frame);
  }

  endAll(): void {
    for (const decoder of this.#decoders.values()) decoder.end();
    this.#decoders.clear();
  }

  /** The node sends every section's first picture before any replay, so once those are drawn the replays may run. */
  releaseReplays(): void {
    const holding = [...this.#decoders.values()].filter((decoder) => decoder.holding);
    if (holding.length > 0 && !this.isBusy()) for (const decoder of this.#decoders.values()) decoder.release();
  }

  #open(key: number, section: number, rung: Rung): StreamDecoder {
    const firstSeat = section * rung.seats;
    const seats = Array.from({ length: rung.seats }, (_, i) => firstSeat + i);
    const seatsOf = (mask: number): number[] => seats.filter((_, i) => mask & (1 << i));
    const hold = rung.seats > 1 && !seats.some((seat) => this.#pictures.get(seat));
    const decoder: StreamDecoder = new StreamDecoder(rung, hold, {
      decoded: (column, about) => {
        const taken = this.#pictures.take(decoder, column, { ...about, firstSeat }, performance.now());
        this.#events.decoded(rung, seatsOf(taken), seatsOf(taken & about.updated));
      },
      lost: (error) => this.#events.lost({ section, rung: rung.id }, error),
    });
    this.#decoders.set(key, decoder);
    if (hold) {
      this.#heldAt = performance.now();
      setTimeout(() => decoder.release(), MAX_HOLD_MS);
    }
    return decoder;
  }
}
