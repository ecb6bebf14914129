import { MAX_VOICES } from '../protocol/limits.ts';
import type { Attendee } from '../protocol/messages.ts';
import type { RecordOf } from '../protocol/records.ts';
import { runsHall } from '../protocol/rights.ts';
import { keyOf, type RouteKey } from '../protocol/route.ts';

/** A voice that sends nothing for this long has stopped. */
const SILENT_MS = 400;
/** How much louder a voice must be to take another's place, so that two similar ones do not alternate. */
const MARGIN_DB = 4;
/** Weight of one 20 ms frame in a voice's loudness: it rises within a syllable and falls over a pause. */
const ATTACK = 0.3;
const RELEASE = 0.04;
/** The frames that a voice needs to win a slot are its first syllable, so they are kept and go out when it does. */
const HELD_FRAMES = 10;

/** A step of precedence outweighs any difference in level. */
const PRECEDENCE_DB = 200;
/** In dBov. An open microphone that is quieter than this is not talking, and has no precedence. */
const TALKING_ABOVE = -60;

/** The speaker and hosts come before everyone else, however loud. A speaker whom no host invited comes after hosts. */
export function precedenceOf(attendee: Attendee | undefined): number {
  if (attendee?.stage === 0) return attendee.walkedOn ? 1 : 3;
  return attendee && runsHall(attendee) ? 2 : 0;
}

interface Voice {
  precedence: number;
  /** In dBov. */
  loudness: number;
  heardAt: number;
  held: RecordOf<'voice'>[];
}

/** Picks the voices that a hall hears: by precedence, and then the loudest. Each keeps one of the slots for as long as it is among them. */
export class VoiceSelector {
  readonly #voices = new Map<RouteKey, Voice>();
  readonly #slots: (Voice | undefined)[];

  readonly #talkingAbove: number;

  constructor(slots: number = MAX_VOICES, talkingAbove: number = TALKING_ABOVE) {
    this.#talkingAbove = talkingAbove;
    this.#slots = Array.from({ length: slots });
  }

  /** What goes out to the hall with this frame, if it does. */
  admit(
    record: RecordOf<'voice'>,
    now: Time,
    precedence = 0,
  ): { slot: number; records: RecordOf<'voice'>[] } | undefined {
    const { level, last } = record.frame;
    const source = keyOf(record);
    const voice = this.#voices.get(source) ?? { precedence, loudness: -level, heardAt: now, held: [] };
    if (now - voice.heardAt > SILENT_MS) Object.assign(voice, { loudness: -level, held: [] });
    voice.loudness += (-level - voice.loudness) * (-level > voice.loudness ? ATTACK : RELEASE);
    voice.heardAt = now;
    voice.precedence = precedence;
    if (voice.held.push(record) > HELD_FRAMES) voice.held.shift();
    this.#voices.set(source, voice);
    const slot = this.#slotFor(voice, now);
    if (slot >= 0) this.#slots[slot] = voice;
    if (last) this.forget(source);
    return slot >= 0 ? { slot, records: voice.held.splice(0) } : undefined;
  }

  forget(source: RouteKey): void {
    const voice = this.#voices.get(source);
    if (voice && this.#slots.includes(voice)) this.#slots[this.#slots.indexOf(voice)] = undefined;
    this.#voices.delete(source);
  }

  /** −1 if there is none. */
  #slotFor(voice: Voice, now: Time): number {
    if (this.#slots.includes(voice)) return this.#slots.indexOf(voice);
    const strengths = this.#slots.map((holder) =>
      holder && now - holder.heardAt <= SILENT_MS ? this.#strengthOf(holder) + MARGIN_DB : Number.NEGATIVE_INFINITY,
    );
    const weakest = Math.min(...strengths);
    return this.#strengthOf(voice) > weakest ? strengths.indexOf(weakest) : -1;
  }

  #strengthOf({ loudness, precedence }: Voice): number {
    return loudness + (loudness > this.#talkingAbove ? PRECEDENCE_DB * precedence : 0);
  }
}
