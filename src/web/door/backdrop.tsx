import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { scenery } from '../room/canvas.ts';
import { decor } from '../room/decor.ts';

const BACKDROP = {
  width: 1920,
  height: 1080,
  density: 1,
  view: { x: 0, y: -2.1, zoom: 170 },
  crowd: { left: -3, right: 3, top: -2.5, bottom: 0 },
};

/** The empty hall, seen through the door. */
export function Backdrop(): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const dressing = decor.value;
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (context) scenery.draw(context, BACKDROP, dressing);
  }, [dressing]);
  return <canvas ref={canvas} class="door-backdrop" width={BACKDROP.width} height={BACKDROP.height} />;
}
