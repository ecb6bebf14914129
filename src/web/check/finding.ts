export type Verdict = 'good' | 'limited' | 'bad' | 'untried' | 'running';

/** Where one check stands. */
export interface Finding {
  readonly verdict: Verdict;
  readonly says: string;
  /** There while `says` is a question for the user. */
  readonly answer?: (yes: boolean) => void;
}

/** What a check may do while it runs. */
export interface Progress {
  say(words: string): void;
  ask(question: string): Promise<boolean>;
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
