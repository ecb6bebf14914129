/**
 * The node beside Janus's VideoRoom, with everyone seeing everyone. `--only cpu`, `core`, `lecture` or `viewer` runs one
 * part. `--plot FILE` draws the cost against the size of the hall. `--scale 0.2` shrinks every hall, for a quick look.
 */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findProgram } from '../test/support/outside.ts';
import { need } from './support/figures.ts';
import { runInNamespace } from './support/namespace.ts';
import { peopleFolder } from './support/rig.ts';

const PARTS = ['cpu', 'core', 'lecture', 'viewer'];

export async function run(args: string[]): Promise<object> {
  const text = { type: 'string' } as const;
  const { only, plot, scale = '1' } = parseArgs({ args, options: { only: text, plot: text, scale: text } }).values;
  if (only !== undefined && !PARTS.includes(only)) throw new Error(`--only takes one of ${PARTS.join(', ')}`);
  if (plot && (only === 'lecture' || only === 'viewer')) throw new Error('--plot needs the part cpu or core');
  if (!(Number(scale) >= 0.1 && Number(scale) <= 1)) throw new Error('--scale takes 0.1 to 1');
  need(findProgram('janus'), 'Janus');
  if (!only || only === 'viewer') need(findProgram('chromium'), 'Chromium');
  need(findProgram('ip'), 'iproute2');
  peopleFolder();
  const plan = { parts: only ? [only] : PARTS, plot, scale: Number(scale) };
  return runInNamespace(join(import.meta.dirname, 'peer/parts.ts'), [JSON.stringify(plan)]);
}
