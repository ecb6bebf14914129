/** Which person of the register someone who typed their own name is likely to be. */
import { searchKey } from '../../protocol/name-search.ts';
import { foldName } from '../../protocol/names.ts';
import type { Person } from './api.ts';

/** A first name alone reaches this against a full name of usual length. Two unrelated names seldom do. */
const ALIKE = 0.35;
/** How far the first must lead the second to be chosen in advance. */
const CLEAR_LEAD = 0.15;

/** Added where a name is only cut short, as "Ada L." is. */
const ABRIDGED = 0.2;

const wordsOf = (name: string): string[] =>
  name
    .split(/[\s\p{P}]+/u)
    .map((word) => searchKey(word))
    .filter(Boolean);

/** The pairs of neighbouring letters in each word, with its two ends, so that the order of words does not count. */
function letterPairs(words: readonly string[]): Set<string> {
  const pairs = new Set<string>();
  for (const word of words) {
    const letters = [...` ${word} `];
    for (let i = 1; i < letters.length; i++) pairs.add(letters[i - 1] + letters[i]);
  }
  return pairs;
}

/** Dice's coefficient: from 0 with nothing in common, to 1. */
function overlap(a: Set<string>, b: Set<string>): number {
  return (2 * [...a].filter((pair) => b.has(pair)).length) / Math.max(1, a.size + b.size);
}

export interface Candidates {
  /** Everyone else, likeliest first. Of those with a like name, the class list comes before the rest. */
  readonly ranked: readonly Person[];
  /** The first, if it has a like name and no close rival. */
  readonly likely: Person | undefined;
}

export function candidatesFor(entry: Person, people: readonly Person[]): Candidates {
  const [folded, typed] = [foldName(entry.name), wordsOf(entry.name)];
  const pairs = letterPairs(typed);
  const likeness = (name: string): number => {
    if (foldName(name) === folded) return 1 + ABRIDGED;
    const words = wordsOf(name);
    const abridged = typed.every((start) => words.some((word) => word.startsWith(start)));
    return overlap(pairs, letterPairs(words)) + (abridged ? ABRIDGED : 0);
  };
  const scored = people
    .filter(({ id }) => id !== entry.id)
    .map((person) => {
      const names = [person.name, person.email.split('@')[0], ...person.matched.map(({ name }) => name)];
      const score = Math.max(...names.map(likeness));
      const alike = score >= ALIKE;
      return { person, alike, rank: score + (alike ? 4 : 0) + (person.roster ? 2 : 0) };
    })
    .sort((a, b) => b.rank - a.rank);
  const [first, second] = scored;
  const clear = first?.alike && first.rank - (second?.rank ?? 0) >= CLEAR_LEAD;
  return { ranked: scored.map(({ person }) => person), likely: clear ? first.person : undefined };
}
