import { type Path, PULSE_EVERY_MS } from '../../../protocol/tracks.ts';

/** What is lost before voice changes its path. With a round trip on top, it is the gap that a listener hears. */
export const SHAKY_AFTER_MS = 3 * PULSE_EVERY_MS;
const DOWN_AFTER_MS = 500;
const DEAD_AFTER_MS = 3000;
/** How long packets must flow without a pause: on a new connection, and after one. */
const FIRST_STEADY_MS = 200;
const STEADY_MS = 1000;

/** Judges a WebRTC connection by the flow of its packets, which the node never lets pause. */
export class PathWatch {
  #path: Path = 'down';
  #heardAt: number | undefined;
  #steadyAt = 0;

  heard(now: SteadyTime): void {
    if (this.#heardAt === undefined) this.#steadyAt = now + FIRST_STEADY_MS;
    else if (now - this.#heardAt > SHAKY_AFTER_MS && this.#path !== 'up') this.#steadyAt = now + STEADY_MS;
    this.#heardAt = now;
    if (now >= this.#steadyAt) this.#path = 'up';
  }

  /** 0 until the first packet. */
  silentMs(now: SteadyTime): number {
    return now - (this.#heardAt ?? now);
  }

  /** `dead`: only a new connection will help. */
  judge(now: SteadyTime): Path | 'dead' {
    const silentMs = this.silentMs(now);
    if (silentMs > DOWN_AFTER_MS) this.#path = 'down';
    else if (silentMs > SHAKY_AFTER_MS && this.#path === 'up') this.#path = 'shaky';
    return silentMs > DEAD_AFTER_MS ? 'dead' : this.#path;
  }
}
