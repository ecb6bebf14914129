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
  /** A caller in a group is sent its voices among the hall's, and so shares none with the other callers. */
  readonly #ownMixers = new Map<HallClient, VoiceMixer>();
  readonly #av: Av;
  #latest: { at: number; mix: Mix } | undefined;

  constructor(av: Av) {
    this.#av = av;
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
    this.regroup(client, false);
  }

  /** The caller has come into a group, or left one. The node says so between the voices of the one and the other. */
  regroup(client: HallClient, inGroup: boolean): void {
    const own = this.#ownMixers.get(client);
    if (inGroup) this.#ownMixers.set(client, own ?? new VoiceMixer(this.#av));
    else if (this.#ownMixers.delete(client)) own?.close();
    this.#assign();
  }

  /** Whether this caller's client is the one that fetches the stage. */
  fetchesStage(client: HallClient): boolean {
    for (const [member, hasVideo] of this.#members) if (hasVideo) return member === client;
    return false;
  }

  hear(client: HallClient, record: RecordOf<'voice'>, now: WallTime): void {
    (this.#ownMixers.get(client) ?? this.#mixer).push(record, now);
  }

  /** The block that begins `at`, the same for all who are in no group. */
  mix(client: HallClient, at: number): Mix {
    const own = this.#ownMixers.get(client);
    if (own) return own.mix(at);
    if (this.#latest?.at !== at) this.#latest = { at, mix: this.#mixer.mix(at) };
    return this.#latest.mix;
  }

  close(): void {
    for (const mixer of [this.#mixer, ...this.#ownMixers.values()]) mixer.close();
  }

  #assign(): void {
    let fetchers = 0;
    for (const client of this.#members.keys()) {
      const voice = this.#ownMixers.has(client) || fetchers++ < VOICE_FETCHERS;
      client.tell({ type: 'watch', ...WATCH_NOTHING, stage: this.fetchesStage(client), voice });
    }
  }
}
