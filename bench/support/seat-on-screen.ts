import type { Page } from 'playwright-core';
import { pictureBox, union } from '../../src/room/geometry.ts';
import { planFor, shapeFor } from '../../src/room/plan.ts';
import { fitView, type Point, toScreen } from '../../src/room/view.ts';

/** Where a seat's face is in a page that shows the whole of a hall of so many `seats`. */
export async function faceOf(page: Page, seat: number, seats: number): Promise<Point> {
  const size = await page.getByRole('application').boundingBox();
  const { chairs } = planFor(shapeFor(size.width, size.height));
  const view = fitView(chairs.slice(0, seats).map(pictureBox).reduce(union), size);
  const { x, y, row } = chairs[seat];
  const face = toScreen(view, size, { x, y: y - 0.46 * row.scale });
  return { x: size.x + face.x, y: size.y + face.y };
}
