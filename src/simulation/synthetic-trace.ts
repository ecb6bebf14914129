/** A made-up day with the totals of the paper's log, which is not public. Everything but the totals is our guess. */
import { Dice } from '../crowd/figures/dice.ts';
import { DISCUSSION_MS, type EventKind, HOUR_MS, Meeting, type Trace, type TraceEvent } from './meeting.ts';

const PEOPLE = 9;
const EVENTS = 1109;
const END_MS = DISCUSSION_MS + HOUR_MS;
const SEATS = [...Array(PEOPLE).keys()];
const LECTURER = 0;

const TURNS = 180;
const PRIVATE_TALKS = 14;
/** How often the floor goes back to the speaker before, a glance follows a new turn, and it goes to the speaker. */
const CHANCE = { floorReturns: 0.55, glanceAtTurn: 0.7, glanceAtSpeaker: 0.75 };

const event = (atMs: number, seat: number, kind: EventKind): TraceEvent => ({ atMs: Math.round(atMs), seat, kind });

function anyoneBut(dice: Dice, ...seats: (number | undefined)[]): number {
  return dice.pick(SEATS.filter((seat) => !seats.includes(seat)));
}

/** Cuts the discussion into spans of uneven length. */
function spans(dice: Dice, count: number): { start: number; length: number }[] {
  const weights = Array.from({ length: count }, () => 0.1 + dice.next() ** 2);
  const msPerWeight = DISCUSSION_MS / weights.reduce((a, b) => a + b);
  let end = 0;
  return weights.map((weight) => {
    const start = end;
    end += weight * msPerWeight;
    return { start, length: end - start };
  });
}

function turns(dice: Dice): TraceEvent[] {
  const speakers: number[] = [];
  return spans(dice, TURNS).flatMap(({ start, length }) => {
    const [last, before] = [speakers.at(-1), speakers.at(-2)];
    const seat = before !== undefined && dice.chance(CHANCE.floorReturns) ? before : anyoneBut(dice, last, before);
    speakers.push(seat);
    return [event(start, seat, 'speak'), event(start + length * dice.between(0.7, 1), seat, 'quiet')];
  });
}

function privateTalks(dice: Dice): TraceEvent[] {
  return spans(dice, PRIVATE_TALKS).flatMap(({ start, length }) => {
    const seat = dice.pick(SEATS);
    const from = start + length * dice.between(0, 0.7);
    const to = from + length * dice.between(0.05, 0.3);
    return [{ ...event(from, seat, 'private'), target: anyoneBut(dice, seat) }, event(to, seat, 'unprivate')];
  });
}

/** One change of somebody's focus. During the lecture people mostly look back to the stage. */
function glance(dice: Dice, meeting: Meeting, atMs: number): TraceEvent {
  const attendees = [...meeting.present];
  const speaker = attendees.find(([, { speaking }]) => speaking)?.[0];
  const elsewhere = attendees.filter(([seat, { focus }]) => seat !== speaker && focus !== speaker);
  if (speaker !== undefined && !meeting.stage.has(speaker) && elsewhere.length > 0) {
    if (dice.chance(CHANCE.glanceAtSpeaker))
      return { ...event(atMs, dice.pick(elsewhere)[0], 'focus'), target: speaker };
  }
  const focused = attendees.filter(([, { focus }]) => focus !== undefined);
  if (focused.length > 0 && dice.chance(meeting.stage.size > 0 ? 0.85 : 0.65)) {
    return event(atMs, dice.pick(focused)[0], 'unfocus');
  }
  const [seat, { focus }] = dice.pick(attendees);
  return { ...event(atMs, seat, 'focus'), target: anyoneBut(dice, seat, focus) };
}

export function syntheticTrace(seed = 1): Trace {
  const dice = new Dice(seed);
  const speech = turns(dice);
  const planned = [
    ...SEATS.map((seat) => event(0, seat, 'join')),
    ...speech,
    ...privateTalks(dice),
    event(DISCUSSION_MS, LECTURER, 'stage'),
    event(DISCUSSION_MS, LECTURER, 'speak'),
    ...SEATS.map((seat) => event(END_MS, seat, 'leave')),
  ];
  const turnStarts = speech.filter(({ kind }) => kind === 'speak');
  const glances = Array.from({ length: EVENTS - planned.length }, () => ({
    atMs: dice.chance(CHANCE.glanceAtTurn)
      ? dice.pick(turnStarts).atMs + dice.between(500, 8000)
      : dice.between(1, END_MS - 1),
  }));
  const meeting = new Meeting();
  return [...planned, ...glances]
    .sort((a, b) => a.atMs - b.atMs)
    .map((next) => {
      const happening = 'kind' in next ? (next as TraceEvent) : glance(dice, meeting, next.atMs);
      meeting.apply(happening);
      return happening;
    });
}
