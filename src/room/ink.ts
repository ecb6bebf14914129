/** Draws strokes and the pointer over a slide, for the page and the recorder. */
import type { Size } from '../codec/picture.ts';
import { INK_SCALE, type Pen, type Trace } from '../protocol/slides.ts';
import type { Context2d } from './context.ts';

export interface InkContext extends Context2d {
  strokeStyle: string | object;
  lineWidth: number;
  lineCap: string;
  lineJoin: string;
  stroke(): void;
}

export const PEN_COLOURS: Readonly<Record<Pen, string>> = {
  red: '#e5282f',
  blue: '#1f6fe5',
  green: '#12963f',
  black: '#16151f',
  highlighter: 'rgba(255, 214, 10, 0.42)',
};

/** Parts of the page's longer side. */
const WIDTH = { pen: 0.0034, highlighter: 0.026, pointer: 0.017 } as const;
/** In pixels, so that the pointer is found on a phone. */
const LEAST_POINTER = 10;

/** The page has this size, and its corner is at the context's origin. */
export function drawInk(context: InkContext, marks: readonly Omit<Trace, 'from'>[], { width, height }: Size): void {
  const side = Math.max(width, height);
  context.lineCap = context.lineJoin = 'round';
  for (const { pen, points } of marks) {
    const at = (i: number): [number, number] => [(points[i] * width) / INK_SCALE, (points[i + 1] * height) / INK_SCALE];
    context.beginPath();
    if (pen === 'pointer') {
      const [x, y] = at(points.length - 2);
      const radius = Math.max(LEAST_POINTER, WIDTH.pointer * side);
      const glow = context.createRadialGradient(x, y, 0, x, y, radius);
      glow.addColorStop(0, 'rgba(255, 235, 230, 1)');
      glow.addColorStop(0.2, 'rgba(255, 30, 30, 1)');
      glow.addColorStop(0.45, 'rgba(255, 30, 30, 0.9)');
      glow.addColorStop(1, 'rgba(255, 30, 30, 0)');
      context.fillStyle = glow;
      context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      continue;
    }
    context.strokeStyle = PEN_COLOURS[pen];
    context.lineWidth = Math.max(1, side * WIDTH[pen === 'highlighter' ? pen : 'pen']);
    context.moveTo(...at(0));
    // Curves between the middles of neighbouring points round off a hand's samples.
    for (let i = 2; i + 2 < points.length; i += 2) {
      const [[x, y], [nextX, nextY]] = [at(i), at(i + 2)];
      context.quadraticCurveTo(x, y, (x + nextX) / 2, (y + nextY) / 2);
    }
    const [x, y] = at(points.length - 2);
    // A line of no length would draw no dot.
    context.lineTo(x + 0.01, y);
    context.stroke();
  }
}
