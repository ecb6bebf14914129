import { describe, expect, test } from 'vitest';
import { MAX_SEATS, MAX_TEXT_BYTES, OPENING_PAGES, WELCOME_HANDS } from '../../../src/protocol/limits.ts';
import { parseRequest } from '../../../src/protocol/requests.ts';
import { RosterPages } from '../../../src/server/live/roster-pages.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';

const range = (count) => Array.from({ length: count }, (_, i) => i);
const ofType = (client, type) => client.messages.filter((message) => message.type === type);

/** A hall with a host in seat 0, and behind them `size` people who have no socket here. */
async function crowded(size, settings = {}) {
  const hall = testHall(await testNode(), settings);
  const host = await Client.join(hall.hostUrl, { name: 'Host', roster: 'brief' });
  const command = (i, fields) => hall.server.bus.publish('commands', { connection: `c${i}`, ...fields });
  const arrive = (i) =>
    command(i, { type: 'join', arrival: { walkIn: true, key: `k${i}`, name: `Person ${i}`, affiliation: '' } });
  for (const i of range(size)) arrive(i + 1);
  const everyone = () =>
    new Map([...hall.server.state.members.values()].map(({ attendee }) => [attendee.seat, JSON.stringify(attendee)]));
  const ask = (i, request) => command(i, { type: 'request', request });
  return { ...hall, host, arrive, everyone, ask, leave: (i) => command(i, { type: 'leave' }) };
}

const known = ({ roster }) => new Map([...roster].map(([seat, attendee]) => [seat, JSON.stringify(attendee)]));

describe('a roster', () => {
  test('in pages begins short, ends whole through any churn, and leaves version 1 as it was', async () => {
    const hall = await crowded(2000);
    for (const i of range(150)) hall.ask(1500 + i, { type: 'presence', hand: true });
    hall.ask(1900, { type: 'stage', place: 'speaker' });
    const paged = await Client.join(hall.inviteUrl, { roster: 'pages' });
    const [welcome] = paged.messages;
    expect(welcome).toMatchObject({ pages: 63, present: 2002 });
    expect(welcome.attendees.map(({ seat }) => seat)).toEqual([
      0,
      1900,
      2001,
      ...range(WELCOME_HANDS).map((i) => 1500 + i),
    ]);

    // In pages that have gone, and in some that have not.
    for (const seat of [5, 1100, 1999]) hall.leave(seat);
    for (const seat of [6, 1101, 1998]) hall.ask(seat, { type: 'presence', camera: true });
    for (const i of range(40)) hall.arrive(3000 + i);
    const old = await Client.join(hall.inviteUrl);
    expect(known({ roster: new Map(old.messages[0].attendees.map((one) => [one.seat, one])) })).toEqual(
      hall.everyone(),
    );
    await paged.until(() => ofType(paged, 'page').length === 63 && paged.roster.has(old.seat));
    expect(known(paged)).toEqual(hall.everyone());
    expect(ofType(paged, 'page').map(({ section }) => section)).toEqual(range(63));
    expect([old.messages[0].pages, ofType(old, 'page')]).toEqual([undefined, []]);

    const pages = new RosterPages(hall.server.state);
    const [first, second] = [pages.page(0), pages.page(1)];
    hall.ask(40, { type: 'presence', camera: true });
    expect([pages.page(0) === first, pages.page(1) === second]).toEqual([true, false]);
  });

  test('that is brief names only the stage, hosts and the client, and is silent while others come', async () => {
    const hall = await crowded(100);
    const bridge = await Client.join(hall.inviteUrl, { roster: 'brief' });
    const witness = await Client.join(hall.inviteUrl);
    bridge.present({ camera: true });
    await bridge.until(() => bridge.roster.get(bridge.seat).camera);
    const before = ofType(bridge, 'roster').length;
    hall.arrive(200);
    await witness.until(() => witness.roster.size === 104);
    hall.ask(7, { type: 'stage', place: 'speaker' });
    await bridge.until(() => bridge.roster.has(7));
    expect([...bridge.roster.keys()]).toEqual([0, bridge.seat, 7]);
    expect(ofType(bridge, 'roster').length).toBe(before + 1);
    hall.ask(7, { type: 'stage', place: null });
    await bridge.until(() => !bridge.roster.has(7));
  });

  test('waits for a link that is behind, and stops for good when the audience is hidden', async () => {
    const hall = await crowded(1600);
    hall.ask(3, { type: 'presence', hand: true });
    const slow = await Client.open(hall.inviteUrl);
    const echoes = [];
    slow.sendRecord = (mark) => echoes.push(mark);
    slow.send({
      type: 'join',
      version: 1,
      key: 'k'.repeat(16),
      secret: new URL(hall.inviteUrl).hash.slice(1),
      name: 'Slow',
      roster: 'pages',
    });
    await slow.message('welcome');
    const quick = await Client.join(hall.inviteUrl, { roster: 'pages' });
    await quick.until(() => ofType(quick, 'page').length === 51);
    // Its first window is all that it gets beyond the opening.
    expect(ofType(slow, 'page').length).toBeLessThan(OPENING_PAGES + 8);

    await hall.host.ask({ type: 'configure', settings: { audience: 'stage' } });
    const again = await slow.message('welcome', ({ pages }) => pages === 0);
    expect(again.attendees.map(({ seat }) => seat)).toEqual([0, slow.seat]);
    delete slow.sendRecord;
    for (const mark of echoes) slow.sendRecord(mark);
    for (const text of ['one tick', 'and another']) {
      await hall.host.ask({ type: 'chat', text });
      await slow.message('news', ({ chat }) => chat?.[0].text === text);
    }
    expect([...slow.roster.keys()]).toEqual([0, slow.seat]);
  });
});

test('the longest watch fits in a message', () => {
  const sections = range(MAX_SEATS / 32);
  const seats = (count) => range(count).map((i) => MAX_SEATS - 1 - i);
  const text = JSON.stringify({
    type: 'watch',
    sections,
    far: sections,
    live: 48,
    front: seats(64),
    close: seats(12),
    stage: true,
  });
  expect(text.length).toBeLessThan(MAX_TEXT_BYTES);
  expect(parseRequest(text).sections).toHaveLength(320);
});
