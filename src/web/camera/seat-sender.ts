import { SeatEncoder } from '../../codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import type { Picture, Rgba, Size } from '../../codec/picture.ts';
import type { Rung } from '../../protocol/rungs.ts';
import type { Decor } from '../../vision/look.ts';
import { drawEmptyChair, drawPortrait, drawWholeView } from '../../vision/portrait.ts';
import { SeatPacker } from '../../vision/seat-picture.ts';
import type { Scene } from './cutter.ts';

/** What a seat shows of a scene, at any size. */
export function drawSeat({ frame, person, cutOut }: Scene, size: Size): Rgba {
  if (person) return drawPortrait(frame, person, size);
  return cutOut ? drawEmptyChair(size) : drawWholeView(frame, size);
}

/** One rung's stream of a seat. */
export class SeatSender {
  readonly #rung: Rung;
  #packer: SeatPacker;
  readonly #encoder: SeatEncoder;
  #keyWanted = true;

  constructor(rung: Rung, decor: Decor) {
    this.#rung = rung;
    this.#packer = new SeatPacker(rung, decor);
    const { width, codedHeight, kbps, fps } = rung;
    this.#encoder = new SeatEncoder({ width, height: codedHeight, rate: { kbps, fps } });
  }

  setDecor(decor: Decor): void {
    this.#packer = new SeatPacker(this.#rung, decor);
  }

  requestKey(): void {
    this.#keyWanted = true;
  }

  /** A drawn picture may be thrown away. */
  draw(scene: Scene): Picture {
    return this.#packer.pack(drawSeat(scene, this.#rung));
  }

  /** An encoded frame must be sent, because the next one builds on it. */
  encode(picture: Picture): SeatFrame {
    const key = this.#keyWanted;
    this.#keyWanted = false;
    return this.#encoder.encode(picture, { key });
  }
}
