/** Cuts one voice into phrases at its pauses. */
import { VOICE_FRAME_MS } from '../../codec/frames.ts';

const frames = (ms: number): number => ms / VOICE_FRAME_MS;

/** It is most of a caption's delay. A shorter one would cut at the commas. */
const PAUSE_MS = 300;
/** A pause begins where the sound is this many dB below the phrase's usual level, though an echo or a breath goes on. */
const FADED = 15;
/** A phrase that lasts this long is cut at the quietest moment of its last part. */
const LONG = { frames: frames(5000), lastPart: frames(2000) } as const;
/** What is kept from before the first loud frame, since a word may begin softly. */
const LEAD = frames(300);
const LEAST_SPEECH = frames(160);
/** In dBFS: nothing quieter is speech. */
const QUIET = -55;
/** Speech is this many dB above the quietest of the recent frames, and also swings by as much, which no hum does. */
const CONTRAST = 9;
const RECENT = frames(3000);

export interface Phrase {
  readonly samples: Int16Array;
  /** On the caller's clock. */
  readonly startedAt: number;
}

interface Frame {
  readonly samples: Int16Array;
  readonly level: number;
  readonly loud: boolean;
}

function levelOf(samples: Int16Array): number {
  return 10 * Math.log10(samples.reduce((sum, sample) => sum + sample * sample, 1) / samples.length / 32_768 ** 2);
}

function isSpeech(all: readonly Frame[]): boolean {
  const spoken = all.slice(
    all.findIndex(({ loud }) => loud),
    all.findLastIndex(({ loud }) => loud) + 1,
  );
  const levels = spoken.map(({ level }) => level).sort((a, b) => a - b);
  const swing = levels[Math.floor(0.95 * levels.length)] - levels[Math.floor(0.05 * levels.length)];
  return spoken.filter(({ loud }) => loud).length >= LEAST_SPEECH && swing >= CONTRAST;
}

export class PhraseCutter {
  readonly #emit: (phrase: Phrase) => void;
  readonly #frames: Frame[] = [];
  /** A sender's gate opens on the first word, with no quiet before it to compare with. */
  #recent = [QUIET - CONTRAST];
  #heardAt = 0;

  constructor(emit: (phrase: Phrase) => void) {
    this.#emit = emit;
  }

  /** Takes `VOICE_FRAME_MS` of sound. */
  push(samples: Int16Array, now: number): void {
    const all = this.#frames;
    const level = levelOf(samples);
    this.#heardAt = now;
    this.#recent = [...this.#recent.slice(-RECENT), level];
    all.push({ samples, level, loud: level > Math.max(QUIET, Math.min(...this.#recent) + CONTRAST) });
    if (!all.some(({ loud }) => loud)) all.splice(0, all.length - LEAD);
    else if (this.#quietMs >= PAUSE_MS) this.#cut(all.length);
    else if (all.length >= LONG.frames) {
      const last = all.slice(-LONG.lastPart);
      // A gap between words lasts several frames, and one within a word does not.
      const around = last.map((_, i) => Math.max(...last.slice(Math.max(0, i - 2), i + 3).map((one) => one.level)));
      this.#cut(all.length - last.length + around.lastIndexOf(Math.min(...around)));
    }
  }

  /** Call it often: a pause may also be a time in which nothing comes. */
  tick(now: number): void {
    if (this.#frames.length === 0 || now - this.#heardAt + this.#quietMs < PAUSE_MS) return;
    // Frames that are only a little late are no pause.
    if (now - this.#heardAt < 3 * VOICE_FRAME_MS) return;
    this.#cut(this.#frames.length);
    this.#recent = [QUIET - CONTRAST];
  }

  get #quietMs(): number {
    const all = this.#frames;
    const levels = all.flatMap(({ loud, level }) => (loud ? level : [])).sort((a, b) => a - b);
    const least = levels[levels.length >> 1] - FADED;
    return VOICE_FRAME_MS * (all.length - 1 - all.findLastIndex(({ loud, level }) => loud && level > least));
  }

  #cut(count: number): void {
    const startedAt = this.#heardAt - VOICE_FRAME_MS * this.#frames.length;
    const cut = this.#frames.splice(0, count);
    if (isSpeech(cut)) this.#emit({ samples: Int16Array.from(cut.flatMap(({ samples }) => [...samples])), startedAt });
  }
}
