import dataUrl from '#column-decoder.wasm?inline';
import { ColumnDecoder } from '../../codec/h264/column-decoder.ts';

/** Its few kilobytes are inside the script, so there is no request that could fail and leave the room empty. */
export function loadDecoder(): Promise<ColumnDecoder> {
  return ColumnDecoder.load(Uint8Array.from(atob(dataUrl.split(',')[1]), (byte) => byte.charCodeAt(0)));
}
