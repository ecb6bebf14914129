/** Which page is on the screen, and what is drawn on it. */
import { TokenBucket } from '../base/token-bucket.ts';
import { PeerError } from '../protocol/errors.ts';
import { DECK, MAX_KEPT, MAX_POINTS, TALK_RATES } from '../protocol/limits.ts';
import { shownName } from '../protocol/names.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { mayPresent, outranks } from '../protocol/rights.ts';
import { BOARD, type PageRun, type SlidePage, wasShown } from '../protocol/slides.ts';
import { type Decision, forbid, notThere } from './decision.ts';
import { hasDeck } from './decks.ts';
import type { Member } from './events.ts';
import { moderate } from './floor.ts';
import type { StrokeRow } from './rows.ts';
import type { HallState } from './state.ts';

/** What each counts as against the hall's rate, in points. */
const COST = { message: 10, turn: 40 } as const;
const PASSING_MS = 2000;

/** Undefined for a deck that is not there. */
export function pagesIn({ rows }: HallState, deck: string): number | undefined {
  return deck === BOARD ? DECK.boardPages : rows.decks.get(deck)?.pages;
}

/** Throws unless there is such a page. */
export function checkPage(state: HallState, { deck, page }: SlidePage): void {
  const pages = pagesIn(state, deck) ?? notThere('deck');
  if (page < 1 || page > pages) throw new PeerError('not-found', `That deck has pages 1 to ${pages}, and no ${page}.`);
}

/** Decks stay in the order in which they were first shown. */
function withPage(shown: readonly PageRun[], { deck, page }: SlidePage): readonly PageRun[] {
  if (wasShown(shown, { deck, page })) return shown;
  const touching = shown.filter((run) => run.deck === deck && run.from <= page + 1 && run.to >= page - 1);
  const ends = [page, ...touching.flatMap(({ from, to }) => [from, to])];
  const order = [...shown.map((run) => run.deck), deck];
  return [
    ...shown.filter((run) => !touching.includes(run)),
    { deck, from: Math.min(...ends), to: Math.max(...ends) },
  ].sort((a, b) => order.indexOf(a.deck) - order.indexOf(b.deck) || a.from - b.from);
}

function pointsIn(strokes: Iterable<StrokeRow>): number {
  let sum = 0;
  for (const { points } of strokes) sum += points.length / 2;
  return sum;
}

/** What that person put on the screen goes with their place on stage, as a shared screen does. */
export function takeDownFrom(decision: Decision, person: string): void {
  const { projector } = decision.state;
  if (projector.up?.by === person) decision.put('projector', { ...projector, up: null });
}

/** What presenters ask. Each request goes to every viewer at once, so together they have a rate. */
export class Presenting {
  readonly #rate = new TokenBucket(TALK_RATES.ink);

  /** `by` is undefined for a caller of the API. */
  decide(decision: Decision, by: Member | undefined, request: RequestOf<'slide' | 'trace' | 'stroke' | 'erase'>): void {
    if (by && !mayPresent(by.attendee)) forbid('Only hosts, and those on stage whom a host allows, can show slides.');
    const cost =
      request.type === 'slide' ? COST.turn : COST.message + ('points' in request ? request.points.length / 2 : 0);
    if (!this.#rate.take(cost, decision.now)) throw new PeerError('slow-down', 'The slides cannot change that fast.');
    if (request.type === 'slide') turn(decision, by, request);
    else draw(decision, request);
  }
}

/** A speaker may also turn a deck of someone else's once it has been shown, since all see what they turn to. */
function turn(decision: Decision, by: Member | undefined, { deck, page }: RequestOf<'slide'>): void {
  const { state } = decision;
  const { projector } = state;
  if (deck === null) {
    if (projector.up) decision.put('projector', { ...projector, up: null });
    return;
  }
  const row = state.rows.decks.get(deck);
  const inUse = projector.up?.deck === deck || wasShown(projector.shown, { deck, page });
  if (by && row && !inUse && !hasDeck(state, by, row)) forbid('That deck is not yours.');
  checkPage(state, { deck, page });
  const sharer = [...state.members.values()].find(({ attendee }) => attendee.screen);
  if (sharer && by && sharer !== by && !outranks(by.attendee, sharer.attendee))
    forbid(`${shownName(sharer.attendee)} is sharing a screen.`);
  if (sharer) moderate(decision, sharer, 'stopScreen');
  const up = { deck, page, by: by?.person ?? projector.up?.by };
  decision.put('projector', { ...projector, up, shown: withPage(projector.shown, up) });
  noteTurn(decision, { deck, page });
}

/** For a playback's chapters. A page that was only passed on the way gives its row to the next. */
function noteTurn(decision: Decision, { deck, page }: SlidePage): void {
  const { turns } = decision.state.rows;
  const last = turns.get(`${turns.size - 1}`);
  if (last?.deck === deck && last.page === page) return;
  const number = last && decision.now - last.at < PASSING_MS ? turns.size - 1 : turns.size;
  if (number < MAX_KEPT.turns) decision.put('turns', { id: `${number}`, at: decision.now, deck, page });
}

/** A stroke may end after its page has been turned, so any page that was shown takes it. */
function draw(decision: Decision, request: RequestOf<'trace' | 'stroke' | 'erase'>): void {
  const { state } = decision;
  const { deck, page } = request;
  if (!wasShown(state.projector.shown, request)) forbid('That page has not been shown.');
  const strokes = state.strokesOn(request);
  if (request.type === 'erase') {
    for (const id of new Set(request.ids ?? strokes.keys())) if (strokes.has(id)) decision.drop('strokes', id);
    return;
  }
  const { id, points } = request;
  if (request.type === 'trace') {
    decision.events.push({ type: 'trace', deck, page, id, pen: request.pen, from: request.from, points });
  } else if (!state.rows.strokes.has(id)) {
    decision.checkRoom('strokes', 'A meeting', 'strokes');
    if (pointsIn(strokes.values()) + points.length / 2 > MAX_POINTS.page)
      throw new PeerError('limit', 'This page is full. Clear it, or turn to another.');
    if (pointsIn(state.rows.strokes.values()) + points.length / 2 > MAX_POINTS.meeting)
      throw new PeerError('limit', 'The meeting holds no more strokes. Clear some pages.');
    decision.put('strokes', { id, deck, page, pen: request.pen, points });
  }
}
