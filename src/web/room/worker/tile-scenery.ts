/** What is behind one person who is shown alone: in a tile, or in a close-up. */
import { cssColour, type Decor, PALETTES } from '../../../vision/look.ts';
import { type Box, type Chair, pictureBox } from '../geometry.ts';
import { type Places, tileBox } from '../places.ts';
import type { Sight } from '../ports.ts';
import { chairImage } from '../scenery.ts';
import { visibleBox } from '../view.ts';

type Context = OffscreenCanvasRenderingContext2D;

/** In CSS pixels. */
export const TILE_RADIUS = 12;
/** The page's own background. */
const GROUND = '#14131f';

/** Fills `wall`, and puts the chair where it belongs in `picture`, which comes out `pixels` wide. */
export function drawNiche(context: Context, wall: Box, picture: Box, pixels: number, decor: Decor): void {
  const { shadow, dark, step } = PALETTES[decor.look];
  const width = picture.right - picture.left;
  const [x, y] = [picture.left + width / 2, picture.top + 0.45 * width];
  const light = context.createRadialGradient(x, y, 0, x, y, 1.1 * width);
  light.addColorStop(0, step);
  light.addColorStop(0.55, cssColour(shadow));
  light.addColorStop(1, `rgb(${shadow.map((level, i) => (2 * level + dark[i]) / 3).join(' ')})`);
  context.fillStyle = light;
  context.fillRect(wall.left, wall.top, wall.right - wall.left, wall.bottom - wall.top);
  context.drawImage(chairImage(pixels, decor), picture.left, picture.top, width, picture.bottom - picture.top);
}

function drawDesk(context: Context, { y }: Chair, { left, right, bottom }: Box, decor: Decor): void {
  const { desk, panel } = PALETTES[decor.look];
  const wood = context.createLinearGradient(0, y, 0, bottom);
  const stops = [0, 0.07, 0.18, 0.2, 0.3, 1];
  for (const [i, colour] of [desk[0], desk[1], desk[2], desk[3], panel, desk[4]].entries()) {
    wood.addColorStop(stops[i], colour);
  }
  context.fillStyle = wood;
  context.fillRect(left, y, right - left, bottom - y);
}

export function drawTiles(context: Context, sight: Sight, { within, tile }: Required<Places>, decor: Decor): void {
  const { zoom } = sight.view;
  const seen = visibleBox(sight.view, sight);
  context.resetTransform();
  context.fillStyle = GROUND;
  context.fillRect(0, 0, sight.width, sight.height);
  context.setTransform(zoom, 0, 0, zoom, -seen.left * zoom, -seen.top * zoom);
  for (const [, chair] of within(seen)) {
    const box = tileBox(chair, tile);
    context.save();
    context.beginPath();
    context.roundRect(box.left, box.top, tile.width, tile.height, (TILE_RADIUS * sight.density) / zoom);
    context.clip();
    drawNiche(context, box, pictureBox(chair), zoom, decor);
    drawDesk(context, chair, box, decor);
    context.restore();
  }
}
