import type { RecordOf } from '../../protocol/records.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { HallClient } from '../hall-client.ts';
import type { Mix } from '../voice/mix.ts';
import { VoiceMixer } from '../voice/voice-mixer.ts';

/** So many callers fetch the hall's voice for all, so that none is lost when one hangs up. */
const VOICE_FETCHERS = 2;

/** What the callers who are seated in one hall share. Each voice is fetched, decoded and resampled once. */
export class HallFeed {
  readonly #mixer: VoiceMixer;
  /** Longest seated first, with whether each is sent the stage. */
  readonly #members = new Map<HallClient, boolean>();
  #latest: { at: number; mix: Mix } | undefined;

  constructor(av: Av) {
    this.#mixer = new VoiceMixer(av);
  }

  get isEmpty(): boolean {
    return this.#members.size === 0;
  }

  /** Adds a caller, or changes whether it is sent the stage. */
  seat(client: HallClient, hasVideo: boolean): void {
    this.#members.set(client, hasVideo);
    this.#assign();
  }

  leave(client: HallClient): void {
    this.#members.delete(client);
    this.#assign();
  }

  /** Whether this caller's client is the one that fetches the stage. */
  fetchesStage(client: HallClient): boolean {
    for (const [member, hasVideo] of this.#members) if (hasVideo) return member === client;
    return false;
  }

  hear(record: RecordOf<'voice'>, now: WallTime): void {
    this.#mixer.push(record, now);
  }

  /** The block that begins `at`, the same for all who ask. */
  mix(at: number): Mix {
    if (this.#latest?.at !== at) this.#latest = { at, mix: this.#mixer.mix(at) };
    return this.#latest.mix;
  }

  close(): void {
    this.#mixer.close();
  }

  #assign(): void {
    for (const [index, client] of [...this.#members.keys()].entries())
      client.tell({ type: 'watch', ...WATCH_NOTHING, stage: this.fetchesStage(client), voice: index < VOICE_FETCHERS });
  }
}
