import { castShadow, fillVolume, type Head, onFace } from './head.ts';
import type { Mask } from './mask.ts';
import { blend, flat, lit, shade, spot } from './paint.ts';
import { blob, moved, oval, type Path, points, sided, stroke, symmetric } from './path.ts';

/** A drawing on the head, lying the figure's way. */
function worn(head: Head, drawing: string): Path {
  return onFace(head, sided(points(drawing), head.looks.side));
}

function wornEvenly(head: Head, half: string): Path {
  return blob(onFace(head, symmetric(points(half))));
}

function drawFolds(head: Head, cloth: Mask, ...folds: string[]): void {
  const { canvas, looks } = head;
  const lines = folds.map((fold) => stroke(worn(head, fold), 0.4, 2.4));
  canvas.fillIn(cloth, flat(shade(looks.accent, 0.4), 0.55), ...lines);
  canvas.fillIn(cloth, flat(lit(looks.accent, 0.4), 0.35), ...lines.map((line) => moved(line, 0, 2.2)));
}

/** The part of a headscarf that lies behind the face and over the chest. */
export function drawScarfDrape(head: Head): void {
  const { canvas, looks } = head;
  const drape = worn(
    head,
    '0,-50 26,-43 40,-18 43,14 39,44 47,64 48,78 24,98 -8,105 -36,90 -49,70 -39,46 -43,14 -40,-18 -26,-43',
  );
  canvas.fill(flat(shade(looks.cloth, 0.5), 0.35), moved(blob(drape), 0, 3.5));
  const scarf = fillVolume(canvas, looks.accent, blob(drape));
  canvas.wash(scarf, spot(shade(looks.accent, 0.55), 0.6, 3, 44, 36, 20));
  drawFolds(head, scarf, '38,30 20,58 -12,66 -36,56', '41,54 18,76 -14,81 -42,68', '42,72 18,90 -14,94');
}

function drawHeadscarf(head: Head, face: Mask): void {
  const { canvas, looks } = head;
  const band = wornEvenly(head, '0,-40 22,-34 32,-14! 16,-21 0,-23');
  castShadow(head, face, band, 2.5);
  canvas.fillIn(face, flat(shade(looks.accent, 0.4)), band);
  const hood = wornEvenly(head, '0,-52 25,-45 40,-20 43,12 36,36 22,47! 29,30 32,8 28,-12 15,-26 0,-32!');
  castShadow(head, face, hood, 2);
  const cloth = canvas.fill(blend(lit(looks.accent, 0.1), shade(looks.accent, 0.16), [-30, -50, 35, 40]), hood);
  canvas.wash(cloth, spot(lit(looks.accent, 0.5), 0.55, -14, -42, 26, 14));
  drawFolds(head, cloth, '2,-38 24,-28 36,-4 36,22', '-4,-44 -26,-33 -37,-6');
}

function drawTurban(head: Head, face: Mask): void {
  const wrap = wornEvenly(head, '0,-60 16,-56 35,-43 43,-22 41,-2 35,10! 30,-7 16,-17 0,-28!');
  castShadow(head, face, wrap);
  head.canvas.fill(flat(head.looks.lining), onFace(head, [0, -32, 12, -20, -12, -20]));
  const cloth = fillVolume(head.canvas, head.looks.accent, wrap);
  drawFolds(
    head,
    cloth,
    '0,-28 16,-41 27,-49',
    '-40,-10 -18,-28 4,-45 14,-55',
    '-41,-24 -20,-41 -2,-56',
    '8,-33 26,-22 40,-8',
    '17,-41 31,-33 42,-22',
  );
}

function drawCap(head: Head, face: Mask): void {
  const { canvas, looks } = head;
  const peak = blob(moved(onFace(head, symmetric(points('0,-30 25,-26 44,-10! 26,-13 0,-17'))), 2 * head.pose.turn, 0));
  castShadow(head, face, peak, 6);
  const crown = fillVolume(canvas, looks.accent, wornEvenly(head, '0,-55 22,-50 35,-35 38.5,-13! 20,-20 0,-22'));
  canvas.wash(crown, spot(lit(looks.accent, 0.5), 0.5, -12, -44, 22, 14));
  canvas.fill(flat(looks.lining), onFace(head, oval(0, -39, 5.5, 5)));
  canvas.fill(blend(shade(looks.accent, 0.26), shade(looks.accent, 0.46), [-30, -28, 30, -10]), peak);
}

function drawBeanie(head: Head, face: Mask): void {
  const { canvas, looks } = head;
  const cuff = wornEvenly(head, '0,-35 22,-32 39,-23! 40.5,-7! 22,-16 0,-19');
  castShadow(head, face, cuff);
  const crown = fillVolume(canvas, shade(looks.accent, 0.08), wornEvenly(head, '0,-59 21,-54 35,-39 38,-18! 0,-24'));
  canvas.fillIn(crown, flat(shade(looks.accent, 0.5), 0.5), moved(cuff, 0, -2));
  const ribs = [-30, -20, -10, 0, 10, 20, 30].map((x) => stroke(onFace(head, [x, -36, x * 1.04, -8]), 1.8));
  canvas.fillIn(fillVolume(canvas, lit(looks.accent, 0.08), cuff), flat(shade(looks.accent, 0.4), 0.3), ...ribs);
}

const HEADWEAR = { headscarf: drawHeadscarf, turban: drawTurban, cap: drawCap, beanie: drawBeanie };

export function drawHeadwear(head: Head, face: Mask): void {
  if (head.looks.headwear !== 'none') HEADWEAR[head.looks.headwear](head, face);
}
