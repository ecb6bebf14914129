import { placeInRows } from '../../src/room/places.ts';
import { Wrapper } from '../../src/room/wrap.ts';

/** The room's windows on laptops, on phones and in recordings. The first is a presenter's. */
export const WINDOWS = '1120x600 1120x300 1440x500 1440x250 430x830 390x400 390x250 280x330 420x300 1920x230 480x800'
  .split(' ')
  .map((size) => size.split('x').map(Number))
  .map(([width, height]) => ({ width, height }));

/** The places of a viewer who comes into a hall of `count`. */
export function rowsOf(count, size, picks = [], viewer = undefined) {
  return placeInRows(size, new Wrapper(new Set(Array(count).keys())).wrapFor(size, []), picks, viewer);
}
