import type { Size } from '../picture.ts';
import { Column } from './column.ts';
import type { SeatFrame } from './seat-frame.ts';

/**
 * One encoder's frames as a stream of their own: a column of one seat, in BT.709 with limited range.
 * A decoder configured with `codecString(size)` can start at any key frame.
 */
export class SoloStream {
  readonly #column: Column;
  #idrPicId = 1;
  #sinceIdr: number | undefined;

  constructor({ width, height }: Size) {
    this.#column = new Column({ width, height, seats: 1 });
  }

  /** One Annex B access unit. Give every frame, in order. A key frame becomes an IDR picture after an SPS and a PPS. */
  wrap(frame: SeatFrame): Uint8Array {
    if (frame.key) {
      this.#sinceIdr = 0;
      this.#idrPicId ^= 1;
      return this.#column.idrPicture([frame], this.#idrPicId);
    }
    if (this.#sinceIdr === undefined) throw new Error('a stream must start with a key frame');
    return this.#column.picture([this.#column.place(0, frame)], ++this.#sinceIdr);
  }
}
