import type { Attendee } from '../../protocol/messages.ts';
import { hueOf, initialsOf } from '../../vision/initials.ts';

export const FONT = '"Inter Variable", system-ui, sans-serif';

export type Absent = Pick<Attendee, 'name' | 'via'>;

/** A telephone's handset, about the middle of the head. */
const HANDSET = 'M35.2 18.4l3.2 4.2-1.9 2.2q2 4 4.9 5l2.2-2 4.2 3.2q-1.2 3.6-4.6 3.2-9.4-2.2-11.2-11.2-.4-3.4 3.2-4.6z';

/** Draws what others see of someone without a picture, `width` by 4/5 of it: a plain figure with their initials or a handset. */
export function drawStandIn(
  context: CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D,
  { name, via }: Absent,
  width: number,
  lettered = true,
): void {
  const hue = hueOf(name);
  const shade = (from: number, to: number, top: number, bottom: number): CanvasGradient => {
    const gradient = context.createLinearGradient(0, top, 0, bottom);
    gradient.addColorStop(0, `hsl(${hue} 30% ${from}%)`);
    gradient.addColorStop(1, `hsl(${hue} 32% ${to}%)`);
    return gradient;
  };
  context.save();
  context.scale(width / 80, width / 80);
  context.fillStyle = shade(40, 27, 42, 64);
  context.beginPath();
  context.ellipse(40, 66, 27, 23, 0, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = shade(80, 66, 6, 42);
  context.beginPath();
  context.ellipse(40, 26, 14.5, 16, 0, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = `hsl(${hue} 40% 16%)`;
  context.font = `650 12.5px ${FONT}`;
  context.textAlign = 'center';
  if (lettered && via === 'phone') context.fill(new Path2D(HANDSET));
  else if (lettered) context.fillText(initialsOf(name), 40, 30.5, 24);
  context.restore();
}
