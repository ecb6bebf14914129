import { MAX_VOICES } from '../protocol/limits.ts';
import type { RecordOf } from '../protocol/records.ts';

/** A voice that sends nothing for this long has stopped. */
const SILENT_MS = 400;
/** How much louder a voice must be to take another's place, so that two similar ones do not alternate. */
const MARGIN_DB = 4;
/** Weight of one 20 ms frame in a voice's loudness: it rises within a syllable and falls over a pause. */
const ATTACK = 0.3;
const RELEASE = 0.04;
/** The frames that a voice needs to win a slot are its first syllable, so they are kept and go out when it does. */
const HELD_FRAMES = 10;

interface Voice {
  /** In dBov. */
  loudness: number;
  heardAt: number;
  held: RecordOf<'voice'>[];
}

/** Picks the loudest voices of a hall. Each keeps one of the slots for as long as it is among them. */
export class Voices {
  readonly #voices = new Map<number, Voice>();
  readonly #slots: (Voice | undefined)[];

  constructor(slots: number = MAX_VOICES) {
    this.#slots = Array.from({ length: slots });
  }

  /** What goes out to the hall with this frame, if it does. */
  admit(record: RecordOf<'voice'>, now: number): { slot: number; records: RecordOf<'voice'>[] } | undefined {
    const { level, last } = record.frame;
    const voice = this.#voices.get(record.seat) ?? { loudness: -level, heardAt: now, held: [] };
    if (now - voice.heardAt > SILENT_MS) Object.assign(voice, { loudness: -level, held: [] });
    voice.loudness += (-level - voice.loudness) * (-level > voice.loudness ? ATTACK : RELEASE);
    voice.heardAt = now;
    if (voice.held.push(record) > HELD_FRAMES) voice.held.shift();
    this.#voices.set(record.seat, voice);
    const slot = this.#slotFor(voice, now);
    if (slot >= 0) this.#slots[slot] = voice;
    if (last) this.forget(record.seat);
    return slot >= 0 ? { slot, records: voice.held.splice(0) } : undefined;
  }

  forget(seat: number): void {
    const voice = this.#voices.get(seat);
    if (voice && this.#slots.includes(voice)) this.#slots[this.#slots.indexOf(voice)] = undefined;
    this.#voices.delete(seat);
  }

  /** −1 if there is none. */
  #slotFor(voice: Voice, now: number): number {
    if (this.#slots.includes(voice)) return this.#slots.indexOf(voice);
    const strengths = this.#slots.map((holder) =>
      holder && now - holder.heardAt <= SILENT_MS ? holder.loudness + MARGIN_DB : Number.NEGATIVE_INFINITY,
    );
    const weakest = Math.min(...strengths);
    return voice.loudness > weakest ? strengths.indexOf(weakest) : -1;
  }
}
