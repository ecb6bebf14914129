import { CUTS, type Cut } from './hair-styles.ts';
import { castShadow, fillVolume, type Head, onFace } from './head.ts';
import type { Looks } from './looks.ts';
import type { Mask } from './mask.ts';
import { blend, flat, lit, shade, spot } from './paint.ts';
import { blob, oval, type Path, pair, points, sided, stroke, trace } from './path.ts';

function cutOf({ hairStyle }: Looks): Cut | undefined {
  return hairStyle === 'bald' || hairStyle === 'receding' ? undefined : CUTS[hairStyle];
}

/** Calls `place` at even distances along a curve. */
function along(curve: Path, gap: number, place: (x: number, y: number, index: number) => Path): Path[] {
  const line = trace(curve);
  const placed: Path[] = [];
  let ahead = 0;
  for (let i = 2; i < line.length; i += 2) {
    const [dx, dy] = [line[i] - line[i - 2], line[i + 1] - line[i - 1]];
    const length = Math.sqrt(dx * dx + dy * dy);
    for (; ahead < length; ahead += gap) {
      placed.push(place(line[i - 2] + (dx * ahead) / length, line[i - 1] + (dy * ahead) / length, placed.length));
    }
    ahead -= length;
  }
  return placed;
}

/** What lies behind the neck and shoulders. */
export function drawBackHair({ canvas, looks }: Head): void {
  const behind = cutOf(looks)?.behind;
  if (!behind) return;
  const shape = blob(sided(behind, looks.side));
  if (looks.hairStyle === 'bun' || looks.hairStyle === 'ponytail') fillVolume(canvas, shade(looks.hair, 0.08), shape);
  else canvas.fill(flat(shade(looks.hair, looks.hairStyle === 'afro' ? 0.1 : 0.38)), shape);
}

function drawPlaits({ canvas, looks }: Head): void {
  for (const side of [-1, 1]) {
    const course = sided(points('34,22 35,46 39,72 39,98'), side);
    const links = along(course, 8.5, (x, y, i) => oval(x + (i % 2 ? 1.6 : -1.6), y, 7 - 0.22 * i, 6.6));
    const plait = canvas.fill(flat(shade(looks.hair, 0.06)), ...links);
    const gleams = along(course, 8.5, (x, y, i) => oval(x + (i % 2 ? 2 : -2), y - 1, 3.4, 2.4));
    canvas.fillIn(plait, flat(lit(looks.hair, 0.3), 0.7), ...gleams);
    canvas.fill(flat(looks.accent), stroke([side * 35, 96, side * 43, 96], 4));
  }
}

function drawLocs({ canvas, looks }: Head): void {
  const ropes = ['34,-26 46,4 50,36 55,66', '34,-14 41,16 43,48 47,82', '33,4 35,30 35,58 38,88', '30,26 28,50 29,78'];
  ropes.forEach((rope, i) => {
    const [near, far] = [lit(looks.hair, i % 2 ? 0.04 : 0.24), lit(looks.hair, i % 2 ? 0 : 0.12)];
    canvas.fill(blend(near, far, [-30, 0, 30, 0]), ...pair(stroke(points(rope), 7.5, 7.5, 5.5)));
  });
}

/** What hangs over the shoulders but behind the face. */
export function drawHangingHair(head: Head): void {
  if (head.looks.hairStyle === 'plaits') drawPlaits(head);
  if (head.looks.hairStyle === 'locs') drawLocs(head);
}

function drawCurls(head: Head, cut: Cut, radius: number, mass: Path): Mask {
  const { canvas, looks } = head;
  const curl = (scale: number) => (x: number, y: number, i: number) =>
    oval(x, y, scale * radius * (1 + 0.12 * Math.sin(2.4 * i)));
  const brow = onFace(head, sided(cut.hairline, looks.side)).filter((_, i, all) => all[i | 1] < -16);
  const edge = [...along(cut.outer, 1.45 * radius, curl(1)), ...along(brow, 1.15 * radius, curl(0.7))];
  const hair = fillVolume(canvas, looks.hair, mass, ...edge);
  const ring = cut.outer.map((value) => value * 0.87);
  const gleams = along(ring, 2 * radius, (x, y, i) => {
    const lift = i % 2 ? 2.5 : -1;
    return stroke([x - 3.4, y + lift + 1.6, x - 0.6, y + lift - 1.4, x + 3.2, y + lift], 0.5, 1.9);
  });
  canvas.fillIn(hair, flat(lit(looks.hair, 0.42), 0.5), ...gleams);
  return hair;
}

/** The hair that frames the face. */
export function drawFrontHair(head: Head, face: Mask): void {
  const { canvas, looks } = head;
  const { hair, side } = looks;
  if (looks.hairStyle === 'receding') {
    fillVolume(canvas, hair, ...pair(blob(points('32.5,6! 36.5,-3 37.5,-16 34,-28 27,-35! 27.5,-23 29.5,-8'))));
  }
  const cut = cutOf(looks);
  if (!cut) return;
  const mass = blob([...sided(cut.outer, side), ...onFace(head, sided(cut.hairline, side))]);
  castShadow(head, face, mass, cut.curl ? 6 : looks.hairStyle === 'crop' ? 1.2 : 3.4);
  const front = cut.curl ? drawCurls(head, cut, cut.curl, mass) : fillVolume(canvas, hair, mass);
  canvas.wash(front, spot(lit(hair, 0.55), 0.55, -13, -39, 24, 12));
  if (!cut.strands) return;
  const strands = cut.strands.map((strand) => stroke(onFace(head, sided(strand, side)), 0.3, 2.2));
  const isFair = hair[0] > 140;
  canvas.fillIn(front, isFair ? flat(shade(hair, 0.3), 0.5) : flat(lit(hair, 0.42), 0.5), ...strands);
}
