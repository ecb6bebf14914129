/** A node that has no room or no time. The same holds alone and in a cluster. */
import { describe, expect, test } from 'vitest';
import { Overload } from '../../../src/server/live/overload.ts';
import { Client } from '../../support/client.ts';
import { makeHall } from '../../support/operator.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { health, metrics, natsWith, nodeHere } from './operator-rig.ts';
import { TOKEN, through } from './rig.ts';

const program = findProgram('nats');
const FULL = [{ type: 'error', code: 'unavailable', fatal: true, message: expect.stringContaining('full') }];

const enter = (link, key) => Client.join(link, { key: key.padEnd(16) });

describe.concurrent('a full node', () => {
  test('turns newcomers away, keeps a reserve for those who return, and always takes hosts', async () => {
    const node = await nodeHere({ maxAttendees: 2, adminToken: TOKEN });
    const { inviteUrl, hostUrl } = await makeHall(node.link, TOKEN);
    const [ada, bo] = [await enter(inviteUrl, 'ada'), await enter(inviteUrl, 'bo')];
    expect((await enter(inviteUrl, 'cy')).messages).toMatchObject(FULL);
    expect((await enter(`${inviteUrl}x`, 'cy')).messages).toMatchObject([{ code: 'bad-link' }]);
    expect(await health(node.link)).toBe('200 full');
    expect(await metrics(node.link, TOKEN)).toMatch(/^amphitheater_full 1$.*\{code="unavailable"\} 1$/ms);

    await Promise.all([ada.close(), bo.close()]);
    await soon(async () => expect(await metrics(node.link, TOKEN)).toContain('amphitheater_connected 0'));
    for (const key of ['cy', 'di']) expect((await enter(inviteUrl, key)).seat).toBeDefined();
    expect((await enter(inviteUrl, 'ada')).seat).toBe(ada.seat);
    expect((await enter(inviteUrl, 'bo')).messages).toMatchObject(FULL);
    expect((await enter(hostUrl, 'host')).seat).toBeDefined();
  });

  test.skipIf(!program)('counts its own people, and knows who returns from another node', async () => {
    const { url: nats } = await natsWith(program);
    const [small, large] = [await nodeHere({ nats, maxAttendees: 1 }), await nodeHere({ nats })];
    const ada = await enter(large.link, 'ada');
    expect((await enter(small.link, 'bo')).seat).toBeDefined();
    expect((await enter(small.link, 'cy')).messages).toMatchObject(FULL);
    await large.close();
    expect((await enter(through(small, large.link), 'ada')).seat).toBe(ada.seat);
  });
});

describe('the guard on load', () => {
  const BUSY = { spanMs: 1000, lagMs: 150, cpu: 0.95 };
  const feed = (guard, seconds, { people = 500, ...changes } = {}) => {
    for (let i = 0; i < seconds; i++) guard.take({ ...BUSY, ...changes }, people);
    return guard.overloaded;
  };

  test('trips after ten late seconds, and clears after five at half the limit', () => {
    const guard = new Overload(100);
    expect([feed(guard, 9), feed(guard, 1, { lagMs: 90 }), feed(guard, 9)]).toEqual([false, false, false]);
    expect([feed(guard, 1), feed(guard, 60, { lagMs: 60 })]).toEqual([true, true]);
    expect([feed(guard, 4, { lagMs: 40 }), feed(guard, 1, { lagMs: 40 })]).toEqual([true, false]);
  });

  test.each([
    ['other programs take the processor', 600, { cpu: 0.4, lagMs: 900 }],
    ['it is nearly empty', 600, { people: 5 }],
    ['it is busy but on time', 600, { lagMs: 20 }],
    ['it stalls once', 1, { spanMs: 60_000, lagMs: 60_000 }],
  ])('does not trip when %s', (_, seconds, changes) => {
    expect(feed(new Overload(100), seconds, changes)).toBe(false);
  });
});
