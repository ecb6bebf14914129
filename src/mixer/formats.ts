import { MAX_COLUMN_SEATS } from '../codec/h264/column.ts';
import { MAX_CELLS } from '../net/rtp/payloads/h261t.ts';
import { type GridFormat, type TiledPayload, TileError } from './grid-tiler.ts';
import { H261Tiler, isPlainCif } from './h261/tiler.ts';
import { H261Untiler } from './h261/untiler.ts';
import { H264Splitter } from './h264/splitter.ts';
import { H264Tiler } from './h264/tiler.ts';
import { YuvcrSplitter, YuvcrTiler } from './yuvcr/tiler.ts';

export const h261Format: GridFormat = {
  input: { payloadType: 31, encoding: 'H261', parameters: 'CIF=1;QCIF=1' },
  output(grid) {
    if (grid.columns * grid.rows > MAX_CELLS) throw new TileError(`An H.261 grid has at most ${MAX_CELLS} cells.`);
    return isPlainCif(grid)
      ? { payloadType: 31, encoding: 'H261', parameters: 'CIF=1' }
      : { payloadType: 98, encoding: 'H261t' };
  },
  createTiler: (grid) => new H261Tiler(grid),
  createSplitter: (grid) => new H261Untiler(grid),
};

/** Constrained Baseline at level 4.0, which holds the tallest column. The parameter sets come in the stream. */
const H264: TiledPayload = {
  payloadType: 96,
  encoding: 'H264',
  parameters: 'packetization-mode=1;profile-level-id=42c028',
};

export const h264Format: GridFormat = {
  input: H264,
  output({ columns, rows }) {
    if (columns * rows > MAX_COLUMN_SEATS) throw new TileError(`an H.264 grid has at most ${MAX_COLUMN_SEATS} cells`);
    return H264;
  },
  createTiler: (grid) => new H264Tiler(grid),
  createSplitter: (grid) => new H264Splitter(grid),
};

const YUVCR: TiledPayload = { payloadType: 97, encoding: 'YUVCR' };

/** A tiled picture is an ordinary one, only larger. */
export const yuvcrFormat: GridFormat = {
  input: YUVCR,
  output: () => YUVCR,
  createTiler: (grid) => new YuvcrTiler(grid),
  createSplitter: (grid) => new YuvcrSplitter(grid),
};
