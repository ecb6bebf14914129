import { expect, test } from 'vitest';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { SharedSplicer } from '../../src/splice/cluster/shared-splicer.ts';
import { encodeSeat } from '../support/seats.ts';

const SECTIONS = 24;
const bytesOf = (pictures = []) => pictures.reduce((sum, { length }) => sum + length, 0);

test("a large hall's catch-ups cross to another node a few at a time, and each meets the live stream", () => {
  const state = { inSeat: () => ({ node: 'home' }) };
  const [home, away] = ['home', 'away'].map((node) => new SharedSplicer(node, state, () => {}));
  home.meet('away');
  away.meet('home');
  const seats = Array.from({ length: 32 * SECTIONS }, (_, seat) => seat);
  const sections = seats.slice(0, SECTIONS);
  const frames = encodeSeat(0, 40);
  for (const seat of seats) home.open(AUDIENCE, seat);
  const tick = () => {
    const { frame } = frames.shift();
    for (const seat of seats) home.accept(AUDIENCE, seat, frame);
    home.tick();
  };
  while (frames.length > 10) tick();
  away.receive('home', home.takeParcel('away'));

  const sent = [];
  do {
    home.receive('away', away.takeParcel('home'));
    tick();
    // A node posts many times between two ticks.
    const parcels = [0, 1, 2].map(() => home.takeParcel('away'));
    sent.push(bytesOf(parcels.flatMap(({ feeds = [] }) => feeds.flatMap(({ catchUp }) => catchUp?.pictures ?? []))));
    for (const parcel of parcels) away.receive('home', parcel);
  } while (sections.filter((number) => !away.feed(AUDIENCE, number).prepare()).length > 0);

  expect(sent.reduce((sum, bytes) => sum + bytes)).toBeGreaterThan(1_200_000);
  expect(Math.max(...sent)).toBeLessThan(1_100_000);
  for (const number of sections) {
    const [there, here] = [home, away].map((agent) => agent.feed(AUDIENCE, number));
    expect(here.latest).toBe(there.latest);
    for (let index = here.catchUp().next; index <= here.latest; index++)
      expect(here.picture(index)).toEqual(there.picture(index));
  }
});
