import type { RecordOf } from '../../../protocol/records.ts';

/** No jitter buffer holds a voice for longer, so a picture that seems earlier than this has a faulty time. */
export const MAX_HOLD_MS = 600;

/** When that seat's sound of this capture time is heard, if that is known. */
export type PlayAt = (seat: number, capturedAt: number) => number | undefined;

/** Holds each stage picture back until its sender's voice of the same moment is heard. */
export class StageHold {
  /** By seat, in the order in which they must be decoded. */
  readonly #waiting = new Map<number, { record: RecordOf<'stage'>; cameAt: number }[]>();

  push(record: RecordOf<'stage'>, now: number): void {
    const queue = this.#waiting.get(record.seat) ?? [];
    queue.push({ record, cameAt: now });
    this.#waiting.set(record.seat, queue);
  }

  /** Those that are due by `at`. */
  take(at: number, playAt: PlayAt): RecordOf<'stage'>[] {
    const due: RecordOf<'stage'>[] = [];
    for (const [seat, queue] of this.#waiting) {
      const early = queue.findIndex(
        ({ record, cameAt }) => Math.min(playAt(seat, record.frame.capturedAt) ?? cameAt, cameAt + MAX_HOLD_MS) > at,
      );
      due.push(...queue.splice(0, early < 0 ? queue.length : early).map(({ record }) => record));
      if (queue.length === 0) this.#waiting.delete(seat);
    }
    return due;
  }
}
