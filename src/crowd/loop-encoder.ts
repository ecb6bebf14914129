/** Encodes the crowd's pictures a frame at a time, so that sockets run in between. */
import { BitWriter } from '../codec/bits.ts';
import { SeatEncoder, type SeatEncoderOptions } from '../codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { countMacroblocks } from '../codec/h264/seat-rules.ts';
import type { Picture, Size } from '../codec/picture.ts';

/** The picture at any moment of a loop, in seconds. The same object twice in a row costs no work. */
export type Film = (moment: number) => Picture;

export interface Quality extends Pick<SeatEncoderOptions, 'qp' | 'rate' | 'effort'> {
  /** Takes over after a key frame of the fixed QP. */
  readonly rateAfterKey?: SeatEncoderOptions['rate'];
}

/** At most one job for each encoding that is being played. Key frames go first, since somebody is waiting to see them. */
const waiting = { keys: [] as (() => void)[], updates: [] as (() => void)[] };

/** Frames that wait for their turn, in the whole process. */
export function backlog(): number {
  return waiting.keys.length + waiting.updates.length;
}

function takeTurn(): void {
  (waiting.keys.shift() ?? waiting.updates.shift())?.();
  if (backlog() > 0) setImmediate(takeTurn);
}

function awaitTurn(key: boolean): Promise<void> {
  if (backlog() === 0) setImmediate(takeTurn);
  return new Promise((resolve) => waiting[key ? 'keys' : 'updates'].push(resolve));
}

/** The slice that skips every macroblock: `mb_skip_run` and the stop bit. */
function stillFrame(size: Size, qp: number): SeatFrame {
  const out = new BitWriter();
  out.ue(countMacroblocks(size));
  out.flag(true);
  return { key: false, qp, data: out.finish().slice() };
}

/** A key frame and the updates that follow it, each encoded when it is first asked for. */
export class LoopEncoder {
  /** The moment of its key frame. */
  readonly start: number;
  readonly fps: number;
  readonly length: number;
  /** Those encoded so far. */
  readonly frames: SeatFrame[] = [];
  /** Stands for each frame that changes nothing, and so may be left out. */
  #still: SeatFrame | undefined;
  /** Let go after the last frame. */
  #tools: { openFilm: () => Film; quality: Quality; film?: Film; encoder?: SeatEncoder; last?: Picture } | undefined;
  #turn: Promise<void> | undefined;

  constructor(openFilm: () => Film, start: number, end: number, fps: number, quality: Quality) {
    this.start = start;
    this.fps = fps;
    this.length = Math.max(1, Math.round((end - start) * fps));
    this.#tools = { openFilm, quality };
  }

  get finished(): boolean {
    return this.frames.length === this.length;
  }

  isStill(index: number): boolean {
    return this.#still !== undefined && this.frames[index] === this.#still;
  }

  /** Resolves once `frames` has this one. */
  async encodeUpTo(index: number = this.length - 1): Promise<void> {
    while (this.frames.length <= index && !this.finished) {
      this.#turn ??= awaitTurn(this.frames.length === 0).then(() => this.#encodeNext());
      await this.#turn;
    }
  }

  #encodeNext(): void {
    const tools = this.#tools;
    if (!tools) return;
    tools.film ??= tools.openFilm();
    const picture = tools.film(this.start + this.frames.length / this.fps);
    if (picture === tools.last) {
      this.#still ??= stillFrame(picture, this.frames[0].qp);
      this.frames.push(this.#still);
    } else {
      tools.encoder ??= new SeatEncoder({ width: picture.width, height: picture.height, ...tools.quality });
      const frame = tools.encoder.encode(picture);
      if (frame.key && tools.quality.rateAfterKey) tools.encoder.setRate(tools.quality.rateAfterKey);
      this.frames.push(frame);
    }
    tools.last = picture;
    this.#turn = undefined;
    if (this.finished) this.#tools = undefined;
  }
}
