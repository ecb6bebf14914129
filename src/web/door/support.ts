import { ColumnDecoder } from '../../codec/h264/column-decoder.ts';

export type Obstacle = 'insecure' | 'old';

/** What the page cannot do without, to see and to hear. Whatever only sending needs, or only the stage, is not here. */
const NEEDS: Record<string, () => unknown> = {
  'WebAssembly SIMD': () => new ColumnDecoder(),
  AudioWorklet: () => window.AudioWorkletNode,
  OffscreenCanvas: () => new OffscreenCanvas(1, 1).getContext('2d'),
  popover: () => 'popover' in HTMLElement.prototype,
};

/** The names of the needs that this browser does not meet. */
export async function missingFeatures(): Promise<string[]> {
  const answers = await Promise.allSettled(Object.values(NEEDS).map(async (has) => has()));
  return Object.keys(NEEDS).filter((_, i) => answers[i].status === 'rejected' || !answers[i].value);
}

/** What keeps this page from working here, if anything. */
export async function findObstacle(): Promise<Obstacle | undefined> {
  if (!isSecureContext) return 'insecure';
  return (await missingFeatures()).length > 0 ? 'old' : undefined;
}
