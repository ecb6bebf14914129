import type { RecordOf } from '../../../protocol/records.ts';
import { keyOf, type RouteKey } from '../../../protocol/route.ts';

/** No jitter buffer holds a voice for longer, so a picture that seems earlier than this has a faulty time. */
export const MAX_HOLD_MS = 600;

/** When that source's sound of this capture time is heard, if that is known. */
export type PlayAt = (source: RouteKey, capturedAt: number) => number | undefined;

/** Holds each stage picture back until its sender's voice of the same moment is heard. */
export class StageHold {
  /** Each in the order in which they must be decoded. */
  readonly #waiting = new Map<RouteKey, { record: RecordOf<'stage'>; cameAt: number }[]>();

  push(record: RecordOf<'stage'>, now: number): void {
    const queue = this.#waiting.get(keyOf(record)) ?? [];
    queue.push({ record, cameAt: now });
    this.#waiting.set(keyOf(record), queue);
  }

  /** Those that are due by `at`. */
  take(at: number, playAt: PlayAt): RecordOf<'stage'>[] {
    const due: RecordOf<'stage'>[] = [];
    for (const [source, queue] of this.#waiting) {
      const early = queue.findIndex(
        ({ record, cameAt }) => Math.min(playAt(source, record.frame.capturedAt) ?? cameAt, cameAt + MAX_HOLD_MS) > at,
      );
      due.push(...queue.splice(0, early < 0 ? queue.length : early).map(({ record }) => record));
      if (queue.length === 0) this.#waiting.delete(source);
    }
    return due;
  }
}
