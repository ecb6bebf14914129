import type { ColumnDecoder, DecodedColumn } from '../../../codec/h264/column-decoder.ts';
import type { Picture } from '../../../codec/picture.ts';
import type { SectionFrame } from '../../../protocol/records.ts';
import type { Rung } from '../../../protocol/rungs.ts';
import type { Contents, Source } from '../../../room/seat-pictures.ts';

type About = Omit<Contents, 'firstSeat'>;

export interface StreamEvents {
  /** There is a picture for `handOn`. */
  ready(): void;
  /** The column's bytes are good only during the call. */
  decoded(column: Picture, about: About): void;
  /** Nothing can be decoded until a catch-up comes. */
  lost(error?: unknown): void;
}

/** Decodes one stream, from its catch-up to its end: a section, or one seat at a large rung. */
export class StreamDecoder implements Source {
  readonly rung: Rung;
  open = true;
  readonly #events: StreamEvents;
  readonly #column: DecodedColumn;
  #started = false;
  /** What is known of the column's picture, until it is handed on. */
  #newest: About | undefined;
  #catchingUp = false;
  /** Pictures that wait for `release`. */
  #held: SectionFrame[] | undefined;

  /** With `hold`, only the first picture is decoded until `release`, so that every face comes before any replay. */
  constructor(decoder: ColumnDecoder, rung: Rung, hold: boolean, events: StreamEvents) {
    this.rung = rung;
    this.#column = decoder.open({ ...rung.coded, seats: rung.seats });
    this.#held = hold ? [] : undefined;
    this.#events = events;
  }

  /** Whether pictures wait for `release`. */
  get holding(): boolean {
    return (this.#held?.length ?? 0) > 0;
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const frame of held) this.#decode(frame);
  }

  push(frame: SectionFrame): void {
    if (this.#held && this.#started) this.#held.push(frame);
    else this.#decode(frame);
  }

  /** Pictures that came since the last call are passed over for the newest. */
  handOn(): void {
    const about = this.#newest;
    this.#newest = undefined;
    if (about) this.#events.decoded(this.#column.picture(), about);
  }

  /** Its last picture is still handed on, since a still ends as soon as it begins. */
  end(): void {
    this.open = false;
    this.#held = undefined;
    this.handOn();
    this.#column.close();
  }

  #decode(frame: SectionFrame): void {
    this.#started ||= frame.key;
    if (!this.#started) return void this.#events.lost();
    // A replay paints over the picture, seat by seat, with moments that are past.
    if (frame.replay && !frame.key) this.handOn();
    try {
      this.#column.decode(frame.data);
    } catch (error) {
      this.#started = false;
      this.#newest = undefined;
      return void this.#events.lost(error);
    }
    if (frame.replay && !frame.key) return;
    // A picture that is passed over leaves its news to this one.
    const passed = this.#newest;
    const age = frame.key ? 'old' : this.#catchingUp || passed?.age ? 'latest' : undefined;
    // A stream of one seat runs only while that seat sends, so its catch-up ends in the present.
    const live = !this.#catchingUp ? frame.updated : this.rung.seats === 1 ? frame.shown : 0;
    const updated = frame.key ? 0 : (passed?.updated ?? 0) | live;
    this.#catchingUp = frame.key;
    this.#newest = { shown: frame.shown, updated, age };
    this.#events.ready();
  }
}
