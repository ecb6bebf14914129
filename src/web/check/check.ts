import { type Signal, signal } from '@preact/signals';
import { text } from '../text/index.ts';
import type { Finding, Progress } from './finding.ts';

interface Words {
  readonly name: string;
  /** Its button. One that has none runs by itself. */
  readonly start?: string;
  readonly untried?: string;
}

/** One row of the page, and one line of the report. */
export class Check {
  readonly words: Words;
  readonly finding: Signal<Finding>;
  readonly #attempt: (progress: Progress) => Promise<Finding>;

  constructor(words: Words, attempt: (progress: Progress) => Promise<Finding>) {
    this.words = words;
    this.finding = signal({ verdict: 'untried', says: words.untried ?? '' });
    this.#attempt = attempt;
    if (!words.start) void this.run();
  }

  get line(): string {
    const { verdict, says } = this.finding.value;
    const done = verdict !== 'untried' && verdict !== 'running';
    return `${this.words.name}: ${text.check.verdicts[verdict]}. ${done ? says : ''}`.trim();
  }

  async run(): Promise<void> {
    if (this.finding.peek().verdict === 'running') return;
    const say = (says: string, answer?: Finding['answer']): void => {
      this.finding.value = { verdict: 'running', says, answer };
    };
    say(text.check.running);
    try {
      this.finding.value = await this.#attempt({
        say,
        ask: (question) => new Promise((answer) => say(question, answer)),
      });
    } catch (error) {
      this.finding.value = { verdict: 'bad', says: text.check.broke({ error: String(error) }) };
    }
  }
}
