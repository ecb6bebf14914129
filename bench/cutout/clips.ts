import { join } from 'node:path';
import type { Rgba } from '../../src/codec/picture.ts';
import { readFrames } from '../../src/io/clip-frames.ts';
import { peopleFolder } from '../support/rig.ts';

export async function framesOf(clip: string, fps: number, seconds: number): Promise<Rgba[]> {
  const frames: Rgba[] = [];
  for await (const frame of readFrames(join(peopleFolder(), clip), fps, seconds)) frames.push(frame);
  return frames;
}

export const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
