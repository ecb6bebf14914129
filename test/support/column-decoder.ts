import { readFileSync } from 'node:fs';
import { ColumnDecoder } from '../../src/codec/h264/column-decoder.ts';

/** The one that the last build made. */
export const loadColumnDecoder = () =>
  ColumnDecoder.load(readFileSync(new URL('../../dist/column-decoder.wasm', import.meta.url)));
