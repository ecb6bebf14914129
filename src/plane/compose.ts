/** Lays pictures out on one canvas: the stage in a band on top, then the front row, then the audience's streams. */
import { greyPicture, type Picture, type Size } from '../codec/picture.ts';
import type { Grid } from '../mixer/grid-tiler.ts';
import { copyPart } from '../vision/copy-part.ts';
import { type Box, resampleMatte, sameSize, wholeOf } from '../vision/image.ts';

/** A larger audience is scaled down. */
export const MAX_SIDE = 6144;
/** The stage's band is no higher than a CIF picture. */
const MAX_STAGE_HEIGHT = 288;

export interface FrontRow {
  /** One for each whom the viewer has chosen, whether or not they are sending. */
  readonly places: readonly (Picture | undefined)[];
  /** The size of a seat in the audience. */
  readonly seat: Size;
}

export interface Scene {
  /** A place for each of the speaker and the panelists, whether or not they are sending. */
  readonly stage: readonly (Picture | undefined)[];
  readonly front?: FrontRow;
  /** Each stream as its grid. There is at least one. */
  readonly audience: readonly Picture[];
}

/** Cells of one size, along the rows. A picture of another size is scaled to fit. */
export function layOutGrid(cells: readonly (Picture | undefined)[], { columns, rows }: Grid, cell: Size): Picture {
  const [only] = cells;
  if (columns * rows === 1 && only && sameSize(only, cell)) return only;
  const canvas = greyPicture({ width: columns * cell.width, height: rows * cell.height });
  for (const [index, picture] of cells.slice(0, columns * rows).entries()) {
    const [x, y] = [(index % columns) * cell.width, Math.floor(index / columns) * cell.height];
    if (picture) draw(canvas, picture, { width: cell.width, height: cell.height, x, y });
  }
  return canvas;
}

/** A copy of part of a picture. Every measure is even. */
export function crop(picture: Picture, box: Box): Picture {
  const part = greyPicture(box);
  copyPart(picture, box, part, 0, 0);
  return part;
}

/** Each stream gets a place as large as the first. They fill one column, two from the fourth on, three from the ninth. */
export function compose({ stage, front, audience }: Scene): Picture {
  const columns = Math.floor(Math.sqrt(audience.length));
  const rows = Math.ceil(audience.length / columns);
  const [{ width, height }] = audience;
  const scale = Math.min(1, MAX_SIDE / (columns * width), MAX_SIDE / (rows * height));
  const seats = layOutGrid(audience, { columns, rows }, { width: even(scale * width), height: even(scale * height) });
  const seated = front ? putAbove(seats, front.places, frontPlace(front, seats.width)) : seats;
  if (stage.length === 0) return seated;
  const place = even(seats.width / stage.length);
  return putAbove(seated, stage, { width: place, height: Math.min(MAX_STAGE_HEIGHT, even((place * 9) / 11)) });
}

/** Twice a seat, or as much of that as the width has room for. */
function frontPlace({ places, seat }: FrontRow, width: number): Size {
  const scale = Math.min(2, width / places.length / seat.width);
  return { width: even(scale * seat.width), height: even(scale * seat.height) };
}

/** A band of places side by side, in the middle of the width. */
function putAbove(below: Picture, places: readonly (Picture | undefined)[], place: Size): Picture {
  const canvas = greyPicture({ width: below.width, height: place.height + below.height });
  const left = even((below.width - places.length * place.width) / 2);
  for (const [index, picture] of places.entries()) {
    if (picture) draw(canvas, picture, { ...place, x: left + index * place.width, y: 0 });
  }
  draw(canvas, below, { ...wholeOf(below), y: place.height });
  return canvas;
}

/** A copy of a stream's picture in which these cells are grey. */
export function withoutCells(picture: Picture, { columns, rows }: Grid, cells: readonly number[]): Picture {
  const copy = crop(picture, wholeOf(picture));
  const grey = greyPicture({ width: even(picture.width / columns), height: even(picture.height / rows) });
  for (const cell of cells) {
    copyPart(grey, wholeOf(grey), copy, (cell % columns) * grey.width, Math.floor(cell / columns) * grey.height);
  }
  return copy;
}

/** The picture at `size`, with grey beside it if its shape differs. */
export function fitTo(picture: Picture, size: Size): Picture {
  return layOutGrid([picture], { columns: 1, rows: 1 }, size);
}

/** As large as fits, in the middle of the box. */
function draw(canvas: Picture, picture: Picture, box: Box): void {
  const scale = Math.min(box.width / picture.width, box.height / picture.height);
  const size = { width: even(scale * picture.width), height: even(scale * picture.height) };
  if (size.width === 0 || size.height === 0) return;
  const scaled = sameSize(picture, size) ? picture : resize(picture, size);
  const [x, y] = [box.x + even((box.width - size.width) / 2), box.y + even((box.height - size.height) / 2)];
  copyPart(scaled, wholeOf(scaled), canvas, x, y);
}

function resize(picture: Picture, { width, height }: Size): Picture {
  const plane = (data: Uint8Array, shrink: number): Uint8Array => {
    const source = { width: picture.width / shrink, height: picture.height / shrink, data };
    return resampleMatte(source, wholeOf(source), { width: width / shrink, height: height / shrink }).data;
  };
  return { width, height, y: plane(picture.y, 1), u: plane(picture.u, 2), v: plane(picture.v, 2) };
}

/** Rounds down, but not for an error in the last digits. */
function even(length: number): number {
  return 2 * Math.floor(length / 2 + 1e-6);
}
