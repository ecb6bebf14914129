/** The chair's program in a picture: the break's card, and a question. Each fills a box of its own. */

import { stopwatch } from '../../base/stopwatch.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import { shownName } from '../../protocol/names.ts';
import type { Program } from '../../protocol/program.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { type Box, wholeOf } from '../../vision/image.ts';
import { cssColour, type Palette } from '../../vision/look.ts';
import { type Context, createContext, drawLine, fitLine, fitLines, pictureOf } from './canvas.ts';
import { ACCENT, INK, LEAST_EM } from './stage-scenery.ts';
import { type Words, wordsIn } from './words.ts';

/** A question, or the seconds that are left of a break. */
export type CardText = NonNullable<Program['question']> | number;

/** Parts of the card's height, and how many lines fit at that size. A longer question is cut. */
const QUESTION_SIZES = [
  [0.27, 1],
  [0.21, 2],
  [0.155, 3],
] as const;

function drawQuestion(
  context: Context,
  { text, name, namesake, group }: Exclude<CardText, number>,
  words: Words,
): void {
  const { width, height } = context.canvas;
  const room = 0.92 * width;
  const asked = name === undefined ? words.question : words.questionFrom({ name: shownName({ name, namesake }) });
  const answered =
    group && (group.name ? words.answerFrom({ name: group.name }) : words.answerFromGroup({ number: group.number }));
  const small = Math.max(LEAST_EM, Math.round(0.14 * height));
  drawLine(context, fitLine(answered ?? asked, small, 600, room), width / 2, 0.19 * height, ACCENT);
  const tries = QUESTION_SIZES.map(([part, most]) => fitLines(text, Math.round(part * height), 500, room, most));
  const { lines } = tries.find(({ whole }) => whole) ?? tries[tries.length - 1];
  const pitch = 1.28 * lines[0].em;
  for (const [i, line] of lines.entries())
    drawLine(context, line, width / 2, 0.61 * height + (i - (lines.length - 1) / 2) * pitch, INK);
}

function drawBreak(context: Context, seconds: number, words: Words): void {
  const { width, height } = context.canvas;
  const em = Math.max(LEAST_EM, Math.round(Math.min(0.4 * height, width / 14)));
  const small = Math.max(LEAST_EM, Math.round(0.42 * em));
  drawLine(context, fitLine(words.break, small, 600, width), width / 2, height / 2 - 0.62 * em, ACCENT);
  const left = seconds > 0 ? stopwatch(seconds) : words.backSoon;
  drawLine(
    context,
    fitLine(left, seconds > 0 ? em : Math.round(0.7 * em), 500, width),
    width / 2,
    height / 2 + 0.3 * em,
    INK,
  );
}

function drawCard(size: Size, text: CardText, palette: Palette, words: Words): Picture {
  const context = createContext(size);
  context.fillStyle = cssColour(palette.dark);
  context.fillRect(0, 0, size.width, size.height);
  if (typeof text === 'number') drawBreak(context, text, words);
  else drawQuestion(context, text, words);
  return pictureOf(context);
}

/** One place for a card. It is drawn again only when it changes. */
export class Card {
  #drawn: { key: string; picture: Picture } | undefined;

  paint(picture: Picture, box: Box, text: CardText, palette: Palette, language?: string): void {
    const key = JSON.stringify([box, text, palette.dark, language]);
    if (this.#drawn?.key !== key) this.#drawn = { key, picture: drawCard(box, text, palette, wordsIn(language)) };
    copyPart(this.#drawn.picture, wholeOf(box), picture, box.x, box.y);
  }
}
