/** Finding a name from a keyboard that lacks its letters. Every search box uses this, on the page and on the node. */

/** In one language for everybody, since Danish or Polish order would keep ø or ł apart from o or l. */
const collator = new Intl.Collator('en', { sensitivity: 'base', ignorePunctuation: true });
const ALPHABET = [...'abcdefghijklmnopqrstuvwxyz'];
/** Pairs are for such letters as æ. */
const SPELLINGS = [...ALPHABET, ...ALPHABET.flatMap((first) => ALPHABET.map((second) => first + second))];
const spelt = new Map<string, string>();

/** Plain letters that the collator cannot tell from this character, or nothing where it ignores it. */
function spell(character: string): string {
  const equals = (spelling: string): boolean => collator.compare(character, spelling) === 0;
  if (equals('')) return '';
  // By way of the capital, which ı shares with i, and ς with σ.
  if (!/\p{Script=Latin}/u.test(character)) return character.toUpperCase().toLowerCase();
  const spelling = spelt.get(character) ?? SPELLINGS.find(equals) ?? character.toUpperCase().toLowerCase();
  spelt.set(character, spelling);
  return spelling;
}

/** What a search looks in: the words of these texts, without case, accents, strokes or punctuation. */
export function searchKey(...texts: string[]): string {
  return texts
    .join(' ')
    .normalize('NFKD')
    .toLowerCase()
    .split(/[\s\p{Pd}]+/u)
    .map((word) => word.replace(/[^a-z\d]/gu, spell))
    .filter(Boolean)
    .join(' ');
}

/** Whether a `searchKey` has every typed word: within one of its own, or running on from the start of one. */
export function searchFor(typed: string): (key: string) => boolean {
  const patterns = (searchKey(typed).match(/\S+/g) ?? []).map((word) => {
    const letters = [...word].map((letter) => `\\u{${letter.codePointAt(0)?.toString(16)}}`);
    return new RegExp(`${letters.join('')}|(?:^| )${letters.join(' ?')}`, 'u');
  });
  return (key) => patterns.every((pattern) => pattern.test(key));
}
