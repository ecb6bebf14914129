/** Replays a loop whose first frame is its only key frame. */
export class LoopPlayer<Frame> {
  readonly #frames: readonly Frame[];
  readonly #intervalMs: number;
  readonly #send: (frame: Frame) => void;
  #next = 0;
  /** The first round ends early, so that players of one loop drift out of step. */
  #end: number;
  #dueAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(frames: readonly Frame[], fps: number, send: (frame: Frame) => void) {
    this.#frames = frames;
    this.#intervalMs = 1000 / fps;
    this.#send = send;
    this.#end = Math.ceil((0.1 + 0.9 * Math.random()) * frames.length);
  }

  start(): void {
    this.stop();
    this.rewind();
    this.#dueAt = performance.now();
    this.#play();
  }

  /** Makes the next frame the key frame. */
  rewind(): void {
    this.#next = 0;
  }

  /** Moves the frames after the next towards `dueAt`, give or take whole intervals. */
  pace(dueAt: number): void {
    const error = (dueAt - this.#dueAt) / this.#intervalMs;
    this.#dueAt += ((error - Math.round(error)) * this.#intervalMs) / 2;
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #play(): void {
    const now = performance.now();
    this.#dueAt += this.#intervalMs * Math.max(1, Math.ceil((now - this.#dueAt) / this.#intervalMs));
    this.#timer = setTimeout(() => this.#play(), this.#dueAt - now);
    if (this.#next >= this.#end) [this.#next, this.#end] = [0, this.#frames.length];
    this.#send(this.#frames[this.#next++]);
  }
}
