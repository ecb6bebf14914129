/** A hall's decks, and who may look into them. */
import { PeerError } from '../protocol/errors.ts';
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

export function addDeck(decision: Decision, deck: DeckRow): void {
  decision.checkRoom('decks', 'A hall', 'decks');
  decision.put('decks', deck);
}

/** Offering it again after a withdrawal gives it a new address. */
export function offerDeck(decision: Decision, id: string, offered: boolean): void {
  const deck = decision.find('decks', id, 'deck');
  decision.put('decks', { ...deck, offer: offered ? (deck.offer ?? decision.newId() + decision.newId()) : undefined });
}

export function giveDeck(decision: Decision, id: string, seat: number): void {
  const deck = decision.find('decks', id, 'deck');
  const member = decision.state.inSeat(seat);
  if (!member) throw new PeerError('not-found', 'Nobody is in that seat any more.');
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
