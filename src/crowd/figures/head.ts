/**
 * What the parts of a head share. They are drawn in hundredths of its height, about its centre:
 * the top of the hair is near y = -50, the eyes at 4 and the chin at 50; the cheeks are at x = ±34.
 */
import type { Canvas } from './canvas.ts';
import type { Looks } from './looks.ts';
import type { Mask } from './mask.ts';
import type { Pose } from './motion.ts';
import { blend, type Colour, fade, lit, shade } from './paint.ts';
import { moved, type Path } from './path.ts';

export interface Head {
  readonly canvas: Canvas;
  readonly looks: Looks;
  readonly pose: Pose;
}

/** How far a turn and a nod carry the middle of the face. */
export function faceShift({ turn, nod }: Pose): { x: number; y: number } {
  return { x: 6.5 * turn, y: 3 * nod };
}

/** Points on the front of the head, which follow a turn or a nod the more, the nearer they are to the nose. */
export function onFace({ pose }: Head, points: Path): Path {
  const shift = faceShift(pose);
  const out = [...points];
  for (let i = 0; i < out.length; i += 2) {
    const depth = Math.max(0, 1 - (out[i] / 36) ** 2 - ((out[i + 1] - 8) / 66) ** 2);
    out[i] += shift.x * depth;
    out[i + 1] += shift.y * depth;
  }
  return out;
}

/** Fills a volume of hair or cloth, lit from the upper left, with a bright rim that lifts it off the dark. */
export function fillVolume(canvas: Canvas, colour: Colour, ...paths: Path[]): Mask {
  const mask = canvas.fill(blend(lit(colour, 0.62), lit(colour, 0.16), [-25, -60, 30, 40]), ...paths);
  const body = blend(lit(colour, 0.14), shade(colour, 0.12), [-30, -50, 35, 40]);
  canvas.fillIn(mask, body, ...paths.map((path) => moved(path, 1, 2.6)));
  return mask;
}

/** The shadow that hair or a hat throws on the face. */
export function castShadow({ canvas, looks }: Head, face: Mask, path: Path, drop = 3.4): void {
  canvas.fillIn(face, fade(shade(looks.skin, 0.5), 0.42, [0, -10, 0, 70]), moved(path, 0.8, drop));
}
