/** The look of this page's hall, with the host's pictures once they have loaded. */
import { computed, effect, type ReadonlySignal, signal } from '@preact/signals';
import type { Rgba } from '../../codec/picture.ts';
import { type ArtKind, artPath, type HallInfo } from '../../protocol/hall-info.ts';
import { placeChair } from '../../vision/chair.ts';
import { DEFAULT_DECOR, type Decor } from '../../vision/look.ts';

/** The largest that a chair is ever drawn. */
const SEAT = { width: 640, height: 512 } as const;

const look = signal(DEFAULT_DECOR.look);
const pictures = {
  chair: signal<HTMLImageElement | undefined>(undefined),
  backdrop: signal<HTMLImageElement | undefined>(undefined),
};
const chair = computed(() => pictures.chair.value && inSeat(pictures.chair.value));

export const decor: ReadonlySignal<Decor> = computed(() => ({ look: look.value, chair: chair.value }));
export const backdropUrl: ReadonlySignal<string | undefined> = computed(() => pictures.backdrop.value?.src);

function inSeat(image: HTMLImageElement): Rgba | undefined {
  const context = new OffscreenCanvas(SEAT.width, SEAT.height).getContext('2d', { willReadFrequently: true });
  if (!context) return undefined;
  const { left, top, width, height } = placeChair(image, SEAT);
  context.imageSmoothingQuality = 'high';
  context.drawImage(image, left, top, width, height);
  return { ...SEAT, data: context.getImageData(0, 0, SEAT.width, SEAT.height).data };
}

function followArt(hall: ReadonlySignal<HallInfo>, kind: ArtKind): void {
  const path = computed(() => {
    const info = hall.value;
    const name = info[kind];
    return name ? artPath(info.id, name) : undefined;
  });
  path.subscribe(async (wanted) => {
    const picture = wanted ? await load(wanted) : undefined;
    if (wanted === path.peek()) pictures[kind].value = picture;
  });
}

/** Undefined if it does not load, which leaves the look's own in its place. */
function load(path: string): Promise<HTMLImageElement | undefined> {
  return new Promise((resolve) => {
    const image = new Image();
    image.onload = () => resolve(image);
    image.onerror = () => resolve(undefined);
    image.src = path;
  });
}

export function followLook(hall: ReadonlySignal<HallInfo>): void {
  effect(() => {
    look.value = hall.value.look;
  });
  followArt(hall, 'chair');
  followArt(hall, 'backdrop');
}
