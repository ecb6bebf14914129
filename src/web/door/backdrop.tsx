import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { emptyRows } from '../../room/places.ts';
import { fitView } from '../../room/view.ts';
import { scenery } from '../room/canvas.ts';
import { decor } from '../room/decor.ts';

const BACKDROP = { width: 1920, height: 1080 };
const HALL = emptyRows(BACKDROP, 13, 11);

/** The empty hall, seen through the door. */
export function Backdrop(): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const dressing = decor.value;
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (context)
      scenery.draw(context, { ...BACKDROP, density: 1, view: fitView(HALL.bounds, BACKDROP) }, dressing, HALL);
  }, [dressing]);
  return <canvas ref={canvas} class="door-backdrop" width={BACKDROP.width} height={BACKDROP.height} />;
}
