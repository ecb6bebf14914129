/**
 * The two clocks, in ms. A plain number passes for either, so sums and tests need no casts, but one never passes for the
 * other. They are global, like the clocks themselves.
 */

/** Since 1970: what is stored, and what other machines are told. */
type WallTime = number & { readonly clock?: 'wall' };
/** From no origin in particular. It never steps, and means nothing to another thread. */
type SteadyTime = number & { readonly clock?: 'steady' };
/** For what takes only differences. Its caller keeps to one clock. */
type Time = WallTime | SteadyTime;

interface DateConstructor {
  now(): WallTime;
}

interface Performance {
  now(): SteadyTime;
}
