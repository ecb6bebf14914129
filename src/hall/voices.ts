import type { VoiceFrame } from '../protocol/frames.ts';
import { MAX_VOICES } from '../protocol/limits.ts';

/** A voice that sends nothing for this long has stopped. */
const SILENT_MS = 400;
/** How much louder a voice must be to take another's place, so that two similar ones do not alternate. */
const MARGIN_DB = 4;
/** Weight of one 20 ms frame in a voice's loudness: it rises within a syllable and falls over a pause. */
const ATTACK = 0.3;
const RELEASE = 0.04;

interface Voice {
  /** In dBov. */
  loudness: number;
  heardAt: number;
}

/** Picks the loudest voices of a hall. */
export class Voices {
  readonly #voices = new Map<number, Voice>();
  readonly #forwarded = new Map<number, Voice>();

  /** Whether this frame goes out to the hall. */
  admit(seat: number, { level, last }: Pick<VoiceFrame, 'level' | 'last'>, now: number): boolean {
    const voice = this.#voices.get(seat) ?? { loudness: -level, heardAt: now };
    if (now - voice.heardAt > SILENT_MS) voice.loudness = -level;
    voice.loudness += (-level - voice.loudness) * (-level > voice.loudness ? ATTACK : RELEASE);
    voice.heardAt = now;
    this.#voices.set(seat, voice);
    const admitted = this.#forwarded.has(seat) || this.#makeRoom(voice, now);
    if (last) this.forget(seat);
    else if (admitted) this.#forwarded.set(seat, voice);
    return admitted;
  }

  forget(seat: number): void {
    this.#voices.delete(seat);
    this.#forwarded.delete(seat);
  }

  #makeRoom(challenger: Voice, now: number): boolean {
    for (const [seat, { heardAt }] of this.#forwarded) if (now - heardAt > SILENT_MS) this.#forwarded.delete(seat);
    if (this.#forwarded.size < MAX_VOICES) return true;
    const [seat, quietest] = [...this.#forwarded].reduce((a, b) => (b[1].loudness < a[1].loudness ? b : a));
    return challenger.loudness > quietest.loudness + MARGIN_DB && this.#forwarded.delete(seat);
  }
}
