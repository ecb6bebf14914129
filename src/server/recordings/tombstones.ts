import { meetingDuring } from '../../hall/meeting.ts';
import type { Halls } from '../live/halls.ts';
import type { Recordings } from './recordings.ts';

const PREFIX = 'erased ';

/** In ms since 1970. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** What a cluster has deleted, so that a node that was away deletes its recordings of it when it is back. */
export class Tombstones {
  readonly #halls: Halls;
  readonly #recordings: Recordings;
  /** How many this node has acted on. They are never taken back. */
  #swept = 0;

  constructor(halls: Halls, recordings: Recordings) {
    this.#halls = halls;
    this.#recordings = recordings;
  }

  async add(hall: string, { from, to }: Span): Promise<void> {
    await this.#halls.cluster.agree(`${PREFIX}${hall} ${from} ${to}`, '');
  }

  async sweep(): Promise<void> {
    for (const name of this.#halls.store.settingNames(PREFIX, this.#swept)) {
      const [, hall, from, to] = name.split(' ');
      for (const { file, startedAt, durationMs = 0, live } of await this.#recordings.list(hall)) {
        const endedAt = startedAt + durationMs;
        if (live || endedAt < Number(from) || startedAt > Number(to)) continue;
        // It may belong to a neighbouring meeting, or to a main hall that was imported in place of the deleted one.
        const kept = this.#halls.store.read(hall)?.stored.meetings?.filter(({ deleted }) => !deleted) ?? [];
        if (!meetingDuring(kept, startedAt, endedAt)) await this.#recordings.delete(file);
      }
      this.#swept++;
    }
  }
}
