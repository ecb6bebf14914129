import type { GridFormat, TiledPayload } from '../grid-tiler.ts';
import { YuvcrSplitter, YuvcrTiler } from './tiler.ts';

const YUVCR: TiledPayload = { payloadType: 97, encoding: 'YUVCR' };

/** A tiled picture is an ordinary one, only larger. */
export const yuvcrFormat: GridFormat = {
  input: YUVCR,
  output: () => YUVCR,
  createTiler: (grid) => new YuvcrTiler(grid),
  createSplitter: (grid) => new YuvcrSplitter(grid),
};
