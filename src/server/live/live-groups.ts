import type { HallBandwidth } from '../../bandwidth/hall-bandwidth.ts';
import type { HallEvent } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import { VoiceSelector } from '../../hall/voice-selector.ts';
import { MAX_VOICES } from '../../protocol/limits.ts';
import { writeBundle } from '../../protocol/records.ts';
import { isHeardByHall } from '../../protocol/rights.ts';
import type { Subjects } from './bus.ts';
import type { Viewer } from './viewer.ts';

/** In −dBov. Anything quieter is the room around an open microphone. */
const SPEECH_LEVEL = 55;
/** A group counts as talking through a pause this long. */
const PAUSE_MS = 2500;

interface Services {
  readonly state: HallState;
  readonly bandwidth: HallBandwidth;
  viewerOf(connection: string): Viewer | undefined;
  updateSoon(): void;
}

/** A hall's groups on one node: it tells people of theirs, passes their voices on, and knows which are talking. */
export class LiveGroups {
  readonly #hall: Services;
  /** The people whose group may have changed. */
  readonly #touched = new Set<string>();
  /** By group, for as long as it sends voice. */
  readonly #voices = new Map<string, { readonly selector: VoiceSelector; heardAt: number; spokeAt: number }>();
  /** By node: the groups that it hears talking. */
  readonly #elsewhere = new Map<string, readonly string[]>();

  constructor(hall: Services) {
    this.#hall = hall;
  }

  /** Call before the event is applied to the state. People are told once the events that came with it have been too. */
  note(event: HallEvent): void {
    const waited = this.#touched.size > 0;
    for (const person of this.#hall.state.groups.touchedBy(event)) this.#touched.add(person);
    if (!waited && this.#touched.size > 0) queueMicrotask(() => this.tell());
  }

  tell(): void {
    if (this.#touched.size === 0) return;
    const { state, bandwidth } = this.#hall;
    const members = [...this.#touched].flatMap((person) => state.memberOf(person) ?? []);
    this.#touched.clear();
    for (const member of members) {
      const viewer = this.#hall.viewerOf(member.connection);
      viewer?.tellGroup(performance.now());
      viewer?.rtc?.review();
      bandwidth.regroup(member, performance.now());
    }
    this.#hall.updateSoon();
  }

  /** Returns whether any of it waits to be written. */
  pass({ group, record }: Subjects['aside'], now: SteadyTime): boolean {
    const { id } = group;
    // Loudspeakers would carry the group into a microphone that the hall hears.
    const listeners: Viewer[] = [];
    for (const { attendee, connection } of group.members) {
      const viewer = attendee.seat !== record.seat && !isHeardByHall(attendee) && this.#hall.viewerOf(connection);
      if (viewer) listeners.push(viewer);
    }
    if (!group.row) {
      for (const viewer of listeners) viewer.whisper(record);
      return false;
    }
    const voices = this.#voices.get(id) ?? { selector: new VoiceSelector(), heardAt: now, spokeAt: -PAUSE_MS };
    this.#voices.set(id, voices);
    voices.heardAt = now;
    if (record.frame.level <= SPEECH_LEVEL) voices.spokeAt = now;
    const admitted = voices.selector.admit(
      { kind: 'voice', seat: record.seat, from: 'person', to: 'hall', frame: record.frame },
      now,
    );
    if (!admitted || listeners.length === 0) return false;
    // The hall's voices take WebRTC's slots from the other end.
    const slot = MAX_VOICES - 1 - admitted.slot;
    for (const one of admitted.records) {
      const [bytes] = writeBundle([one], Buffer.allocUnsafe);
      for (const viewer of listeners) viewer.hearGroup(id, slot, one, bytes, now);
    }
    return true;
  }

  /** The ids of the groups that this node hears talking. */
  talkingHere(now: SteadyTime): string[] {
    for (const [id, { heardAt }] of this.#voices) if (now - heardAt > PAUSE_MS) this.#voices.delete(id);
    return [...this.#voices].flatMap(([id, { spokeAt }]) => (now - spokeAt <= PAUSE_MS ? id : []));
  }

  /** With no `ids`, that node has gone. */
  hearNode(node: string, ids?: readonly string[]): void {
    if (ids) this.#elsewhere.set(node, ids);
    else this.#elsewhere.delete(node);
  }

  /** The numbers of those that are talking on any node, in order. */
  talking(now: SteadyTime): number[] {
    const { rows, round } = this.#hall.state;
    const ids = new Set([this.talkingHere(now), ...this.#elsewhere.values()].flat());
    return round ? [...ids].flatMap((id) => rows.groups.get(id)?.number ?? []).sort((a, b) => a - b) : [];
  }
}
