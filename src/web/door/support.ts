import { OPUS_ENCODER } from '../audio/opus.ts';

export type Obstacle = 'insecure' | 'codecs';

/** What keeps this page from working here, if anything. */
export async function findObstacle(): Promise<Obstacle | undefined> {
  if (!isSecureContext) return 'insecure';
  const needed = ['VideoDecoder', 'WebAssembly', 'AudioEncoder', 'AudioWorkletNode', 'OffscreenCanvas'];
  if (!needed.every((name) => Reflect.get(window, name))) return 'codecs';
  const answers = await Promise.allSettled([AudioEncoder.isConfigSupported(OPUS_ENCODER)]);
  return answers.every((answer) => answer.status === 'fulfilled' && answer.value.supported) ? undefined : 'codecs';
}
