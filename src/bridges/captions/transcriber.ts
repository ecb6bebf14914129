import type { JobContext } from '../job.ts';
import type { Phrase } from './phrases.ts';
import { SpeechError, type SpeechFault, TIMEOUT_MS } from './speech-server.ts';

/** Past this the oldest goes, as does one that has waited for as long as an answer may take. */
export const MAX_BACKLOG = 8;
/** Hosts are told of trouble no more often. */
const TELL_EVERY_MS = 60_000;

const TROUBLE: Record<SpeechFault, string> = {
  slow: 'Some words have no caption: the speech server is too slow. Captions go on by themselves when it recovers. A captioner can type them meanwhile.',
  away: 'Some words have no caption: the speech server cannot be reached. Captions go on by themselves when it recovers. A captioner can type them meanwhile.',
  failing:
    'Some words have no caption: the speech server has a fault. Captions go on by themselves when it recovers. A captioner can type them meanwhile.',
  refusing:
    'Some words have no caption: the speech server refuses them. Tell whoever runs this server, whose log says why. A captioner can type them meanwhile.',
};

type Spoken = Phrase & { readonly name: string };

/** Has phrases written down one at a time, so that their captions keep their order. Times are in ms since 1970. */
export class Transcriber {
  readonly #transcribe: (samples: Int16Array) => Promise<string>;
  readonly #context: Pick<JobContext, 'report' | 'log'>;
  readonly #backlog: (Spoken & { readonly dueBy: number })[] = [];
  #working = false;
  #toldAt = Number.NEGATIVE_INFINITY;

  constructor(transcribe: (samples: Int16Array) => Promise<string>, context: Pick<JobContext, 'report' | 'log'>) {
    this.#transcribe = transcribe;
    this.#context = context;
  }

  add(phrase: Spoken): void {
    if (this.#backlog.push({ ...phrase, dueBy: performance.now() + TIMEOUT_MS }) > MAX_BACKLOG) {
      this.#backlog.shift();
      this.#complain(new SpeechError('slow', 'is too slow'));
    }
    if (!this.#working) void this.#work();
  }

  async #work(): Promise<void> {
    this.#working = true;
    for (let next = this.#backlog.shift(); next; next = this.#backlog.shift()) {
      try {
        if (performance.now() > next.dueBy) throw new SpeechError('slow', 'is too slow');
        const text = await this.#transcribe(next.samples);
        if (text) this.#context.report({ type: 'transcribed', text, name: next.name, at: Math.round(next.startedAt) });
      } catch (error) {
        this.#complain(error as SpeechError);
      }
    }
    this.#working = false;
  }

  #complain({ fault, message, cause }: SpeechError): void {
    if (performance.now() - this.#toldAt < TELL_EVERY_MS) return;
    this.#toldAt = performance.now();
    this.#context.log('warn', `the speech server ${message}`, { cause });
    this.#context.report({ type: 'trouble', message: TROUBLE[fault] });
  }
}
