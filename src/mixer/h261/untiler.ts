import { BitstreamError } from '../../codec/bits.ts';
import { type H261Picture, isUnchanged, splitQuarters } from '../../codec/h261/picture.ts';
import { checkVectors } from '../../codec/h261/reader.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { H261Depacketizer, packetizeH261 } from '../../net/rtp/payloads/h261.ts';
import { H261tDepacketizer, type Tiles } from '../../net/rtp/payloads/h261t.ts';
import { type Grid, type GridSplitter, MAX_PAYLOAD_BYTES, TileError } from '../grid-tiler.ts';
import { isPlainCif } from './tiler.ts';

/** Takes an `H261Tiler`'s stream apart, for a receiver's decoders or for a higher agent. */
export class H261Untiler implements GridSplitter {
  readonly #cells: number;
  readonly #depacketizer: H261Depacketizer | H261tDepacketizer;
  /** The cells that have not yet been told of a loss. */
  readonly #damaged = new Set<number>();
  #temporalReference = 0;

  constructor(grid: Grid) {
    this.#cells = grid.columns * grid.rows;
    this.#depacketizer = isPlainCif(grid) ? new H261Depacketizer() : new H261tDepacketizer();
  }

  /**
   * A standard picture for each cell, even if nothing in it changes; undefined for a cell that H.261t says is empty.
   * No cells at all if too much of the frame is lost. Throws a `TileError`.
   */
  untile(frame: PayloadFrame): (H261Picture | undefined)[] {
    try {
      const tiles = this.#read(frame);
      return tiles ? Array.from({ length: this.#cells }, (_, cell) => tiles[cell]) : [];
    } catch (error) {
      if (!(error instanceof BitstreamError)) throw error;
      throw new TileError(`it is not valid tiled H.261: ${error.message}. Check that the grid is the agent's.`);
    }
  }

  split(frame: PayloadFrame): (PayloadFrame | undefined)[] {
    if (frame.damaged) for (let cell = 0; cell < this.#cells; cell++) this.#damaged.add(cell);
    this.#temporalReference++;
    return this.untile(frame).map((picture, cell) => {
      if (!picture || isUnchanged(picture)) return undefined;
      const payloads = packetizeH261(picture, this.#temporalReference, MAX_PAYLOAD_BYTES);
      return { payloads, damaged: this.#damaged.delete(cell), gaps: [] };
    });
  }

  #read(frame: PayloadFrame): Tiles | undefined {
    if (this.#depacketizer instanceof H261tDepacketizer) return this.#depacketizer.read(frame);
    const pictures = this.#depacketizer.read(frame);
    if (pictures.length === 0) return undefined;
    if (pictures.length > 1 || pictures[0].format !== 'cif') throw new BitstreamError('a frame is not one CIF picture');
    return splitQuarters(pictures[0]).map(checkVectors);
  }
}
