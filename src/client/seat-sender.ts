import { SeatEncoder } from '../codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import type { Picture, Rgba, Size } from '../codec/picture.ts';
import { CLOSE, type Rung } from '../protocol/rungs.ts';
import type { StreamRate } from '../protocol/streams.ts';
import { type Light, relight } from '../vision/light.ts';
import type { Decor } from '../vision/look.ts';
import type { Person } from '../vision/person-finder.ts';
import { drawEmptyChair, drawPortrait, drawWholeView } from '../vision/portrait.ts';
import { SeatPacker } from '../vision/seat-picture.ts';

/** What may be shown of one camera frame. It is not `cutOut` where the attendee keeps their background. */
interface Shown {
  readonly frame: Rgba;
  readonly person?: Person;
  readonly cutOut: boolean;
  readonly light?: Light;
}

/** What a seat shows of a scene, at any size. */
export function drawSeat({ frame, person, cutOut, light }: Shown, size: Size): Rgba {
  if (!person && cutOut) return drawEmptyChair(size);
  const seat = person ? drawPortrait(frame, person, size) : drawWholeView(frame, size);
  return light ? relight(seat, light) : seat;
}

/** One rung's stream of a seat. */
export class SeatSender {
  readonly rung: Rung;
  #packer: SeatPacker;
  #encoder: SeatEncoder | undefined;

  constructor(rung: Rung, decor?: Decor) {
    this.rung = rung;
    this.#packer = new SeatPacker(rung, decor);
  }

  setDecor(decor: Decor): void {
    this.#packer = new SeatPacker(this.rung, decor);
  }

  /** A drawn picture may be thrown away. */
  draw(scene: Shown): Picture {
    return this.#packer.pack(drawSeat(scene, this.rung));
  }

  /** An encoded frame must be sent, because the next one builds on it. A change of rate needs no key frame. */
  encode(picture: Picture, rate: StreamRate, key = false): SeatFrame {
    // At close, the best effort would double the time for about half a decibel.
    this.#encoder ??= new SeatEncoder({ ...this.rung.coded, rate, effort: this.rung === CLOSE ? 'fast' : 'best' });
    this.#encoder.setRate(rate);
    return this.#encoder.encode(picture, { key });
  }
}
