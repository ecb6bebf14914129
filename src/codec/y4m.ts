/** YUV4MPEG2 with 8-bit 4:2:0 samples: a header line, then a `FRAME` line and the raw planes for each picture. */
import type { FrameRate } from './h264/parameter-sets.ts';
import { type Picture, pictureFromI420, type Size } from './picture.ts';

/** The input's fault. The message reads on from the file's name. */
export class Y4mError extends Error {
  override readonly name = 'Y4mError';
}

export interface Y4mHeader extends Size {
  /** Absent where the file gives none, or 0:0. */
  readonly frameRate: FrameRate | undefined;
  readonly fullRange: boolean;
}

const SIGNATURE = 'YUV4MPEG2';
const FRAME = 'FRAME';
const NEWLINE = 0x0a;
const MAX_LINE_BYTES = 4096;
const MAX_SIDE = 16_384;
/** So that twice a frame rate's numerator fits the 32 bits that H.264 has for it. */
const MAX_RATIO_TERM = 2 ** 31 - 1;
/** They differ only in where chroma is sited. */
const COLOUR_SPACES = ['420', '420jpeg', '420mpeg2', '420paldv'];

/** Takes a stream in chunks of any size, and holds at most one picture of it. Methods throw `Y4mError`. */
export class Y4mParser {
  #header: Y4mHeader | undefined;
  #line = '';
  /** Present between a `FRAME` line and the end of its picture. */
  #planes: Uint8Array | undefined;
  #filled = 0;
  #pictures = 0;

  /** Known once its line is complete. */
  get header(): Y4mHeader | undefined {
    return this.#header;
  }

  /** The pictures that this chunk completes. They share no memory with it. */
  push(chunk: Uint8Array): Picture[] {
    const pictures: Picture[] = [];
    for (let at = 0; at < chunk.length; ) {
      if (!this.#header || !this.#planes) {
        this.#takeLineByte(chunk[at++]);
        continue;
      }
      const size = (this.#header.width * this.#header.height * 3) / 2;
      const part = chunk.subarray(at, at + size - this.#filled);
      if (this.#filled + part.length > this.#planes.length) {
        // A header's size is believed only once a whole picture has come.
        const larger = new Uint8Array(this.#pictures > 0 ? size : Math.min(size, 2 * (this.#filled + part.length)));
        larger.set(this.#planes);
        this.#planes = larger;
      }
      this.#planes.set(part, this.#filled);
      this.#filled += part.length;
      at += part.length;
      if (this.#filled < size) continue;
      pictures.push(pictureFromI420(this.#header.width, this.#header.height, this.#planes));
      this.#planes = undefined;
      this.#pictures++;
    }
    return pictures;
  }

  /** Says that the stream has ended, and returns its header. */
  end(): Y4mHeader {
    if (!this.#header) throw new Y4mError(this.#line === '' ? 'is empty' : 'ends inside its header');
    if (this.#planes || this.#line !== '') throw new Y4mError(`is cut short in picture ${this.#pictures + 1}`);
    return this.#header;
  }

  #takeLineByte(byte: number): void {
    const keyword = `${this.#header ? FRAME : SIGNATURE} `;
    const character = byte === NEWLINE ? ' ' : String.fromCharCode(byte);
    if (this.#line.length < keyword.length && character !== keyword[this.#line.length]) {
      throw new Y4mError(this.#header ? `has no FRAME line before picture ${this.#pictures + 1}` : 'is not a Y4M file');
    }
    if (byte !== NEWLINE) {
      this.#line += character;
      if (this.#line.length > MAX_LINE_BYTES) throw new Y4mError(`has a header line of over ${MAX_LINE_BYTES} bytes`);
      return;
    }
    if (this.#header) {
      this.#planes = new Uint8Array();
      this.#filled = 0;
    } else {
      this.#header = parseHeader(this.#line.slice(keyword.length).trim().split(/ +/));
    }
    this.#line = '';
  }
}

function parseHeader(tags: string[]): Y4mHeader {
  const value = (name: string): string | undefined => tags.findLast((tag) => tag.startsWith(name))?.slice(name.length);
  const colourSpace = value('C') ?? '420';
  if (!COLOUR_SPACES.includes(colourSpace)) {
    throw new Y4mError(`has the colour format ${JSON.stringify(colourSpace)}, not 8-bit 4:2:0`);
  }
  const width = parseSide('width', value('W'));
  const height = parseSide('height', value('H'));
  if (width % 2 !== 0 || height % 2 !== 0) throw new Y4mError(`has an odd size, ${width}x${height}`);
  return { width, height, frameRate: parseFrameRate(value('F')), fullRange: value('XCOLORRANGE=') === 'FULL' };
}

function parseSide(name: string, text = ''): number {
  const side = Number(text);
  if (!/^\d+$/.test(text) || side < 1 || side > MAX_SIDE)
    throw new Y4mError(`has no ${name} from 1 to ${MAX_SIDE} in its header`);
  return side;
}

function parseFrameRate(text = '0:0'): FrameRate | undefined {
  const [numerator, denominator] = text.split(':').map(Number);
  if (!/^\d+:\d+$/.test(text) || Math.max(numerator, denominator) > MAX_RATIO_TERM) {
    throw new Y4mError(`has the frame rate ${JSON.stringify(text)}, not a ratio such as 30:1`);
  }
  return numerator > 0 && denominator > 0 ? { numerator, denominator } : undefined;
}
