/** Chat, questions, polls and captions. */

import { type Rate, TokenBucket } from '../base/token-bucket.ts';
import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT, MAX_OPEN_QUESTIONS, TALK_RATES } from '../protocol/limits.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { mayAsk, mayChat, runsHall } from '../protocol/rights.ts';
import { bytesOf } from '../protocol/sizes.ts';
import type { Caption } from '../protocol/talk.ts';
import { takeQuestionDown } from './chair.ts';
import { type Decision, forbid } from './decision.ts';
import type { Member, PollWords } from './events.ts';
import type { PollRow } from './rows.ts';
import type { HallState } from './state.ts';

function stamp(decision: Decision): { id: string; at: number } {
  const id = decision.newId();
  decision.answer = { id };
  return { id, at: decision.now };
}

/** A rate of messages, and one of their bytes. */
class WritingRate {
  readonly #messages: TokenBucket;
  readonly #bytes: TokenBucket;

  constructor(messages: Rate, bytes: Rate) {
    this.#messages = new TokenBucket(messages);
    this.#bytes = new TokenBucket(bytes);
  }

  take(bytes: number, now: WallTime): boolean {
    return this.#messages.take(1, now) && this.#bytes.take(bytes, now);
  }
}

/** Chat messages and questions, which have a rate. */
export class TalkRules {
  readonly #hallRate = new WritingRate(TALK_RATES.hall, TALK_RATES.hallBytes);
  /** By person, so that connecting again is no way around them. */
  readonly #paces = new Map<string, { rate: WritingRate; chattedAt: number }>();

  say(decision: Decision, { person, attendee }: Member, request: RequestOf<'chat' | 'ask'>): void {
    const { state } = decision;
    const { type, text } = request;
    const { name, namesake } = attendee;
    const fromHost = runsHall(attendee);
    if (!mayAsk(attendee)) forbid('A host has stopped you from writing.');
    if (type === 'chat' && !mayChat(attendee, state.hall)) forbid('A host has turned the chat off.');
    if (type === 'chat') decision.checkRoom('chat', 'A meeting', 'chat messages');
    else decision.checkRoom('questions', 'A meeting', 'questions');
    if (type === 'ask' && !fromHost) checkOpenQuestions(decision, person);
    const line = { ...stamp(decision), name, namesake, fromHost, text };
    if (!fromHost) this.#pace(decision, person, type === 'chat', bytesOf(line));
    if (request.type === 'chat') decision.put('chat', { ...line, by: person });
    else
      decision.put('questions', {
        ...line,
        by: person,
        answered: false,
        ...(request.anonymous && { anonymous: true }),
      });
  }

  #pace({ state, now }: Decision, person: string, chat: boolean, bytes: number): void {
    const pace = this.#paces.get(person) ?? {
      rate: new WritingRate(TALK_RATES.person, TALK_RATES.personBytes),
      chattedAt: Number.NEGATIVE_INFINITY,
    };
    this.#paces.set(person, pace);
    const waitSeconds = Math.ceil(state.hall.slowModeSeconds - Math.max(0, now - pace.chattedAt) / 1000);
    if (chat && waitSeconds > 0)
      throw new PeerError('slow-down', `Slow mode is on. Wait ${waitSeconds} s, then send it.`);
    if (!pace.rate.take(bytes, now))
      throw new PeerError('slow-down', 'You are writing very fast. Wait a moment, then send it.');
    if (!this.#hallRate.take(bytes, now))
      throw new PeerError('slow-down', 'Many people are writing. Send it again in a moment.');
    if (chat) pace.chattedAt = now;
  }
}

function checkOpenQuestions({ state }: Decision, person: string): void {
  const open = [...state.rows.questions.values()].filter(({ by, answered }) => by === person && !answered);
  if (open.length >= MAX_OPEN_QUESTIONS)
    throw new PeerError('limit', `You have ${open.length} questions waiting. Ask more when one has been answered.`);
}

export function caption(decision: Decision, { text, id }: RequestOf<'caption'>): void {
  if (id !== undefined) {
    decision.put('captions', { ...decision.find('captions', id, 'caption'), text, corrected: true });
    return;
  }
  decision.checkRoom('captions', 'A meeting', 'captions');
  decision.put('captions', { ...stamp(decision), text });
}

/** An answer that comes after its attachment has gone is dropped, or it might land in the next meeting. */
export function addTranscribed(
  decision: Decision,
  { attachment, text, name, at }: Omit<Caption, 'id'> & { attachment: string },
): void {
  if (!decision.state.rows.attachments.has(attachment)) return;
  decision.checkRoom('captions', 'A meeting', 'captions');
  decision.put('captions', { ...stamp(decision), at, text, ...(name && { name }) });
}

/** Drafts are the hall's, and the other polls the meeting's. */
function checkPollRoom({ state }: Decision, draft: boolean): void {
  const count = [...state.rows.polls.values()].filter((poll) => (poll.state === 'draft') === draft).length;
  if (draft && count >= MAX_KEPT.drafts)
    throw new PeerError('limit', `A hall holds at most ${MAX_KEPT.drafts} draft polls.`);
  if (!draft && count >= MAX_KEPT.polls)
    throw new PeerError('limit', `A meeting holds at most ${MAX_KEPT.polls} polls.`);
}

/** Null takes a right answer or a countdown away. */
function worded({ question, options, correct, seconds }: PollWords): Pick<PollRow, keyof PollWords> {
  if (typeof correct === 'number' && correct >= options.length)
    throw new PeerError('not-found', 'The right answer is not one of the options.');
  return { question, options, correct: correct ?? undefined, seconds: seconds ?? undefined };
}

/** Its countdown starts anew each time that it is opened. */
function inState<Row extends Pick<PollRow, 'seconds'>>({ now }: Decision, poll: Row, state: PollRow['state']) {
  return { ...poll, state, closesAt: state === 'open' && poll.seconds ? now + 1000 * poll.seconds : undefined };
}

export function addPoll(decision: Decision, request: RequestOf<'poll'>): void {
  checkPollRoom(decision, request.state === 'draft');
  decision.put('polls', { ...stamp(decision), ...inState(decision, worded(request), request.state) });
}

/** A draft that is opened moves into the meeting, and has its time from then. Closing forgets who chose what. */
export function setPoll(decision: Decision, { id, state }: RequestOf<'setPoll'>): void {
  const poll = decision.find('polls', id, 'poll');
  if (poll.state === state) return;
  if (poll.state === 'draft') checkPollRoom(decision, false);
  const voters = state === 'closed' ? [...decision.state.ballots(id).keys()] : [];
  for (const person of voters) cast(decision, id, person, null);
  // In the order of voting, the list could be laid beside the totals that hosts saw grow.
  const people = [...(poll.counted?.people ?? []), ...voters].sort();
  const counted = voters.length > 0 ? { counts: decision.state.poll(poll).counts, people } : poll.counted;
  decision.put('polls', {
    ...inState(decision, poll, state),
    at: poll.state === 'draft' ? decision.now : poll.at,
    counted,
  });
}

export function pollsDue({ rows }: HallState, now: WallTime): PollRow[] {
  return [...rows.polls.values()].filter(({ closesAt }) => closesAt !== undefined && closesAt <= now);
}

export function closeDuePolls(decision: Decision): void {
  for (const { id } of pollsDue(decision.state, decision.now))
    setPoll(decision, { type: 'setPoll', id, state: 'closed' });
}

export function editPoll(decision: Decision, id: string, words: Partial<PollWords>): void {
  const poll = decision.find('polls', id, 'poll');
  if (poll.state !== 'draft') throw new PeerError('limit', 'That poll has been opened, so its words cannot change.');
  const {
    question = poll.question,
    options = [...poll.options],
    correct = poll.correct,
    seconds = poll.seconds,
  } = words;
  decision.put('polls', { ...poll, ...worded({ question, options, correct, seconds }) });
}

/** A null option takes the vote back. */
function cast(decision: Decision, subject: string, person: string, option: number | null): void {
  const id = `${subject} ${person}`;
  if ((decision.state.rows.votes.get(id)?.option ?? null) === option) return;
  if (option === null) decision.drop('votes', id);
  else decision.put('votes', { id, subject, person, option });
}

/** Where both have voted, the vote of `to` stands. */
export function moveVotes(decision: Decision, from: string, to: string): void {
  const { state } = decision;
  for (const subject of [...state.rows.polls.keys(), ...state.rows.questions.keys()]) {
    const ballots = state.ballots(subject);
    const option = ballots.get(from);
    if (option === undefined) continue;
    cast(decision, subject, from, null);
    if (!ballots.has(to)) cast(decision, subject, to, option);
  }
}

export function answer(decision: Decision, { id, answered }: RequestOf<'answer'>): void {
  decision.put('questions', { ...decision.find('questions', id, 'question'), answered });
  if (answered) takeQuestionDown(decision, id);
}

export function upvote(decision: Decision, { person }: Member, { id, on }: RequestOf<'upvote'>): void {
  decision.find('questions', id, 'question');
  cast(decision, id, person, on ? 0 : null);
}

/** A second vote replaces the first. */
export function vote(decision: Decision, { person }: Member, { id, option }: RequestOf<'vote'>): void {
  const poll = decision.find('polls', id, 'poll');
  if (poll.state !== 'open') forbid('That poll is not open.');
  if (decision.state.isCounted(poll, person)) forbid('Your vote was counted when this poll closed.');
  if (option >= poll.options.length) throw new PeerError('not-found', 'That poll has no such option.');
  cast(decision, id, person, option);
}

/** A chat message, a question or a poll, with its votes. */
export function deleteTalk(decision: Decision, id: string): void {
  const table = (['chat', 'questions', 'polls', 'answers'] as const).find((name) => decision.state.rows[name].has(id));
  if (!table) throw new PeerError('not-found', 'That is not there any more.');
  for (const person of decision.state.ballots(id).keys()) cast(decision, id, person, null);
  takeQuestionDown(decision, id);
  decision.drop(table, id);
}

/** Every chat message and question by that person. */
export function clearPosts(decision: Decision, person: string): void {
  const { chat, questions } = decision.state.rows;
  for (const { id, by } of [...chat.values(), ...questions.values()]) if (by === person) deleteTalk(decision, id);
}

export function authorOf({ state: { rows } }: Decision, id: string): string {
  const by = (rows.chat.get(id) ?? rows.questions.get(id))?.by;
  if (by === undefined) throw new PeerError('not-found', 'That is not there any more.');
  return by;
}
