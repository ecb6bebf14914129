/** The neck and clothes, in the head's units: the chin is at y = 50, and the body runs on below any picture's edge. */
import { GOLD } from './accessories.ts';
import type { Canvas } from './canvas.ts';
import type { Looks, Outfit } from './looks.ts';
import type { Mask } from './mask.ts';
import { blend, type Colour, fade, flat, lit, mix, type Paint, rgb, shade, spot } from './paint.ts';
import { blob, moved, oval, type Path, pair, stroke, symmetric } from './path.ts';

const HEM = 190;
const NAVY = rgb(0x2f4468);

interface Body {
  readonly canvas: Canvas;
  readonly looks: Looks;
  readonly torso: Mask;
  /** Half the width of the opening for the neck. */
  readonly n: number;
}

function fabric(colour: Colour): Paint {
  return blend(lit(colour, 0.1), shade(colour, 0.22), [-50, 55, 70, 135]);
}

/** The neck, and the skin that shows down to `depth`. */
function drawNeck({ canvas, looks }: Body, width: number, depth: number): void {
  const { neck, skin } = looks;
  const half = [
    0,
    24,
    neck,
    24,
    neck,
    24,
    neck,
    48,
    neck + 1.5,
    57,
    width,
    62,
    width,
    62,
    0.66 * width,
    0.25 * 62 + 0.75 * depth,
    0,
    depth,
  ];
  const bare = canvas.fill(blend(shade(skin, 0.04), shade(skin, 0.2), [-12, 0, 22, 0]), blob(symmetric(half)));
  canvas.fillIn(bare, fade(shade(skin, 0.55), 0.72, [0, 46, 0, 72]), oval(2, 36, 27, 25));
}

function neckline(width: number, depth: number): Path {
  return symmetric([width, 60.5, 0.68 * width, 0.25 * 62 + 0.75 * depth, 0, depth]);
}

/** A piece that lies on the clothes, with its shadow. */
function layOn({ canvas, looks, torso }: Body, colour: Colour, ...paths: Path[]): Mask {
  canvas.fillIn(torso, flat(shade(looks.cloth, 0.6), 0.45), ...paths.map((path) => moved(path, 0.6, 2.4)));
  return canvas.fill(fabric(colour), ...paths);
}

function drawCrewNeck(body: Body, colour: Colour): void {
  drawNeck(body, body.n, 74);
  body.canvas.fill(fabric(colour), stroke(neckline(body.n + 1, 75), 4, 5));
}

function drawCollar(body: Body, colour: Colour, opening: number): void {
  const { n } = body;
  drawNeck(body, n - 3, opening);
  layOn(body, colour, ...pair([n - 4, 52, n + 3, 55, n + 8, 66, n - 3, 83, 0, opening + 0.5, n - 7, 62]));
}

function drawButtons({ canvas }: Body, colour: Colour, top: number): void {
  canvas.fill(flat(colour), ...[0, 19, 38, 57].map((drop) => oval(0, top + drop, 1.9)));
}

function drawNecklace({ canvas, looks, n }: Body): void {
  if (looks.trimmed) canvas.fill(flat(GOLD), stroke(neckline(n - 2, 77), 1.1), oval(0, 79, 2.6));
}

const OUTFITS: Record<Outfit, (body: Body) => void> = {
  tee(body) {
    const { canvas, looks, torso } = body;
    if (looks.trimmed) canvas.fillIn(torso, fabric(looks.accent), [-90, 94, 90, 94, 90, 107, -90, 107]);
    drawCrewNeck(body, shade(looks.cloth, 0.16));
  },
  stripes(body) {
    const { canvas, looks, torso } = body;
    const colour = looks.cloth[1] > 185 ? NAVY : looks.lining;
    const stripes = [0, 1, 2, 3, 4, 5, 6].map((i) => stroke([-90, 76 + 15 * i, 0, 85 + 15 * i, 90, 76 + 15 * i], 5.5));
    canvas.fillIn(torso, fabric(mix(colour, looks.cloth, 0.2)), ...stripes);
    drawCrewNeck(body, shade(looks.cloth, 0.1));
  },
  scoop(body) {
    drawNeck(body, body.n + 7, 88);
    body.canvas.fill(
      fabric(lit(body.looks.cloth, 0.2)),
      stroke(
        neckline(body.n + 7, 89)
          .with(1, 63)
          .with(-1, 63),
        2,
        3,
      ),
    );
    drawNecklace(body);
  },
  shirt(body) {
    const { canvas, looks } = body;
    canvas.fill(flat(shade(looks.cloth, 0.3), 0.45), stroke([3.5, 78, 3.5, HEM], 1.6));
    drawButtons(body, looks.lining, 90);
    drawCollar(body, lit(looks.cloth, 0.25), 78);
  },
  jumper(body) {
    body.canvas.fill(fabric(shade(body.looks.cloth, 0.18)), stroke(neckline(body.n + 5, 82), 6, 8));
    drawCollar(body, body.looks.lining, 72);
  },
  rollneck(body) {
    const { canvas, looks, torso, n } = body;
    const cables = [-39, -26, -13, 0, 13, 26, 39].map((x) => stroke([0.7 * x, 76, x, 110, x, HEM], 1, 3.2));
    canvas.fillIn(torso, flat(shade(looks.cloth, 0.4), 0.2), ...cables);
    drawNeck(body, n - 2, 66);
    const roll = layOn(body, lit(looks.cloth, 0.08), blob(symmetric([0, 54, n - 1, 47, n + 2, 54, n + 3, 66, 0, 74])));
    canvas.wash(roll, spot(shade(looks.cloth, 0.55), 0.6, 2, 50, 26, 14));
    if (looks.lashes) drawNecklace({ ...body, n: n + 4 });
  },
  jacket(body) {
    const { canvas, looks, n } = body;
    canvas.fill(fabric(looks.lining), symmetric([n + 2, 59, n, 90, 0, 142]));
    if (looks.lashes) {
      drawNeck(body, n, 83);
      drawNecklace(body);
    } else {
      if (looks.trimmed) canvas.fill(fabric(mix(looks.accent, NAVY, 0.55)), symmetric([5, 71, 3, 81, 7, 122, 0, 140]));
      drawCollar(body, looks.lining, looks.trimmed ? 72 : 79);
    }
    const lapel = [n + 1, 56, n + 10, 61, n + 19, 80, n + 11, 85, n + 18, 91, 0, 150, 0, 138, n - 3, 92];
    layOn(body, lit(looks.cloth, 0.14), ...pair(lapel));
  },
  cardigan(body) {
    const { canvas, looks, n } = body;
    const under = looks.cloth[1] > 185 ? NAVY : looks.lining;
    canvas.fill(fabric(under), symmetric([n + 4, 60, n + 7, 95, n + 3, HEM]));
    drawCrewNeck(body, shade(under, 0.1));
    layOn(body, lit(looks.cloth, 0.12), ...pair(stroke([n + 5, 61, n + 7, 95, n + 3, HEM], 7)));
  },
  hoodie(body) {
    const { canvas, looks, n } = body;
    canvas.fill(flat(shade(looks.cloth, 0.42)), blob(symmetric([0, 38, n + 10, 42, n + 19, 58, 0, 80])));
    drawNeck(body, n - 1, 76);
    canvas.fill(flat(looks.lining), ...pair(stroke([9, 80, 11, 94, 10, 110], 2.2)));
    const hood = blob([
      n + 6,
      43,
      n + 19,
      49,
      n + 23,
      64,
      n + 6,
      80,
      -2,
      86,
      -2,
      86,
      -1,
      75,
      -1,
      75,
      n - 2,
      66,
      n + 5,
      55,
    ]);
    for (const half of pair(hood)) layOn(body, lit(looks.cloth, 0.14), half);
  },
};

export function drawBody(canvas: Canvas, looks: Looks): void {
  const { shoulders: s, cloth } = looks;
  const n = looks.neck + 4;
  const shoulder = [n + 12, 63, s - 21, 69.5, s - 7, 80];
  const arm = [s - 1, 102, s + 2, 135, s + 3, HEM, s + 3, HEM];
  const torso = canvas.fill(fabric(cloth), blob(symmetric([0, 58, n, 58, ...shoulder, ...arm, 0, HEM])));
  canvas.wash(torso, spot(lit(cloth, 0.5), 0.45, 26 - s, 76, 38, 17));
  OUTFITS[looks.outfit]({ canvas, looks, torso, n });
  const arms = pair(stroke([s - 25, 98, s - 23, 120, s - 24, HEM], 0.3, 4, 5));
  canvas.fillIn(torso, flat(shade(cloth, 0.55), 0.45), ...arms);
}
