/** Chat, questions, polls and captions. */
import { PeerError } from '../protocol/errors.ts';
import { TALK_RATES } from '../protocol/limits.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { runsHall } from '../protocol/rights.ts';
import { TokenBucket } from '../protocol/token-bucket.ts';
import { type Decision, forbid } from './decision.ts';
import type { Member } from './events.ts';

export class Talk {
  readonly #newId: () => string;
  readonly #hallRate = new TokenBucket(TALK_RATES.hall);
  /** By person, so that connecting again is no way around them. */
  readonly #paces = new Map<string, { rate: TokenBucket; chattedAt: number }>();

  constructor(newId: () => string) {
    this.#newId = newId;
  }

  say(decision: Decision, { person, attendee }: Member, { type, text }: RequestOf<'chat' | 'ask'>): void {
    const fromHost = runsHall(attendee);
    if (type === 'chat') decision.checkRoom('chat', 'chat messages');
    else decision.checkRoom('questions', 'questions');
    if (!fromHost) this.#pace(decision, person, type === 'chat');
    const line = { ...this.#stamp(decision), name: attendee.name, fromHost, text };
    if (type === 'chat') decision.put('chat', line);
    else decision.put('questions', { ...line, answered: false });
  }

  caption(decision: Decision, text: string): void {
    decision.checkRoom('captions', 'captions');
    decision.put('captions', { ...this.#stamp(decision), text });
  }

  poll(decision: Decision, { question, options, state }: RequestOf<'poll'>): void {
    decision.checkRoom('polls', 'polls');
    decision.put('polls', { ...this.#stamp(decision), question, options, state });
  }

  #stamp(decision: Decision): { id: string; at: number } {
    const id = this.#newId();
    decision.answer = { id };
    return { id, at: decision.now };
  }

  #pace({ state, now }: Decision, person: string, chat: boolean): void {
    const pace = this.#paces.get(person) ?? {
      rate: new TokenBucket(TALK_RATES.person),
      chattedAt: Number.NEGATIVE_INFINITY,
    };
    this.#paces.set(person, pace);
    const waitSeconds = Math.ceil(state.hall.slowModeSeconds - Math.max(0, now - pace.chattedAt) / 1000);
    if (chat && waitSeconds > 0)
      throw new PeerError('slow-down', `Slow mode is on. Wait ${waitSeconds} s, then send it.`);
    if (!pace.rate.take(1, now))
      throw new PeerError('slow-down', 'You are writing very fast. Wait a moment, then send it.');
    if (!this.#hallRate.take(1, now))
      throw new PeerError('slow-down', 'Many people are writing. Send it again in a moment.');
    if (chat) pace.chattedAt = now;
  }
}

/** A null option takes the vote back. */
function cast(decision: Decision, subject: string, person: string, option: number | null): void {
  const id = `${subject} ${person}`;
  if ((decision.state.rows.votes.get(id)?.option ?? null) === option) return;
  if (option === null) decision.drop('votes', id);
  else decision.put('votes', { id, subject, person, option });
}

export function upvote(decision: Decision, { person }: Member, { id, on }: RequestOf<'upvote'>): void {
  decision.find('questions', id, 'question');
  cast(decision, id, person, on ? 0 : null);
}

/** A second vote replaces the first. */
export function vote(decision: Decision, { person }: Member, { id, option }: RequestOf<'vote'>): void {
  const poll = decision.find('polls', id, 'poll');
  if (poll.state !== 'open') forbid('That poll is not open.');
  if (option >= poll.options.length) throw new PeerError('not-found', 'That poll has no such option.');
  cast(decision, id, person, option);
}

/** A chat message, a question or a poll, with its votes. */
export function deleteTalk(decision: Decision, id: string): void {
  const table = (['chat', 'questions', 'polls'] as const).find((name) => decision.state.rows[name].has(id));
  if (!table) throw new PeerError('not-found', 'That is not there any more.');
  for (const person of decision.state.ballots(id).keys()) cast(decision, id, person, null);
  decision.drop(table, id);
}
