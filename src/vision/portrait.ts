/** Draws the framed person for a seat. A body that the camera cuts is mended; a head never is, and fades there. */
import { createRgba, type Rgba, type Size } from '../codec/picture.ts';
import { crownCut, isChinCut } from './cut-off.ts';
import { keepInside, seatBox, widestBox } from './framing.ts';
import {
  type Box,
  blurMatte,
  clamp,
  type Matte,
  resample,
  resampleMatte,
  scaleBox,
  smoothstep,
  wholeOf,
} from './image.ts';
import type { Person } from './person-finder.ts';

const ASPECT = 5 / 4;
/** In a picture this high, the steps of the matte's own pixels would show. */
const LARGE_HEIGHT = 128;
/** Over this share of the picture's height a head fades towards where the camera cuts it. */
const CUT_FADE = 0.07;
/** Keeps the solid part of a blurred matte, which also moves the outline off the room's rim. */
const SOLID = Uint8Array.from({ length: 256 }, (_, alpha) => Math.round(255 * smoothstep(95, 255, alpha)));

function smoothed(matte: Matte): Matte {
  const blurred = blurMatte(matte);
  for (let i = 0; i < blurred.data.length; i++) blurred.data[i] = SOLID[blurred.data[i]];
  return blurred;
}

/** The person at `size`, with the matte as alpha. Clear pixels are black, so nothing of the room is in the result. */
export function drawPortrait(frame: Rgba, { matte, head }: Person, size: Size): Rgba {
  const box = seatBox(head, frame);
  if (!matte) return drawWindow(frame, keepInside(box, frame), size);
  const portrait = resample(frame, box, size);
  const scale = size.height / box.height;
  const view = { x: -box.x * scale, y: -box.y * scale, width: frame.width * scale, height: frame.height * scale };
  const mattePixel = (scale * frame.width) / matte.width;
  const alpha = resampleMatte(size.height >= LARGE_HEIGHT ? smoothed(matte) : matte, scaleBox(box, frame, matte), size);
  repaintRim(portrait, alpha, Math.ceil(1.3 * mattePixel));
  if (isChinCut(head, frame)) fadeRows(alpha, view.y + view.height, -CUT_FADE * size.height);
  else extendDownwards(portrait, alpha, view);
  fadeRows(alpha, view.y, Math.max(1, CUT_FADE * size.height * crownCut(matte, head, frame)));
  roundOff(alpha, view, (head.crown + head.height - box.y) * scale);
  const { data } = portrait;
  for (let i = 0, at = 0; i < alpha.data.length; i++, at += 4) {
    data[at + 3] = alpha.data[i];
    if (alpha.data[i] === 0) data[at] = data[at + 1] = data[at + 2] = 0;
  }
  return portrait;
}

/** The seat of somebody who shows their real background, while no face tells where to look. */
export function drawWholeView(frame: Rgba, size: Size): Rgba {
  return drawWindow(frame, widestBox(frame, ASPECT), size);
}

export function drawEmptyChair({ width, height }: Size): Rgba {
  return createRgba(width, height);
}

/** Distance inside a rectangle with round corners; negative outside. */
function depthIn(box: Box, radius: number, x: number, y: number): number {
  const dx = Math.abs(x - box.x - box.width / 2) - box.width / 2 + radius;
  const dy = Math.abs(y - box.y - box.height / 2) - box.height / 2 + radius;
  return dx > 0 && dy > 0 ? radius - Math.sqrt(dx * dx + dy * dy) : radius - Math.max(dx, dy);
}

/** A real background sits on the chair as a card with round upper corners. */
function drawWindow(frame: Rgba, box: Box, size: Size): Rgba {
  const { width, height } = size;
  const picture = resample(frame, box, size);
  const card = { x: 0.05 * width, y: 0.01 * height, width: 0.9 * width, height: 2 * height };
  for (let y = 0, at = 3; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      picture.data[at] = 255 * smoothstep(0, 0.025 * height, depthIn(card, 0.16 * height, x + 0.5, y + 0.5));
    }
  }
  return picture;
}

/** Pixels on the outline are partly the old background. They take the colour found `reach` pixels further in. */
function repaintRim({ width, height, data }: Rgba, { data: alpha }: Matte, reach: number): void {
  const source = data.slice();
  for (let y = 0, i = 0; y < height; y++) {
    const [up, down] = [Math.max(0, y - reach) * width, Math.min(height - 1, y + reach) * width];
    for (let x = 0; x < width; x++, i++) {
      if (alpha[i] === 0) continue;
      const left = alpha[i - Math.min(x, reach)];
      const right = alpha[i + Math.min(width - 1 - x, reach)];
      const doubt = 1 - Math.min(left, right, alpha[up + x], alpha[down + x]) / 255;
      const dx = right - left;
      const dy = alpha[down + x] - alpha[up + x];
      if (doubt === 0 || (dx === 0 && dy === 0)) continue;
      const step = (reach * (2 - alpha[i] / 255)) / Math.sqrt(dx * dx + dy * dy);
      const inner =
        clamp(Math.round(y + dy * step), 0, height - 1) * width + clamp(Math.round(x + dx * step), 0, width - 1);
      if (alpha[inner] < alpha[i]) continue;
      for (let c = 0; c < 3; c++) data[i * 4 + c] += (source[inner * 4 + c] - source[i * 4 + c]) * doubt;
    }
  }
}

/** Below the camera's last row the body goes on: it widens like shoulders, and blurs into its clothes' colour. */
function extendDownwards({ width, height, data }: Rgba, { data: alpha }: Matte, view: Box): void {
  const last = Math.max(0, Math.floor(view.y + view.height) - 1);
  if (last >= height - 1) return;
  const row: Matte = { width, height: 1, data: alpha.slice(last * width, (last + 1) * width) };
  // Running sums of opacity, and of red, green and blue weighted by it.
  const sums = new Float64Array((width + 1) * 4);
  for (let x = 0; x < width; x++) {
    const weight = (row.data[x] / 255) ** 3;
    sums[x * 4 + 7] = sums[x * 4 + 3] + weight;
    for (let c = 0; c < 3; c++) sums[x * 4 + 4 + c] = sums[x * 4 + c] + weight * data[(last * width + x) * 4 + c];
  }
  const breadth = sums[width * 4 + 3];
  const colourOf = (from: number, to: number, c: number): number => {
    const [a, b] = [clamp(Math.round(from), 0, width) * 4, clamp(Math.round(to), 0, width) * 4];
    return (sums[b + c] - sums[a + c] + 0.01 * (sums[width * 4 + c] / breadth)) / (sums[b + 3] - sums[a + 3] + 0.01);
  };
  if (breadth === 0) return;
  // The shoulders give the clothes' colour, since the middle may be bare neck.
  const neck = 0.22 * breadth;
  const clothes = [0, 1, 2].map((c) => (colourOf(0, width / 2 - neck, c) + colourOf(width / 2 + neck, width, c)) / 2);
  const growth = clamp((0.8 * width) / breadth - 1, 0, 0.6);
  for (let y = last + 1; y < height; y++) {
    const depth = (y - last) / height;
    const spread = 1 + growth * (1 - Math.exp(-depth / 0.07));
    const shade = 1 - 0.4 * smoothstep(0, 0.3, depth);
    const radius = 1 + depth * 0.3 * width;
    const span = { ...wholeOf(row), x: (width - width / spread) / 2, width: width / spread };
    alpha.set(resampleMatte(row, span, row).data, y * width);
    for (let x = 0; x < width; x++) {
      const offset = x + 0.5 - width / 2;
      // The neckline closes in a curve.
      const covered = smoothstep(0, 0.06 + 0.1 * Math.exp(-((offset / neck) ** 2)), depth);
      for (let c = 0; c < 3; c++) {
        const above = colourOf(width / 2 + offset / spread - radius, width / 2 + offset / spread + radius, c);
        data[(y * width + x) * 4 + c] = shade * (above + (clothes[c] - above) * covered);
      }
    }
  }
}

/** Clears all beyond the row at `edge`, and fades in over `depth` rows: downwards, or upwards if it is negative. */
function fadeRows({ width, height, data }: Matte, edge: number, depth: number): void {
  for (let y = 0; y < height; y++) {
    const kept = smoothstep(edge, edge + depth, y + 0.5);
    if (kept < 1) for (let i = y * width; i < (y + 1) * width; i++) data[i] *= kept;
  }
}

/**
 * Takes the hard edges off. Towards the sides of the camera's view and of the picture, shoulders curve down and all
 * else fades. Only they reach a little beyond the view, where its edge is repeated. `chin` is a row of the picture.
 */
function roundOff({ width, height, data }: Matte, view: Box, chin: number): void {
  const soft = 0.035 * height;
  const feather = CUT_FADE * height;
  const left = Math.max(0.02 * width, view.x - 2 * soft);
  const right = Math.min(0.98 * width, view.x + view.width + 2 * soft);
  const shoulders = { x: left, y: chin, width: right - left, height: 2 * height };
  const rounding = Math.min(0.36 * height, shoulders.width / 2);
  for (let y = 0, i = 0; y < height; y++) {
    const aboveShoulders = 1 - smoothstep(chin - 0.25 * height, chin + 0.1 * height, y);
    for (let x = 0; x < width; x++, i++) {
      if (data[i] === 0) continue;
      const bust = smoothstep(0, soft, depthIn(shoulders, rounding, x + 0.5, y + 0.5));
      const fromSide = Math.min(x - view.x, view.x + view.width - x - 1);
      const inView = smoothstep(0, feather * (2 - aboveShoulders), fromSide);
      const side = Math.min(x, width - 1 - x);
      const margin = feather * (2.4 - 1.2 * aboveShoulders);
      const inPicture = smoothstep(0, margin, side) * smoothstep(-0.5, soft, y);
      data[i] *= Math.max(bust * smoothstep(-4 * soft, 0, fromSide), inView * inPicture);
    }
  }
}
