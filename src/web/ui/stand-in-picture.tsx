import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { drawChair } from '../../vision/chair.ts';
import { drawStandIn } from '../stand-in.ts';

const WIDTH = 480;
const HEIGHT = 384;

let chair: ImageData | undefined;

function chairImage(): ImageData {
  chair ??= new ImageData(Uint8ClampedArray.from(drawChair(WIDTH, HEIGHT).data), WIDTH, HEIGHT);
  return chair;
}

/** Someone's initials as the hall shows them, in their chair or without it. */
export function StandInPicture({ name, seated }: { name: string; seated: boolean }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (!context) return;
    if (seated) context.putImageData(chairImage(), 0, 0);
    else context.clearRect(0, 0, WIDTH, HEIGHT);
    drawStandIn(context, name, WIDTH);
  }, [name, seated]);
  return <canvas ref={canvas} class="stand-in" width={WIDTH} height={HEIGHT} />;
}
