import { expect, test } from 'vitest';
import { readRecords } from '../../src/protocol/records.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { Splicer } from '../../src/splice/splicer.ts';
import { encodeSeat } from '../support/seats.ts';

test('someone who has turned their camera off is not in the catch-up of the next viewer', () => {
  const agent = new Splicer();
  const shownToNewcomer = () => {
    let shown = 0;
    readRecords(agent.feed(AUDIENCE, 0).catchUp().pictures[0], ({ frame }) => (shown = frame.shown));
    return shown;
  };
  for (const seat of [0, 1]) {
    agent.open(AUDIENCE, seat);
    agent.accept(AUDIENCE, seat, encodeSeat(seat, 1)[0].frame);
  }
  agent.tick();
  expect(shownToNewcomer()).toBe(0b11);
  agent.close(AUDIENCE, 1);
  agent.tick();
  expect(shownToNewcomer()).toBe(0b01);
});
