import { expect, test } from 'vitest';
import { withOptions } from '../../../src/web/polls/typed-poll.ts';

test.each([
  ['a line before it', 'new\nA\nB\nC', 2],
  ['blank lines', '\nA\n\nB\nC\n', 1],
  ['rewording it', 'A\nBee\nC', 1],
  ['rewording it to be like another', 'A\nA\nC', 1],
  ['moving it', 'B\nA\nC', 0],
  ['deleting it', 'A\nC', null],
  ['pasting other options', 'X\nY\nZ', null],
])('the right answer after %s', (_, options, correct) => {
  expect(withOptions({ question: 'Q', options: 'A\nB\nC', correct: 1 }, options)).toEqual({
    question: 'Q',
    options,
    correct,
  });
});
