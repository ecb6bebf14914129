import { EYE } from './face.ts';
import { type Head, onFace } from './head.ts';
import { blend, flat, rgb, shade } from './paint.ts';
import { blob, moved, oval, type Path, pair, points, sided, stroke, symmetric } from './path.ts';

export const GOLD = rgb(0xf0c469);
const GLASS = rgb(0xeef4ff);
const HEADPHONES = rgb(0xe9e6e4);
const PADDING = rgb(0x45424f);

/** The band between two outlines that wind the same way, as one polygon. */
function ring(outer: Path, inner: Path): Path {
  const band = [...outer, outer[0], outer[1], inner[0], inner[1]];
  for (let i = inner.length - 2; i >= 0; i -= 2) band.push(inner[i], inner[i + 1]);
  return band;
}

export function drawGlasses(head: Head): void {
  const { canvas, looks } = head;
  if (looks.glasses === 'none') return;
  const lens =
    looks.glasses === 'round'
      ? oval(0, 0.6, 11, 10.6)
      : blob(points('-9.4,-7.4 0,-8.2 10.6,-7.4 11.4,1 8.6,9 0,9.8 -8,8.6 -10.6,0'));
  const rim = ring(
    moved(
      lens.map((value) => value * 1.19),
      0,
      -0.3,
    ),
    lens,
  );
  const [x, y] = onFace(head, [0, EYE.y]);
  const bothEyes = (path: Path): Path[] => pair(moved(path, EYE.x + 0.8, 0)).map((each) => moved(each, 0.95 * x, y));
  canvas.fill(flat(GLASS, 0.09), ...bothEyes(lens));
  const bridge = stroke([x - 4, y - 2, x, y - 3.4, x + 4, y - 2], 2);
  const arms = [-1, 1].map((side) => stroke([0.95 * x + side * 27, y - 3, side * 34.5, 0], 2.2));
  canvas.fill(flat(looks.rims), ...bothEyes(rim), bridge, ...arms);
}

export function drawEarrings({ canvas, looks, pose }: Head): void {
  if (looks.earrings === 'none') return;
  const earring =
    looks.earrings === 'studs' ? oval(36, 18.5, 2.7) : ring(oval(37, 24.5, 5.4, 7), oval(37, 24.5, 3.4, 5));
  canvas.fill(flat(GOLD), ...pair(earring).map((path) => moved(path, -2 * pose.turn, 0)));
}

export function drawHeadphones({ canvas, looks, pose }: Head): void {
  if (!looks.headphones) return;
  const shell = blend(HEADPHONES, shade(HEADPHONES, 0.25), [-40, -40, 45, 20]);
  const lift = looks.hairStyle === 'bald' || looks.hairStyle === 'receding' ? 0.92 : 1;
  canvas.fill(shell, stroke(symmetric([42, 0, 41 * lift, -24, 26 * lift, -46 * lift, 0, -53 * lift]), 4, 5.5));
  for (const side of [-1, 1]) {
    const place = (drawing: string): Path => moved(sided(blob(points(drawing)), side), -1.5 * pose.turn, 0);
    canvas.fill(shell, place('39,-5 46,-2 49,8 46,19 39,22'));
    canvas.fill(flat(PADDING), place('34,-6 39,-7 41,8 39,23 33,22 32,8'));
  }
}
