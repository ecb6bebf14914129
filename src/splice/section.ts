import { Column, type ColumnGeometry, emptySeatFrame, MAX_FRAME_NUM, type PlacedSlice } from '../codec/h264/column.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { countMacroblocks } from '../codec/h264/seat-rules.ts';
import { SliceChecker } from '../codec/h264/slice-checker.ts';
import { type Entry, MAX_UPDATES, SeatTrack } from './seat-track.ts';

export interface SectionPicture {
  /** Counts up by one for each live picture, and never wraps. A catch-up counts up to the latest live one. */
  readonly index: number;
  /** An IDR picture, with SPS and PPS in front. */
  readonly key: boolean;
  /** One Annex B access unit. */
  readonly data: Uint8Array;
  /** Unsigned. Bit s: seat s holds a sender's picture after this one. */
  readonly shown: number;
  /** Unsigned. Bit s: this picture carries a frame from seat s's sender, even one that changes nothing. */
  readonly updated: number;
}

/** A second picture in a tick drains what jitter has bunched up. */
const MAX_PICTURES_PER_TICK = 2;
/** The index before the first live picture: high enough that no catch-up has to count from below zero. */
const FIRST_INDEX = MAX_FRAME_NUM * (Math.ceil(MAX_UPDATES / MAX_FRAME_NUM) + 1);

const UNCHANGED: Entry = { slice: undefined, keyFrame: undefined };

/**
 * The splicer for one column of seats. It splices their frames into one H.264 stream without decoding them.
 * The live stream has no IDR picture: every viewer starts from `catchUp()`.
 */
export class Section {
  readonly #column: Column;
  readonly #checker: SliceChecker;
  readonly #tracks: SeatTrack[];
  /** Of the latest live picture. Its low bits are that picture's frame_num. */
  #index = FIRST_INDEX;
  #ticks = 0;

  constructor(geometry: ColumnGeometry) {
    this.#column = new Column(geometry);
    this.#checker = new SliceChecker(geometry);
    const keyFrame = emptySeatFrame(geometry);
    this.#tracks = Array.from(
      { length: geometry.seats },
      (_, seat) => new SeatTrack(countMacroblocks(geometry), { slice: this.#column.place(seat, keyFrame), keyFrame }),
    );
  }

  /**
   * Queues a copy of a sender's frame, or throws `SliceError`. After a refusal, as before its first key frame, a seat
   * keeps the picture it has, ignores P frames and asks for a key frame.
   */
  accept(seat: number, frame: SeatFrame): void {
    const track = this.#track(seat);
    if (!frame.key && !track.inStep) {
      track.breakStep();
      return;
    }
    let codedMacroblocks: number;
    try {
      codedMacroblocks = this.#checker.check(frame);
    } catch (error) {
      track.breakStep();
      throw error;
    }
    if (codedMacroblocks === 0) {
      track.push(UNCHANGED);
      return;
    }
    // Not `slice()`, which on a Node buffer makes no copy.
    const keyFrame = frame.key ? { key: true, qp: frame.qp, data: new Uint8Array(frame.data) } : undefined;
    track.push({ slice: this.#column.place(seat, frame), keyFrame });
  }

  /** Forgets the seat's sender. The next picture shows it empty. */
  vacate(seat: number): void {
    this.#track(seat).vacate();
  }

  /** The next live pictures: none if no frame has come, two if a seat has a backlog. */
  tick(): SectionPicture[] {
    this.#ticks++;
    const pictures: SectionPicture[] = [];
    while (pictures.length < MAX_PICTURES_PER_TICK && this.#tracks.some((track) => track.waiting)) {
      const entries = this.#tracks.map((track) => track.advance());
      const index = ++this.#index;
      const shown = this.#shown();
      const slices = entries.map((entry) => entry?.slice);
      pictures.push({
        index,
        key: false,
        data: this.#column.picture(slices, index),
        shown,
        updated: (mask(entries) & shown) >>> 0,
      });
    }
    return pictures;
  }

  /** The seats whose senders should be asked for a key frame now. */
  takeKeyRequests(): number[] {
    const seats: number[] = [];
    for (const [seat, track] of this.#tracks.entries()) if (track.takeKeyRequest(this.#ticks)) seats.push(seat);
    return seats;
  }

  /**
   * Pictures that bring any decoder to exactly the state of a live one: an IDR picture of each seat's key frame, each
   * seat's updates since, and all-skip pictures until frame_num meets the live stream's.
   */
  catchUp(): SectionPicture[] {
    const tracks = this.#tracks;
    const shown = this.#shown();
    // At least one picture follows the IDR, so two catch-ups in a row never clash in idr_pic_id.
    const longest = Math.max(1, ...tracks.map((track) => track.updates.length));
    const following = longest + ((this.#index - longest) % MAX_FRAME_NUM);
    const first = this.#index - following;
    const keyFrames = tracks.map((track) => track.keyFrame);
    const pictures = [{ index: first, key: true, data: this.#column.idrPicture(keyFrames, 0), shown, updated: shown }];
    for (let i = 0; i < following; i++) {
      const slices = tracks.map((track): PlacedSlice | undefined => track.updates.at(i));
      pictures.push({
        index: first + i + 1,
        key: false,
        data: this.#column.picture(slices, i + 1),
        shown,
        updated: mask(slices),
      });
    }
    return pictures;
  }

  #shown(): number {
    return mask(this.#tracks.map((track) => track.shown));
  }

  #track(seat: number): SeatTrack {
    const track = this.#tracks[seat];
    if (!track) throw new RangeError(`this section has seats 0 to ${this.#tracks.length - 1}, and no seat ${seat}`);
    return track;
  }
}

/** A bit for each seat whose value is truthy. */
function mask(bySeat: readonly unknown[]): number {
  let bits = 0;
  for (let seat = 0; seat < bySeat.length; seat++) if (bySeat[seat]) bits |= 1 << seat;
  return bits >>> 0;
}
