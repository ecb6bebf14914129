/** What is before the whole hall: the slide, the chair's program, and the files on offer. */
import { PeerError } from '../../protocol/errors.ts';
import type { Program } from '../../protocol/program.ts';
import { type Handout, type Slide, type SlidePage, wasShown } from '../../protocol/slides.ts';
import { hasDeck } from '../decks.ts';
import type { Member } from '../events.ts';
import { checkPage, pagesIn } from '../projector.ts';
import type { HallState } from '../state.ts';

export function slideOf(state: HallState): Slide | null {
  const { up, shown } = state.projector;
  if (!up) return null;
  const { deck, page, by = '' } = up;
  return {
    deck,
    page,
    pages: pagesIn(state, deck) ?? page,
    presenter: state.memberOf(by)?.attendee.seat,
    owner: state.attending(state.rows.decks.get(deck)?.owner)?.attendee.seat,
    strokes: state.strokesOn(up).size,
    shown,
  };
}

/** The one place that decides who gets a page. The refusal says nothing of a deck that is not theirs. */
export function checkMayRead(state: HallState, viewer: Member, wanted: SlidePage): void {
  if (wasShown(state.projector.shown, wanted)) return;
  const deck = state.rows.decks.get(wanted.deck);
  if (!deck || !hasDeck(state, viewer, deck)) throw new PeerError('forbidden', 'That page has not been shown.');
  checkPage(state, wanted);
}

export function programOf({ program: stored, rows, round }: HallState): Program {
  const { id: _id, question: id = '', groups: _groups, ...rest } = stored;
  const program = { ...rest, ...(round && { groups: round }) };
  const answer = rows.answers.get(id);
  if (answer)
    return { ...program, question: { id, text: answer.text, group: { number: answer.number, name: answer.name } } };
  const row = rows.questions.get(id);
  if (!row) return program;
  const { text, name, namesake, anonymous } = row;
  return { ...program, question: { id: row.id, text, ...(!anonymous && { name, namesake }) } };
}

export function handoutPath(hall: string, offer: string): string {
  return `/h/${hall}/handouts/${offer}`;
}

export function handoutsOf({ hall, rows }: HallState): Handout[] {
  return [...rows.decks.values()].flatMap(({ name, bytes, offer }) =>
    offer ? { name, bytes, path: handoutPath(hall.id, offer) } : [],
  );
}
