import { MAX_COLUMN_SEATS } from '../../codec/h264/column.ts';
import { type GridFormat, type TiledPayload, TileError } from '../grid-tiler.ts';
import { H264Splitter } from './splitter.ts';
import { H264Tiler } from './tiler.ts';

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
