import { BitReader, BitstreamError } from '../../codec/bits.ts';
import { MAX_COLUMN_ROWS } from '../../codec/h264/column.ts';
import { checkSeatSize, countMacroblocks, MAX_QP } from '../../codec/h264/seat-rules.ts';
import { SoloStream } from '../../codec/h264/solo-stream.ts';
import { type BareSlice, StreamReader } from '../../codec/h264/stream-reader.ts';
import type { Size } from '../../codec/picture.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { packetizeVideo } from '../../net/rtp/payloads/video.ts';
import { type Grid, type GridSplitter, MAX_PAYLOAD_BYTES, TileError } from '../grid-tiler.ts';
import { readPicture } from './input.ts';

/** What a cell gets in place of a frame that cannot follow from its last. It makes the tiler ask for a key frame. */
const LOST: PayloadFrame = { payloads: [], damaged: true };

/** Gives each slice of a column a stream of its own again. */
export class H264Splitter implements GridSplitter {
  readonly #reader = new StreamReader();
  /** By cell. There is none until a key frame, at the start and after a loss. */
  readonly #streams: (SoloStream | undefined)[];

  constructor({ columns, rows }: Grid) {
    this.#streams = new Array(columns * rows).fill(undefined);
  }

  split(frame: PayloadFrame): (PayloadFrame | undefined)[] {
    const streams = this.#streams;
    const picture = readPicture(this.#reader, frame);
    if (frame.damaged || picture?.follows === false) streams.fill(undefined);
    const frames = streams.map((stream): PayloadFrame | undefined => (stream ? undefined : LOST));
    if (!picture) return frames;
    const seat = this.#seatSize(picture.size);
    checkSeatSize(seat);
    const macroblocks = countMacroblocks(seat);
    for (const slice of picture.slices) {
      const cell = slice.firstMacroblock / macroblocks;
      if (!Number.isInteger(cell) || cell >= streams.length || slice.filtersEdges || !isSound(slice)) {
        throw new TileError(`its H.264 slices are not a column of ${streams.length} seats`);
      }
      if (slice.key) streams[cell] = new SoloStream(seat);
      const stream = streams[cell];
      if (!stream || isIdle(slice, macroblocks)) continue;
      const payloads = packetizeVideo('H264', stream.wrap(slice), MAX_PAYLOAD_BYTES);
      frames[cell] = { payloads, damaged: frame.damaged };
    }
    return frames;
  }

  #seatSize({ width, height }: Size): Size {
    const cells = this.#streams.length;
    if (height % (16 * cells) !== 0 || height > MAX_COLUMN_ROWS) {
      throw new TileError(`its H.264 picture of ${width}x${height} is not a column of ${cells} seats`);
    }
    return { width, height: height / cells };
  }
}

/** Whether it skips its whole seat, and perhaps those after it. */
function isIdle({ key, data }: BareSlice, macroblocks: number): boolean {
  try {
    return !key && new BitReader(data).ue() >= macroblocks; // mb_skip_run
  } catch (error) {
    if (error instanceof BitstreamError) return false;
    throw error;
  }
}

/** Enough for a header to be written. The tiler checks the rest. */
function isSound({ qp, data }: BareSlice): boolean {
  return qp >= 0 && qp <= MAX_QP && data.length > 0;
}
