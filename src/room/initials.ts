const HUES = [18, 38, 95, 165, 200, 225, 265, 320];

const segmenter = new Intl.Segmenter();

/** The first character of the first and of the last word, in any script. Brackets and the like are passed over. */
export function initialsOf(name: string): string {
  const firsts = name.split(/\s+/).flatMap((word) => {
    const characters = Array.from(segmenter.segment(word), ({ segment }) => segment);
    return characters.find((character) => /[\p{L}\p{N}\p{Extended_Pictographic}\p{RI}]/u.test(character)) ?? [];
  });
  // Arabic letters would join into a word: those of ليلى الخطيب into “no”.
  const apart = /\p{Script=Arabic}/u.test(firsts[0] ?? '') ? '\u200c' : '';
  return (firsts.length > 1 ? firsts[0] + apart + firsts[firsts.length - 1] : (firsts[0] ?? '')).toLocaleUpperCase();
}

/** The hue of someone's stand-in, the same for every viewer. */
export function hueOf(name: string): number {
  let hash = 0;
  for (const character of name) hash = (hash * 31 + (character.codePointAt(0) ?? 0)) % 65_521;
  return HUES[hash % HUES.length];
}
