import type { Rgba, Size } from '../../codec/picture.ts';
import { POSE } from '../../vision/seat-picture.ts';
import { drawEarrings, drawGlasses, drawHeadphones } from './accessories.ts';
import { drawBody } from './body.ts';
import { Canvas } from './canvas.ts';
import { drawEars, drawFeatures, drawSkin } from './face.ts';
import { drawBackHair, drawFrontHair, drawHangingHair } from './hair.ts';
import { drawHeadwear, drawScarfDrape } from './headwear.ts';
import type { Looks } from './looks.ts';
import type { Matrix } from './mask.ts';
import type { Pose } from './motion.ts';

/** Where the head lies, as fractions of the picture's height. */
export interface Framing {
  readonly crown: number;
  readonly chin: number;
}

/** The head tilts about the top of the neck, this many hundredths of its height below its centre. */
const PIVOT = 40;

/** Draws one person in any pose, on a transparent ground. The body holds still, so it is painted once. */
export class Figure {
  readonly #looks: Looks;
  readonly #body: Canvas;
  readonly #canvas: Canvas;

  constructor(looks: Looks, size: Size, { crown, chin }: Framing = POSE) {
    const scale = ((chin - crown) * size.height) / 100;
    this.#looks = looks;
    this.#canvas = new Canvas(size);
    this.#body = new Canvas(size);
    this.#body.matrix = { a: scale, b: 0, c: 0, d: scale, e: size.width / 2, f: ((crown + chin) / 2) * size.height };
    drawBody(this.#body, looks);
  }

  draw(pose: Pose): Rgba {
    const canvas = this.#canvas;
    const head = { canvas, looks: this.#looks, pose };
    const { headwear, earsShow } = this.#looks;
    const showsHair = headwear !== 'headscarf' && headwear !== 'turban';
    canvas.clear();
    canvas.matrix = this.#placeHead(pose);
    if (showsHair) drawBackHair(head);
    canvas.overlay(this.#body);
    if (showsHair) drawHangingHair(head);
    if (earsShow) drawEars(head);
    if (headwear === 'headscarf') drawScarfDrape(head);
    const face = drawSkin(head);
    drawFeatures(head, face);
    if (showsHair) drawFrontHair(head, face);
    drawHeadwear(head, face);
    drawGlasses(head);
    drawEarrings(head);
    drawHeadphones(head);
    return canvas.toRgba();
  }

  #placeHead({ tilt, turn, nod }: Pose): Matrix {
    const { a: scale, e, f } = this.#body.matrix;
    const { breadth } = this.#looks;
    const [cos, sin] = [scale * Math.cos(tilt), scale * Math.sin(tilt)];
    const x = e + PIVOT * sin + 1.5 * turn * scale;
    const y = f + PIVOT * (scale - cos) + 2.8 * nod * scale;
    return { a: cos * breadth, b: sin * breadth, c: -sin, d: cos, e: x, f: y };
  }
}
