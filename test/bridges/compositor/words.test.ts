import { expect, test } from 'vitest';
import { Card } from '../../../src/bridges/compositor/cards.ts';
import { wordsIn } from '../../../src/bridges/compositor/words.ts';
import { createPicture } from '../../../src/codec/picture.ts';
import { wholeOf } from '../../../src/vision/image.ts';
import { PALETTES } from '../../../src/vision/look.ts';

test('a card is drawn in the hall’s language, or in English if the node lacks it', () => {
  expect(wordsIn('de').questionFrom({ name: 'Mara' })).toBe('Frage von Mara');
  const card = new Card();
  const [english, german, unknown] = [undefined, 'de', 'tlh'].map((language) => {
    const picture = createPicture(640, 120);
    card.paint(picture, wholeOf(picture), 0, PALETTES.velvet, language);
    return Buffer.from(picture.y);
  });
  expect([german.equals(english), unknown.equals(english)]).toEqual([false, true]);
});
