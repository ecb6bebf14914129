/** RTP payloads to pictures. A tiled stream comes out laid out as its grid, whatever shape it has on the wire. */

import { sameBytes } from '../../base/bytes.ts';
import { type H261Picture, joinQuarters, SIZES } from '../../codec/h261/picture.ts';
import { writePicture } from '../../codec/h261/writer.ts';
import type { Picture } from '../../codec/picture.ts';
import { YuvcrDecoder } from '../../codec/yuvcr/decoder.ts';
import { type Grid, type TiledPayload, TileError } from '../../mixer/grid-tiler.ts';
import { H261Untiler } from '../../mixer/h261/untiler.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { H261Depacketizer } from '../../net/rtp/payloads/h261.ts';
import { H264PayloadError, joinAnnexB } from '../../net/rtp/payloads/h264.ts';
import { H264Depacketizer, NO_PARAMETER_SETS } from '../../net/rtp/payloads/h264-depacketizer.ts';
import { isPayloadError } from '../../net/rtp/payloads/video.ts';
import { depacketizeYuvcr } from '../../net/rtp/payloads/yuvcr.ts';
import { crop, layOutGrid } from '../compose.ts';
import { FfmpegDecoder, type ProcessBudget } from './ffmpeg-decoder.ts';

export interface StreamDecoder {
  /** Returns whether the sender should be asked for a key frame. Throws what `isSendersFault` knows. */
  decode(frame: PayloadFrame): boolean;
  /** The latest. It may be overwritten by the next frame. */
  picture(): Picture | undefined;
  close(): void;
}

export function isSendersFault(error: unknown): error is Error {
  return error instanceof TileError || isPayloadError(error);
}

export function createDecoder(
  { encoding, parameters }: TiledPayload,
  grid: Grid,
  budget: ProcessBudget,
): StreamDecoder {
  const name = encoding.toLowerCase();
  if (name === 'h264') return new H264Stream(grid, parameters, budget);
  if (name === 'h261t') return new H261tStream(grid, budget);
  return name === 'h261' ? h261Stream(budget) : yuvcrStream();
}

/** Ageing mends a loss, so it asks for nothing. */
function yuvcrStream(): StreamDecoder {
  const decoder = new YuvcrDecoder();
  let picture: Picture | undefined;
  return {
    decode({ payloads }) {
      picture = decoder.decode(depacketizeYuvcr(payloads));
      return false;
    },
    picture: () => picture,
    close() {},
  };
}

function h261Stream(budget: ProcessBudget): StreamDecoder {
  const [depacketizer, decoder] = [new H261Depacketizer(), new FfmpegDecoder('h261', budget)];
  return {
    decode(frame) {
      const missed = depacketizer.read(frame).filter((picture) => !writeH261(decoder, picture));
      return frame.damaged || missed.length > 0;
    },
    picture: () => decoder.picture,
    close: () => decoder.close(),
  };
}

/** False if the decoder may lack what this picture builds on. */
function writeH261(decoder: FfmpegDecoder, picture: H261Picture): boolean {
  const wasRunning = decoder.running;
  decoder.start();
  return decoder.write(writePicture(picture, 0)) && wasRunning;
}

/** Four QCIF cells make one CIF picture, and so share a process. A CIF cell has its own. */
class H261tStream implements StreamDecoder {
  readonly #grid: Grid;
  readonly #budget: ProcessBudget;
  readonly #untiler: H261Untiler;
  readonly #decoders = new Map<string, FfmpegDecoder>();
  #cells: (H261Picture | undefined)[] = [];

  constructor(grid: Grid, budget: ProcessBudget) {
    this.#grid = grid;
    this.#budget = budget;
    this.#untiler = new H261Untiler(grid);
  }

  decode(frame: PayloadFrame): boolean {
    const cells = this.#untiler.untile(frame);
    if (cells.length === 0) return true;
    this.#cells = cells;
    const pictures = new Map<string, H261Picture>();
    for (const [cell, picture] of cells.entries()) {
      if (!picture || pictures.has(decoderName(cell, picture))) continue;
      const four = cells.slice(cell & ~3, (cell & ~3) + 4).map((each) => (each?.format === 'qcif' ? each : undefined));
      pictures.set(decoderName(cell, picture), picture.format === 'cif' ? picture : joinQuarters(four));
    }
    for (const [name, decoder] of this.#decoders) if (!pictures.has(name)) decoder.close();
    let whole = !frame.damaged;
    for (const [name, picture] of pictures) {
      const decoder = this.#decoders.get(name) ?? new FfmpegDecoder('h261', this.#budget);
      this.#decoders.set(name, decoder);
      whole = writeH261(decoder, picture) && whole;
    }
    return !whole;
  }

  /** Cells are QCIF, or CIF while any sender is. */
  picture(): Picture | undefined {
    const { qcif, cif } = SIZES;
    const cells = this.#cells.map((coded, cell) => {
      const decoded = coded && this.#decoders.get(decoderName(cell, coded))?.picture;
      if (!decoded || coded.format === 'cif') return decoded;
      return crop(decoded, { ...qcif, x: (cell & 1) * qcif.width, y: ((cell >> 1) & 1) * qcif.height });
    });
    if (!cells.some((picture) => picture !== undefined)) return undefined;
    return layOutGrid(cells, this.#grid, this.#cells.some((coded) => coded?.format === 'cif') ? cif : qcif);
  }

  close(): void {
    for (const decoder of this.#decoders.values()) decoder.close();
  }
}

function decoderName(cell: number, { format }: H261Picture): string {
  return `${format} ${format === 'cif' ? cell : cell >> 2}`;
}

/** Tells FFmpeg that a picture is whole, which it would otherwise learn only from the next. */
const ACCESS_UNIT_DELIMITER = Uint8Array.of(0x09, 0xf0);

class H264Stream implements StreamDecoder {
  readonly #grid: Grid;
  readonly #decoder: FfmpegDecoder;
  readonly #depacketizer: H264Depacketizer;

  constructor(grid: Grid, parameters: string | undefined, budget: ProcessBudget) {
    this.#grid = grid;
    this.#decoder = new FfmpegDecoder('h264', budget);
    this.#depacketizer = new H264Depacketizer(parameters);
  }

  decode({ payloads, damaged, gaps }: PayloadFrame): boolean {
    const before = this.#depacketizer.sps;
    const { units, has } = this.#depacketizer.read(payloads, gaps);
    const { sps, pps } = this.#depacketizer;
    // FFmpeg would scale a new size to the old one.
    if (sps && before && !sameBytes(sps, before)) this.#decoder.close();
    if (!this.#decoder.running) {
      // A stream with intra refresh has no IDR picture, and marks where to start by repeating its SPS.
      if (!has.idr && !has.sps) return true;
      if (!sps || !pps) {
        if (damaged || !has.idr) return true;
        throw new H264PayloadError(NO_PARAMETER_SETS);
      }
      this.#decoder.start();
      units.unshift(sps, pps);
    }
    return !this.#decoder.write(joinAnnexB([...units, ACCESS_UNIT_DELIMITER])) || damaged;
  }

  picture(): Picture | undefined {
    const column = this.#decoder.picture;
    const count = this.#grid.columns * this.#grid.rows;
    if (!column || count === 1 || column.height % (16 * count) !== 0) return column;
    const seat = { width: column.width, height: column.height / count };
    const cells = Array.from({ length: count }, (_, cell) => crop(column, { ...seat, x: 0, y: cell * seat.height }));
    return layOutGrid(cells, this.#grid, seat);
  }

  close(): void {
    this.#decoder.close();
  }
}
