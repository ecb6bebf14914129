// Node's own declaration must come first, since the later one wins.
/// <reference types="node" />
declare module 'perf_hooks' {
  interface Performance {
    now(): SteadyTime;
  }
}
