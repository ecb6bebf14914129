import { oneLine } from '../../protocol/names.ts';
import type { PollWording } from '../platform/rest-api.ts';

/** A poll as it stands in the form. */
export interface TypedPoll extends Pick<PollWording, 'correct' | 'seconds'> {
  readonly question: string;
  /** One on each line. */
  readonly options: string;
}

export const optionsIn = (typed: string): string[] => typed.split('\n').map(oneLine).filter(Boolean);

/** The right answer stays with its option as lines are added, moved or reworded, and goes when that line does. */
export function withOptions(poll: TypedPoll, options: string): TypedPoll {
  const { correct } = poll;
  if (typeof correct !== 'number') return { ...poll, options };
  const [before, after] = [optionsIn(poll.options), optionsIn(options)];
  const reworded = before.length === after.length && before.every((option, i) => i === correct || option === after[i]);
  const place = reworded || after[correct] === before[correct] ? correct : after.indexOf(before[correct]);
  return { ...poll, options, correct: place < 0 ? null : place };
}
