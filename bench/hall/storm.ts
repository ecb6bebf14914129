import type { SimulatedAttendee } from '../../src/crowd/attendee.ts';

const EVERY_MS = 5000;
/** Quicker than people are: all of them act within this long. */
const WITHIN_MS = 1000;

/** Has everyone change their vote and applaud, over and over. The returned function stops it and counts the voters. */
export async function voteAndApplaud(
  link: string,
  token: string,
  crowd: SimulatedAttendee[],
): Promise<() => Promise<number>> {
  const polls = new URL('/api/halls/main/polls', link);
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const body = JSON.stringify({ question: 'Is everybody visible?', options: ['Yes', 'No'] });
  const { id } = await (await fetch(polls, { method: 'POST', headers, body })).json();
  let round = 0;
  const storm = (): void => {
    const option = round++ % 2;
    for (const attendee of crowd) {
      setTimeout(() => {
        attendee.send({ type: 'vote', id, option, ref: round });
        attendee.send({ type: 'react', reaction: 'applause' });
      }, WITHIN_MS * Math.random());
    }
  };
  const timer = setInterval(storm, EVERY_MS).unref();
  storm();
  return async () => {
    clearInterval(timer);
    return (await (await fetch(polls, { headers })).json()).polls[0].voters;
  };
}
