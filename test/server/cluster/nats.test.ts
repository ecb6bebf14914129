/** The connection, the journal and the leases, against a real NATS server. */
import { cpSync, renameSync, rmSync } from 'node:fs';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ClusterHalls } from '../../../src/server/cluster/cluster-halls.ts';
import { isOvertaken, Journal } from '../../../src/server/cluster/journal.ts';
import { Leases } from '../../../src/server/cluster/leases.ts';
import { Nats } from '../../../src/server/cluster/nats.ts';
import { Client } from '../../support/client.ts';
import { startCable, startNats } from '../../support/nats.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { chatOf, clusterNode, connectNats, openJournal } from './rig.ts';

const program = findProgram('nats');
const made = (id) => ({ whole: true, writes: [{ type: 'hall', hall: { id } }] });
const said = (id) => ({ writes: [{ type: 'put', table: 'chat', row: { id } }] });

describe.skipIf(!program)('NATS', () => {
  test('a dead link holds few frames, and is given up though it never takes them', async () => {
    const cable = await startCable((await startNats(program)).port);
    const nats = await connectNats(cable.url);
    cable.cut();
    for (let i = 0; i < 200; i++) nats.sendFrames('test', new Uint8Array(250_000));
    expect(nats.backlog / 2 ** 20).toBeGreaterThanOrEqual(8);
    expect(nats.backlog / 2 ** 20).toBeLessThan(9);
    await soon(() => expect([nats.up, nats.backlog]).toEqual([false, 0]));
    cable.heal();
    await soon(() => expect(nats.up).toBe(true));
  });

  test('a setting that cannot be stored is refused in words, not by a bare time-out', async () => {
    const cable = await startCable((await startNats(program)).port);
    const { halls } = await clusterNode(cable.url);
    cable.cut();
    await expect(halls.setSetting('name', 'value')).rejects.toThrow('lost touch');
    cable.heal();
  });

  test('a node that loses NATS at any step of its start goes on once NATS is back', async () => {
    const { url } = await startNats(program);
    const connecting = vi.spyOn(Nats, 'connect');
    const steps = [
      [Journal, 'open'],
      [Leases, 'open'],
      [ClusterHalls.prototype, 'create'],
      [ClusterHalls.prototype, 'offerSetting'],
    ];
    onTestFinished(() => void vi.restoreAllMocks());
    for (const [owner, name] of steps) {
      const step = owner[name];
      vi.spyOn(owner, name).mockImplementationOnce(async function (...given) {
        const nats = await connecting.mock.results[0].value;
        await soon(() => expect(nats.up).toBe(true));
        nats.drop();
        return step.apply(this, given);
      });
    }
    const node = await clusterNode(url, { adminToken: undefined });
    expect(node.halls.services.nats.outages).toBe(steps.length);
    const headers = { authorization: `Bearer ${node.newToken}` };
    expect((await fetch(new URL('/api/halls/main', node.link), { headers })).status).toBe(200);
  });

  test("a replica that lags misses nothing of one hall when another's old entries are erased", async () => {
    const { url, port } = await startNats(program);
    const cable = await startCable(port);
    const [writer, reader] = [await openJournal(url), await openJournal(cable.url)];
    for (const hall of ['a', 'b']) await writer.append(hall, made(hall));
    await reader.catchUp();
    cable.cut();
    await Promise.all(Array.from({ length: 300 }, (_, i) => writer.append('a', said(`${i}`))));
    await writer.append('b', made('b'));
    cable.heal();
    await soon(() => reader.catchUp());
    expect(reader.replica.read('a').stored.chat).toHaveLength(300);
  });

  test('a lease that has run out is kept until another node takes it, whose fence stops late writes', async () => {
    const journal = await openJournal((await startNats(program)).url);
    const [one, two] = [await Leases.open(journal, 'one', 1), await Leases.open(journal, 'two', 1)];
    const [kept, lost] = [await one.take('a'), await one.take('b')];
    const epoch = await journal.append('b', made('b'), 0);
    await soon(async () => expect(await two.take('b')).toBeDefined());
    await expect(lost.renew()).rejects.toThrow('another node');
    await kept.renew();
    expect(await two.take('a')).toBeUndefined();
    await journal.append('b', {}, epoch);
    await expect(journal.append('b', said('late'), epoch)).rejects.toSatisfy(isOvertaken);
  });

  test('a write that meets another on its way (10164) is made again until NATS compares it', async () => {
    const nats = await connectNats((await startNats(program)).url);
    const journal = await Journal.open(nats, 1, pino({ enabled: false }));
    onTestFinished(() => journal.close());
    const leases = await Leases.open(journal, 'one', 1);
    const error = { code: 400, err_code: 10_164, description: 'wrong last sequence' };
    const request = nats.connection.request.bind(nats.connection);
    let contended = 0;
    vi.spyOn(nats.connection, 'request').mockImplementation(async (subject, ...rest) =>
      /^(amphitheater\.journal|\$KV)\./.test(subject) && contended-- > 0
        ? { data: Buffer.from(JSON.stringify({ error })) }
        : request(subject, ...rest),
    );
    const after = async (refusals, write) => {
      contended = refusals;
      const result = await write().catch((refusal) => refusal);
      expect(contended, 'every refusal was met').toBeLessThan(0);
      return result;
    };
    expect(await after(2, () => journal.append('a', made('a'), 0))).toBe(1);
    expect(await after(2, () => journal.append('a', made('a'), 0))).toMatchObject({ code: 10_071 });
    const lease = await after(2, () => leases.take('a'));
    expect([await after(2, lease.renew), await after(2, lease.release)]).toEqual([undefined, undefined]);
    contended = Number.POSITIVE_INFINITY;
    await expect(journal.append('a', said('late'), 1)).rejects.toSatisfy(isOvertaken);
    expect(await leases.take('b')).toBeUndefined();
  });

  test('a poll that closes makes the entries with its votes due for erasure', async () => {
    const journal = await openJournal((await startNats(program)).url);
    const holdsDeletedAfter = async (entry) => {
      await journal.reach(await journal.append('a', entry));
      return journal.tipOf('a').holdsDeleted;
    };
    const poll = (state) => ({ writes: [{ type: 'put', table: 'polls', row: { id: 'p', state } }] });
    const held = [];
    for (const entry of [made('a'), poll('open'), poll('closed'), said('1'), made('a')])
      held.push(await holdsDeletedAfter(entry));
    expect(held).toEqual([false, false, true, true, false]);
  });

  test('a node keeps apart from a journal that is gone, new or old, and heals when its own is back', async () => {
    const nats = await startNats(program);
    const [reasons, aside] = [[], testFolder()];
    const log = pino({ level: 'error' }, { write: (line) => reasons.push(line) });
    const node = await clusterNode(nats.url, { log });
    const ada = await Client.join(node.link);
    const restart = async (meanwhile) => {
      await nats.kill();
      meanwhile(`${nats.folder}/jetstream`);
      reasons.length = 0;
      await nats.start();
    };
    const putBack = (name) => (folder) => {
      rmSync(folder, { recursive: true });
      renameSync(`${aside}/${name}`, folder);
    };
    const expectApart = async () => {
      await soon(() => expect(reasons.join()).toMatch(/journal is not the one/));
      expect((await ada.ask({ type: 'chat', text: 'Lost' })).message).toMatch(/lost touch/);
    };
    await ada.ask({ type: 'chat', text: 'Before' });
    cpSync(`${nats.folder}/jetstream`, `${aside}/old`, { recursive: true });

    await restart((folder) => renameSync(folder, `${aside}/own`));
    await expectApart();
    const other = await openJournal(nats.url);
    for (let i = 0; i < 20; i++) await other.append('main', made('main'));
    await expectApart();

    await restart(putBack('own'));
    await soon(async () => expect(await ada.ask({ type: 'chat', text: 'After' })).toMatchObject({ type: 'done' }));
    expect(chatOf(await Client.join(node.link))).toEqual(['Before', 'After']);
    await restart(putBack('old'));
    await expectApart();
  });
});
