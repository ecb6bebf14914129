import { SeatEncoder, type SeatEncoderOptions } from '../../src/codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../../src/codec/h264/seat-frame.ts';
import type { Size } from '../../src/codec/picture.ts';
import { Section, type SectionPicture } from '../../src/splice/section.ts';
import type { Scene } from '../codec/h264-scenes.ts';
import { cutSeat, decodeH264, toI420 } from '../support/ffmpeg.ts';

/** A frame, and what its encoder says that it decodes to. */
export interface Take {
  frame: SeatFrame;
  pixels: Buffer;
}

/** Returns a function that gives a sender's next frame. */
export function sender(scene: Scene, options: SeatEncoderOptions, time = 0): (key?: boolean) => Take {
  const encoder = new SeatEncoder(options);
  return (key) => ({ frame: encoder.encode(scene(options, time++), { key }), pixels: toI420(encoder.reconstruction) });
}

/** A section, with a record of what its viewers get and of what each seat should show them. */
export class Rig {
  readonly section: Section;
  readonly size: Size;
  /** Every viewer's pictures, one viewer after another, with the seats expected where they are known. */
  readonly #viewers: { picture: SectionPicture; seats?: Buffer[] }[][] = [];
  readonly #showing: Buffer[];
  readonly #due: Buffer[][];
  readonly #grey: Buffer;
  readonly #watchFor: number;

  /** Viewers after the first leave after `watchFor` live pictures. */
  constructor(size: Size, seats: number, watchFor = 3) {
    this.section = new Section({ ...size, seats });
    this.size = size;
    this.#watchFor = watchFor;
    this.#grey = Buffer.alloc(1.5 * size.width * size.height, 128);
    this.#showing = Array(seats).fill(this.#grey);
    this.#due = this.#showing.map(() => []);
    this.join();
  }

  /** For a frame that should reach the viewers. */
  send(seat: number, { frame, pixels }: Take): void {
    const socketBuffer = Buffer.from(frame.data);
    this.section.accept(seat, { ...frame, data: socketBuffer });
    socketBuffer.fill(0xff);
    this.#due[seat].push(pixels);
  }

  /** Says that what the seat has sent since the last tick should never be seen. */
  expectDropped(seat: number): void {
    this.#due[seat] = [];
  }

  vacate(seat: number): void {
    this.section.vacate(seat);
    this.expectDropped(seat);
  }

  tick(): SectionPicture[] {
    const pictures = this.section.tick();
    for (const picture of pictures) {
      for (const seat of this.#showing.keys()) {
        if ((picture.updated >>> seat) & 1) this.#showing[seat] = this.#due[seat].shift() ?? Buffer.alloc(0);
        if (((picture.shown >>> seat) & 1) === 0) this.#showing[seat] = this.#grey;
      }
      for (const [i, viewer] of this.#viewers.entries()) {
        if (i === 0 || viewer.filter(({ seats }) => seats).length <= this.#watchFor)
          viewer.push({ picture, seats: [...this.#showing] });
      }
    }
    return pictures;
  }

  join(): void {
    const pictures = this.section.catchUp();
    this.#viewers.push(
      pictures.map((picture) => ({ picture, seats: picture === pictures.at(-1) ? [...this.#showing] : undefined })),
    );
  }

  /** Everything that is wrong with what FFmpeg shows the viewers. */
  faults(ffmpeg: string): string[] {
    const { width, height } = this.size;
    const all = this.#viewers.flatMap((viewer, i) => viewer.map((entry) => ({ ...entry, viewer: i })));
    const decoded = decodeH264(
      ffmpeg,
      all.map(({ picture }) => picture.data),
      { width, height: height * this.#showing.length },
    );
    if (decoded.length !== all.length) return [`${all.length} pictures decoded to ${decoded.length}`];
    const faults = this.#due.flatMap((due, seat) =>
      due.length > 0 ? [`seat ${seat} never showed ${due.length} frames`] : [],
    );
    for (const [i, { picture, seats = [], viewer }] of all.entries()) {
      if (!picture.key && picture.index !== all[i - 1].picture.index + 1)
        faults.push(`viewer ${viewer} has a gap before ${picture.index}`);
      for (const [seat, pixels] of seats.entries()) {
        if (!cutSeat(decoded[i], seat, height).equals(pixels))
          faults.push(`viewer ${viewer}, picture ${picture.index}, seat ${seat}`);
      }
    }
    return faults.slice(0, 10);
  }
}
