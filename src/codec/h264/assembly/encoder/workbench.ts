/** What the parts of the encoder share while they work on a macroblock. */
import { SAMPLES } from './macroblock.ts';

const CUBE_ROOT_OF_2: f64 = 1.2599210498948732;

/** The samples to be coded. */
export const source = memory.data(SAMPLES, 16);
/** Whether the slice is an I slice. */
export let key: bool = true;
/** Whether to spend time on saving bits. */
export let thorough: bool = true;
export let qp: i32 = 0;
/** The squared error that one bit is worth. Every choice minimises squared error + lambda * bits. */
export let lambda: f64 = 0;
/** The same for sums of absolute differences. */
export let sadLambda: i32 = 1;

export function setEffort(isKey: bool, isThorough: bool): void {
  key = isKey;
  thorough = isThorough;
}

/** Lambda is 0.7 at QP 12, and doubles with every three steps. */
export function setQp(value: i32): void {
  qp = value;
  lambda = (0.7 / 16) * <f64>(1 << (qp / 3));
  for (let step = 0; step < qp % 3; step++) lambda *= CUBE_ROOT_OF_2;
  sadLambda = max(1, <i32>(1.25 * sqrt(lambda) + 0.5));
}
