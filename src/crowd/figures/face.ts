import { faceShift, type Head, onFace } from './head.ts';
import type { Looks } from './looks.ts';
import type { Mask } from './mask.ts';
import { blend, fade, flat, lit, mix, rgb, shade, spot } from './paint.ts';
import { blob, moved, oval, type Path, pair, sided, stroke, symmetric } from './path.ts';

const INK = rgb(0x24151a);
const WHITE = rgb(0xfdf8f2);
const BLUSH = rgb(0xe8605c);
const THROAT = rgb(0x55202a);

export const EYE = { x: 15, y: 4 } as const;

/** The right half of the jaw, from the cheek down to the chin. */
function jawLine({ jaw }: Looks, extra = 0): Path {
  const cheek = [32 + 1.6 * jaw + extra / 3, 20];
  return [...cheek, 23.5 + 5 * jaw + extra / 2, 36.5 + jaw + extra / 2, 11 + 4.5 * jaw, 47.4 + extra, 0, 50 + extra];
}

export function drawEars({ canvas, looks, pose }: Head): void {
  for (const side of [-1, 1]) {
    const x = side * 35 - 2 * pose.turn;
    const skin = shade(looks.skin, side < 0 ? 0.05 : 0.16);
    const ear = canvas.fill(flat(skin), moved(sided(blob([-3, 1, 3, -1.5, 6, 4, 4.5, 12, 0, 18, -4, 14]), side), x, 1));
    canvas.wash(ear, spot(shade(skin, 0.4), 0.8, x + side, 8.5, 4, 7));
  }
}

/** The bare, shaded head. */
export function drawSkin(head: Head): Mask {
  const { canvas, looks, pose } = head;
  const { skin } = looks;
  const { x, y } = faceShift(pose);
  const outline = blob(onFace(head, symmetric([0, -46, 20, -40.5, 32, -23, 34.5, 0, ...jawLine(looks)])));
  const face = canvas.fill(blend(lit(skin, 0.1), shade(skin, 0.2), [x - 4, 0, 44, 14]), outline);
  canvas.wash(face, spot(lit(skin, 0.5), 0.55, x - 8, y - 20, 24, 22));
  for (const side of [-1, 1]) {
    canvas.wash(face, spot(BLUSH, looks.lashes ? 0.27 : 0.17, 0.7 * x + side * 21, y + 19 - pose.smile, 13, 10));
  }
  if (looks.age > 0.55) {
    const lines = [
      ...pair(stroke([10, 19, 15, 24, 17.5, 31], 0.4, 1.5, 0.4)),
      ...pair(stroke([11, 11, 17, 12, 23, 9.5], 0.3, 1.1, 0.3)),
    ];
    lines.push(stroke([-13, -18, 0, -19.5, 13, -18], 0.3, 1.1, 0.3));
    canvas.fill(flat(shade(skin, 0.45), 0.4 * looks.age), ...lines.map((line) => onFace(head, line)));
  }
  return face;
}

function drawEye(head: Head, side: number): void {
  const { canvas, looks, pose } = head;
  const [x, y] = onFace(head, [side * EYE.x, EYE.y]);
  const place = (points: Path): Path => moved(sided(points, side), x, y);
  const weight = looks.lashes ? 2.4 : 2;
  if (pose.blink > 0.8) {
    canvas.fill(flat(INK, 0.9), stroke(place([-6, 1, 0, 3, 6.6, 0.6]), 1, weight, 1.2));
    return;
  }
  const top = -4.3 * looks.eyes * (1 - pose.blink) + 2 * pose.blink;
  const low = (4.2 - 1.5 * pose.smile) * looks.eyes;
  const lid = [-6, 1.4, -3.2, 0.8 * top, 1.6, top, 6.4, 0.6];
  const eye = canvas.fill(
    flat(mix(WHITE, looks.skin, 0.12)),
    blob(place([-6, 1.4, ...lid, 6.4, 0.6, 3, low, -2.5, low])),
  );
  const irisX = x + 2 * pose.gaze - 0.2 * side;
  canvas.fillIn(eye, flat(looks.iris), oval(irisX, y - 0.2, 3.9));
  canvas.fillIn(eye, flat(INK), oval(irisX, y - 0.2, 2.1));
  canvas.fillIn(eye, flat(WHITE, 0.9), oval(irisX - 1.3, y - 1.4, 0.9));
  canvas.fill(
    flat(INK),
    stroke(place(looks.lashes ? [...lid.slice(0, 6), 5.8, 0.15 * top, 8.2, -0.9] : lid), 0.8, weight, 0.9),
  );
}

function drawBrows(head: Head): void {
  const { canvas, looks, pose } = head;
  const y = -7 - 2.2 * pose.brows;
  const weight = looks.browWeight;
  const brow = stroke([8, y - 0.4 * pose.brows, 16, y - 2.2, 23.5, y + 1], weight * 0.85, weight, weight * 0.4);
  canvas.fill(flat(mix(shade(looks.hair, 0.3), INK, 0.25), 0.92), ...pair(brow).map((path) => onFace(head, path)));
}

function drawNose({ canvas, looks, pose }: Head, face: Mask): void {
  const { skin, nose } = looks;
  const shift = faceShift(pose);
  const [x, y] = [1.3 * shift.x, 19.5 + 1.15 * shift.y];
  const flank = blob([shift.x + 3, y - 18, x + nose * 0.8, y - 7, x + nose, y - 1, x + 1.5, y - 1, x + 2, y - 8]);
  canvas.fill(fade(shade(skin, 0.4), 0.42, [0, y, 0, y - 22]), flank);
  canvas.wash(face, spot(lit(skin, 0.6), 0.6, x - 1, y - 5, 4, 7));
  canvas.fill(flat(shade(skin, 0.48), 0.8), stroke([x - nose, y - 0.8, x, y + 1.8, x + nose, y - 0.8], 1.2, 2.4, 1.4));
}

function drawMouth({ canvas, looks, pose }: Head): void {
  const { smile, open } = pose;
  const shift = faceShift(pose);
  const half = looks.mouth + 2.2 * smile - 1.5 * open;
  const corner = 1 - 5.6 * smile;
  const upper = 1.2 - 4 * open;
  const lower = 1.2 + 6.6 * open;
  const place = (points: Path): Path => moved(symmetric(points), 0.9 * shift.x, 31.5 + 0.85 * shift.y);
  const between = (top: number, dip: number, bottom: number): Path =>
    blob(
      place([
        0,
        top + dip,
        0.45 * half,
        top + 0.2 * (corner - top),
        half,
        corner,
        half,
        corner,
        0.58 * half,
        bottom + 0.26 * (corner - bottom),
        0,
        bottom,
      ]),
    );
  const full = looks.lipFullness;
  const lips = blend(shade(looks.lips, 0.12), lit(looks.lips, 0.08), [0, 30 + shift.y, 0, 35 + shift.y]);
  canvas.fill(lips, between(upper - 2.7 * full, 0.6, lower + 3.7 * full));
  if (open < 0.12) {
    const line = [-half, corner, -half / 2, 1.1 + 0.2 * corner, 0, 1.5, half / 2, 1.1 + 0.2 * corner, half, corner];
    canvas.fill(
      flat(mix(shade(looks.lips, 0.7), THROAT, 0.4)),
      stroke(moved(line, 0.9 * shift.x, 31.5 + 0.85 * shift.y), 1.5, 2.1),
    );
    return;
  }
  const inside = canvas.fill(flat(THROAT), between(upper, 0, lower));
  canvas.fillIn(inside, flat(rgb(0xc95a62)), oval(0.9 * shift.x, 41 + shift.y, 6, 3.6));
  canvas.fillIn(inside, flat(WHITE), oval(0.9 * shift.x, 28 + upper + 0.85 * shift.y, half + 1, 8));
}

function drawBeard(head: Head, face: Mask): void {
  const { canvas, looks } = head;
  const { beard, hair } = looks;
  if (beard === 'none') return;
  const colour = blend(lit(hair, 0.16), shade(hair, 0.08), [-25, 15, 25, 55]);
  const shape = (half: Path): Path => blob(onFace(head, symmetric(half)));
  const cheeks = [0, 24.5, 9, 23.5, 17, 26, 26, 20, 31, 4, 31, 4, 34.8, 2, 34.8, 2];
  if (beard === 'stubble') {
    canvas.fillIn(face, fade(shade(hair, 0.2), 0.36, [0, 36, 0, -10]), shape([...cheeks, ...jawLine(looks, 3)]));
    return;
  }
  if (beard === 'goatee') canvas.fill(colour, shape([0, 24.5, 10, 24, 16.5, 31, 15.5, 43, 9, 51, 0, 53]));
  else if (beard !== 'moustache')
    canvas.fill(colour, shape([...cheeks, ...jawLine(looks, beard === 'full' ? 9 : 2.5)]));
  if (beard !== 'moustache')
    canvas.fill(flat(mix(shade(looks.skin, 0.1), hair, 0.15)), shape([0, 27, 13.5, 26.5, 11.5, 34.5, 0, 39]));
  canvas.fill(colour, shape([0, 23.8, 7, 22.8, 14, 24, 17, 27.5, 17, 27.5, 8, 28, 0, 28.4]));
}

export function drawFeatures(head: Head, face: Mask): void {
  drawBeard(head, face);
  drawNose(head, face);
  drawMouth(head);
  drawEye(head, -1);
  drawEye(head, 1);
  drawBrows(head);
}
