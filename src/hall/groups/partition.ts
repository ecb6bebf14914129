/** Cuts a line of people into groups of about one size. */

/** People this close in the order of seats have chosen to sit together. */
export const TOGETHER = 0.25;
/** Beside the square of a group's difference from the size: parting such people, and a group that spans empty seats. */
const COST = { parting: 2.5, gap: 0.3, widestGap: 3 } as const;

/** No part is of one alone, unless that is everyone. With `placeOf`, the line is in that order. */
export function partition<Person>(
  line: readonly Person[],
  size: number,
  placeOf?: (person: Person) => number,
): Person[][] {
  if (line.length < 2) return line.length > 0 ? [[...line]] : [];
  const step = (i: number): number => (placeOf ? placeOf(line[i]) - placeOf(line[i - 1]) : 1);
  // By how many are grouped: the least cost, and the length of the last group at that cost.
  const best = [{ cost: 0, length: 0 }];
  for (let end = 1; end <= line.length; end++) {
    best[end] = { cost: Number.POSITIVE_INFINITY, length: 0 };
    let within = end < line.length && step(end) < TOGETHER ? COST.parting : 0;
    for (let length = 2; length <= Math.min(end, size + 1); length++) {
      within += COST.gap * Math.min(COST.widestGap, Math.max(0, Math.round(step(end - length + 1)) - 1));
      const cost = best[end - length].cost + (length - size) ** 2 + within;
      if (cost < best[end].cost) best[end] = { cost, length };
    }
  }
  const parts: Person[][] = [];
  for (let end = line.length; end > 0; end -= best[end].length) parts.push(line.slice(end - best[end].length, end));
  return parts.reverse();
}

/** In an order that the seed decides. */
export function shuffled<Person>(line: readonly Person[], seed: string): Person[] {
  let state = [...seed].reduce((sum, character) => (131 * sum + character.charCodeAt(0)) % 2 ** 31, 1);
  const mixed = [...line];
  for (let i = mixed.length - 1; i > 0; i--) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    const other = Math.floor((state / 2 ** 32) * (i + 1));
    [mixed[i], mixed[other]] = [mixed[other], mixed[i]];
  }
  return mixed;
}
