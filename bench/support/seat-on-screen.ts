import type { Page } from 'playwright-core';
import { placeInRows } from '../../src/room/places.ts';
import { fitView, type Point, toScreen } from '../../src/room/view.ts';

/** Where a seat's face is in a page that shows the whole of a hall of so many `seats`, with none empty. */
export async function faceOf(page: Page, seat: number, seats: number): Promise<Point> {
  const canvas = page.getByRole('application');
  const size = await canvas.boundingBox();
  const [columns, rows, bands] = (await canvas.getAttribute('data-wrap')).split(',').map(Number);
  const places = placeInRows(size, { columns, rows, bands, seats: [...Array(seats).keys()] });
  const view = fitView(places.bounds, size);
  const { x, y, row } = places.chairOf(seat);
  const face = toScreen(view, size, { x, y: y - 0.46 * row.scale });
  return { x: size.x + face.x, y: size.y + face.y };
}
