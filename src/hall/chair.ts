/** What a chair does to run a meeting: the program, and calling on people. */
import { PeerError } from '../protocol/errors.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { runsHall } from '../protocol/rights.ts';
import type { Decision } from './decision.ts';
import type { Member } from './events.ts';
import { change, HAND_DOWN, moderate } from './floor.ts';

export function setProgram(decision: Decision, request: RequestOf<'timer' | 'break' | 'pin' | 'showQuestion'>): void {
  const { state, now } = decision;
  if (request.type === 'pin') {
    decision.put('program', { ...state.program, notice: request.text ?? undefined });
  } else if (request.type === 'showQuestion') {
    const table = state.rows.answers.has(request.id ?? '') ? 'answers' : 'questions';
    const question = request.id === null ? undefined : decision.find(table, request.id, 'question').id;
    decision.put('program', { ...state.program, question });
  } else {
    const { type, seconds } = request;
    const countdown = seconds === null ? undefined : { endsAt: now + 1000 * seconds, seconds };
    decision.put('program', { ...state.program, [type]: countdown });
  }
}

/** A question that has been answered or deleted leaves the screen. */
export function takeQuestionDown(decision: Decision, id: string): void {
  if (decision.state.program.question === id) setProgram(decision, { type: 'showQuestion', id: null });
}

/**
 * Gives the floor to someone in the audience who has been called least often, so everyone has a turn before anyone has
 * a second. Whoever was called before and is not speaking loses it.
 */
export function callOn(decision: Decision): void {
  const everyone = [...decision.state.members.values()];
  const turns = ({ attendee }: Member): number => attendee.called ?? 0;
  const free = everyone.filter(
    ({ attendee }) => !runsHall(attendee) && attendee.stage === null && (!attendee.via || attendee.via === 'phone'),
  );
  // Whoever has the floor is not picked again, unless nobody else is there.
  const waiting = free.some(({ attendee }) => !attendee.floor) ? free.filter(({ attendee }) => !attendee.floor) : free;
  const least = Math.min(...waiting.map(turns));
  const due = waiting.filter((member) => turns(member) === least);
  const lot = [...decision.newId()].reduce((sum, character) => (131 * sum + character.charCodeAt(0)) % 2 ** 31, 0);
  const picked: Member | undefined = due[lot % due.length];
  if (!picked) throw new PeerError('not-found', 'There is nobody in the audience to call on.');
  for (const other of everyone) {
    const { called, floor, microphone } = other.attendee;
    if (other !== picked && called && floor && !microphone) moderate(decision, other, 'mute');
  }
  change(decision, picked, { floor: true, called: least + 1, ...HAND_DOWN });
  decision.answer = { seat: picked.attendee.seat };
}
