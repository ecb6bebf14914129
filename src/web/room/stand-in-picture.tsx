import { computed } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { type Absent, drawStandIn } from '../../room/stand-in.ts';
import { drawChair } from '../../vision/chair.ts';
import { decor } from './decor.ts';

const WIDTH = 480;
const HEIGHT = 384;

const chairImage = computed(
  () => new ImageData(Uint8ClampedArray.from(drawChair(WIDTH, HEIGHT, decor.value).data), WIDTH, HEIGHT),
);

/** Someone's initials as the hall shows them, in their chair or without it. */
export function StandInPicture({ name, via, seated }: Absent & { seated: boolean }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const chair = seated ? chairImage.value : undefined;
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (!context) return;
    if (chair) context.putImageData(chair, 0, 0);
    else context.clearRect(0, 0, WIDTH, HEIGHT);
    drawStandIn(context, { name, via }, WIDTH);
  }, [name, via, chair]);
  return <canvas ref={canvas} class="stand-in" width={WIDTH} height={HEIGHT} />;
}
