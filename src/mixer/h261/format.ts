import { MAX_CELLS } from '../../net/rtp/payloads/h261t.ts';
import { type GridFormat, TileError } from '../grid-tiler.ts';
import { H261Tiler, isPlainCif } from './tiler.ts';
import { H261Untiler } from './untiler.ts';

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
