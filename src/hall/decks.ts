/** A hall's decks, and who may look into them. */
import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT } from '../protocol/limits.ts';
import { mayUpload, runsHall } from '../protocol/rights.ts';
import type { Decision } from './decision.ts';
import type { Member } from './events.ts';
import { change } from './floor.ts';
import type { DeckRow } from './rows.ts';
import type { HallState } from './state.ts';

/** Whether they may show it, and read the pages that have not been shown. */
export function hasDeck(state: HallState, member: Member, { owner }: DeckRow): boolean {
  return runsHall(member.attendee) || (mayUpload(member.attendee) && owner === state.attendeeIdOf(member));
}

/** What a hall may store, and one speaker of it. All speakers together leave half of the hall's room to its hosts. */
export const DECK_ROOM = {
  hall: { decks: MAX_KEPT.decks, megabytes: 2000 },
  speakers: { decks: MAX_KEPT.decks / 2, megabytes: 1000 },
  speaker: { decks: 5, megabytes: 200 },
} as const;

export function checkRoomForDeck(
  { rows }: HallState,
  { owner, storedBytes }: Pick<DeckRow, 'owner' | 'storedBytes'>,
): void {
  const check = (who: keyof typeof DECK_ROOM, words: string, counts: (deck: DeckRow) => boolean): void => {
    const [{ decks, megabytes }, kept] = [DECK_ROOM[who], [...rows.decks.values()].filter(counts)];
    if (kept.length >= decks || kept.reduce((sum, deck) => sum + deck.storedBytes, storedBytes) > megabytes * 2 ** 20)
      throw new PeerError('limit', `${words} at most ${decks} decks, of ${megabytes} MB in all. Delete one first.`);
  };
  check('hall', 'A hall holds', () => true);
  if (owner === undefined) return;
  check('speaker', 'A speaker may have', (deck) => deck.owner === owner);
  check('speakers', 'A hall’s speakers together may have', (deck) => deck.owner !== undefined);
}

export function addDeck(decision: Decision, deck: DeckRow): void {
  checkRoomForDeck(decision.state, deck);
  decision.put('decks', deck);
}

/** Offering it again after a withdrawal gives it a new address. */
export function offerDeck(decision: Decision, id: string, offered: boolean): void {
  const deck = decision.find('decks', id, 'deck');
  decision.put('decks', { ...deck, offer: offered ? (deck.offer ?? decision.newId() + decision.newId()) : undefined });
}

export function giveDeck(decision: Decision, id: string, seat: number): void {
  const deck = decision.find('decks', id, 'deck');
  const member = decision.inSeat(seat);
  change(decision, member, { slides: true });
  decision.put('decks', { ...deck, owner: decision.state.attendeeIdOf(member) });
}

/** It comes off the screen, with its strokes. Whoever asked then erases its files. */
export function deleteDeck(decision: Decision, id: string): void {
  const { projector, rows } = decision.state;
  decision.find('decks', id, 'deck');
  const shown = projector.shown.filter(({ deck }) => deck !== id);
  if (shown.length < projector.shown.length)
    decision.put('projector', { ...projector, up: projector.up?.deck === id ? null : projector.up, shown });
  for (const stroke of rows.strokes.values()) if (stroke.deck === id) decision.drop('strokes', stroke.id);
  decision.drop('decks', id);
}
