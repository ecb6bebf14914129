import { readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { networkInterfaces } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { subscriberOf } from '../../../src/io/addresses.ts';
import {
  ADDRESS_RATES,
  addressLimiter,
  ClientAddresses,
  MAX_OPEN,
  OpenCount,
} from '../../../src/server/http/allowances.ts';
import { covers, daysLeft } from '../../../src/server/tls/certificate.ts';
import { makeCertificate, selfSigned, selfSignedPaths } from '../../../src/server/tls/self-signed.ts';
import { Client } from '../../support/client.ts';
import { testFolder, testHall, testNode } from '../../support/node.ts';
import { bearer, post, request, writeCertificate } from '../../support/operator.ts';

const JOIN = { type: 'join', version: 1, key: 'k'.repeat(16), name: 'Ada' };
const PUBLIC = { publicUrl: 'https://hall.test', adminToken: 'the-operator', metricsToken: 'the-scraper' };
const direct = (node, path) => `http://127.0.0.1:${node.address.port}${path}`;

describe('the main hall and the metrics', () => {
  test.each([
    ['are open to this machine', {}, {}, true],
    ['are open by the name localhost', {}, { host: 'localhost:1' }, true],
    ['are shut to a rebound name', {}, { host: 'localhost.hall.test' }, false],
    ['are shut behind an unannounced proxy', {}, { 'x-forwarded-for': '127.0.0.1' }, false],
    ['are shut to Forwarded', {}, { forwarded: 'for=192.0.2.1' }, false],
    ['are shut once there is a public URL', PUBLIC, {}, false],
  ])('%s', async (_name, options, headers, open) => {
    const node = await testNode(options);
    const client = await Client.open(direct(node, '/h/main'), { headers });
    client.send(JOIN);
    expect(await client.until(() => client.messages[0])).toMatchObject(
      open ? { type: 'welcome' } : { code: 'bad-link' },
    );
    expect((await request(direct(node, '/metrics'), { headers })).status).toBe(open ? 200 : 401);
  });

  test('are open to a thousand sockets at once', async () => {
    const node = await testNode();
    const door = () => post(`${node.link}/door`, { key: JOIN.key });
    const answers = await Promise.all(Array.from({ length: 1000 }, door));
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]));
  });

  test('are open through an IPv6 socket too', async ({ skip }) => {
    if (!networkInterfaces().lo?.some(({ address }) => address === '::1')) skip();
    const [v4, v6] = [await testNode(), await testNode({ host: '::1' })];
    for (const url of [`http://[::ffff:127.0.0.1]:${v4.address.port}`, `http://[::1]:${v6.address.port}`])
      expect((await request(`${url}/metrics`)).status).toBe(200);
  });

  test('the API says which hall needs no link', async () => {
    const { adminToken } = PUBLIC;
    const [own, published] = [await testNode({ adminToken }), await testNode(PUBLIC)];
    const walkIn = async (node, id) =>
      JSON.parse((await request(direct(node, `/api/halls/${id}`), { headers: bearer(adminToken) })).body).walkIn;
    expect(await walkIn(own, 'main')).toBe(true);
    expect(await walkIn(own, testHall(own).id)).toBe(false);
    expect(await walkIn(published, 'main')).toBe(false);
  });
});

test('metrics count people, bytes and refusals, for either token', async () => {
  const node = await testNode(PUBLIC);
  const link = (url) => url.replace(PUBLIC.publicUrl, direct(node, ''));
  const hall = testHall(node, { lobby: true });
  await Client.join(link(hall.hostUrl));
  await Client.join(link(hall.inviteUrl));
  await (await Client.join(direct(node, '/h/main'))).closed;
  const read = (token) => request(direct(node, '/metrics'), { headers: bearer(token) });
  expect([(await read('the-operator')).status, (await read('a-guess')).status]).toEqual([200, 401]);
  await expect.poll(async () => (await read('the-scraper')).body).toContain('amphitheater_sockets 2\n');
  const { body } = await read('the-scraper');
  for (const line of ['attendees 1', 'lobby 1', 'halls 2', 'refusals_total{code="bad-link"} 1']) {
    expect(body).toContain(`\namphitheater_${line}\n`);
  }
  expect(body).toMatch(/^amphitheater_received_bytes_total \d{3}\n[\s\S]*^amphitheater_sent_bytes_total \d{3,}$/m);
  expect(body).toMatch(/^nodejs_eventloop_lag_p99_seconds /m);
  expect(body).toMatch(/^process_resident_memory_bytes /m);
});

test('with a public URL, only its pages may open a socket', async () => {
  const link = direct(await testNode(PUBLIC), '/h/main');
  await Client.open(link, { origin: 'https://hall.test' });
  for (const origin of ['http://hall.test', 'https://hall.test:444', new URL(link).origin, 'null']) {
    await expect(Client.open(link, { origin })).rejects.toThrow('403');
  }
});

test('a hall that cannot be loaded fails its own sockets and requests, and nothing else', async () => {
  const node = await testNode();
  const broken = vi.spyOn(node.halls, 'get').mockImplementation(() => {
    throw new Error('a damaged row');
  });
  expect(await new Client(node.link).message('error')).toMatchObject({ code: 'internal' });
  expect((await request(node.link)).status).toBe(500);
  broken.mockRestore();
  expect((await Client.join(node.link)).seat).toBe(0);
});

describe('allowances', () => {
  test.each(['sockets', 'door'])('%s: a full hall gets in at once, and a flood spends only its own', (what) => {
    const rate = addressLimiter(what);
    const admitted = (address, count, now) =>
      Array.from({ length: count }).filter(() => rate.take(address, now)).length;
    expect(admitted('flood', 30_000, 0)).toBe(20_480);
    expect(admitted('campus', 10_240, 0)).toBe(10_240);
    expect(admitted('flood', 20_000, 60_000)).toBe(6000);
  });

  test('the longest unseen address is forgotten', () => {
    const rate = addressLimiter('offers');
    for (const address of ['first', 'second']) while (rate.take(address, 0));
    for (let i = 0; i < 19_999; i++) rate.take(`${i}`, 0);
    expect([rate.take('second', 0), rate.take('first', 0)]).toEqual([false, true]);
  });

  test('what is open is bounded for each address and in all', () => {
    const count = new OpenCount({ each: 2, all: 3 });
    const opened = ['a', 'a', 'a', 'b', 'c'].map((address) => count.open(address));
    expect(opened.map(Boolean)).toEqual([true, true, false, true, false]);
    opened[0]();
    expect(count.open('a')).toBeDefined();
  });

  test.each([
    ['192.0.2.9', '198.51.100.1', '192.0.2.9'],
    ['::ffff:10.0.0.1', '203.0.113.7, 198.51.100.1, 10.0.0.2', '198.51.100.1'],
    ['10.0.0.1', '198.51.100.1:5000', '198.51.100.1'],
    ['10.0.0.1', '[2001:db8:0:1::5]:5000', subscriberOf('2001:db8:0:1:ffff::')],
    ['10.0.0.1', 'nonsense', 'unknown'],
  ])('from %s, forwarded for %s, counts as %s', (remoteAddress, forwarded, expected) => {
    const incoming = { socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } };
    expect(new ClientAddresses(['10.0.0.0/8']).addressOf(incoming)).toBe(expected);
  });

  test('1,000 people behind one address pass the door and open a socket', async () => {
    const node = await testNode();
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    const arrive = async () => {
      expect((await post(`${node.link}/door`, { key: JOIN.key }, { agent })).status).toBe(200);
      await (await Client.open(node.link)).close();
    };
    for (let wave = 0; wave < 20; wave++) await Promise.all(Array.from({ length: 50 }, arrive));
  });

  test("a flood at one hall's door leaves another hall's open to the same address", async () => {
    const node = await testNode();
    const [flooded, other] = [testHall(node), testHall(node)];
    const knock = async ({ id }) => {
      const answer = await post(new URL(`/h/${id}/door`, node.link), { key: JOIN.key });
      return answer.status === 429;
    };
    const { burst, perSecond } = ADDRESS_RATES.door;
    onTestFinished(() => void Object.assign(ADDRESS_RATES.door, { burst, perSecond }));
    Object.assign(ADDRESS_RATES.door, { burst: 2, perSecond: 0.001 });
    const refused = [];
    for (const hall of [flooded, flooded, flooded, other, { id: 'x' }, { id: 'y' }, { id: 'z' }])
      refused.push(await knock(hall));
    expect(refused).toEqual([false, false, true, false, false, false, true]);
  });

  test('one address holds only so many sockets to a hall, and to all halls together', async () => {
    const limits = structuredClone(MAX_OPEN);
    onTestFinished(() => {
      for (const name of ['hallSockets', 'sockets']) Object.assign(MAX_OPEN[name], limits[name]);
    });
    [MAX_OPEN.hallSockets.each, MAX_OPEN.sockets.each] = [2, 3];
    const node = await testNode();
    const [a, b] = [testHall(node), testHall(node)];
    const opened = [];
    for (const { inviteUrl } of [a, a, a, b, b]) opened.push(await Client.open(inviteUrl).then(Boolean, () => false));
    expect(opened).toEqual([true, true, false, true, false]);
  });

  test('guessing tokens shuts out that address alone, and never a host', async () => {
    const node = await testNode({ ...PUBLIC, trustedProxies: ['loopback'] });
    const hall = testHall(node);
    const status = async (token, from, path = '/metrics') =>
      (await request(direct(node, path), { headers: { ...bearer(token), 'x-forwarded-for': from } })).status;
    const guesses = await Promise.all(Array.from({ length: 330 }, (_, i) => status(`guess-${i}`, '192.0.2.1')));
    expect(new Set(guesses)).toEqual(new Set([401, 429]));
    expect(await status('the-operator', '192.0.2.2')).toBe(200);
    expect(await status(new URL(hall.hostUrl).hash.slice(1), '192.0.2.1', `/api/halls/${hall.id}`)).toBe(200);
  });
});

describe('certificates', () => {
  test('a changed pair is taken up unasked, and plain HTTP is sent on to HTTPS', async () => {
    const folder = testFolder();
    const first = await writeCertificate(folder);
    const node = await testNode(first.paths);
    const client = await Client.open(node.link, { ca: first.cert });
    client.send(JOIN);
    expect(await request(direct(node, '/h/main'))).toMatchObject({ status: 307, headers: { location: node.link } });
    const second = await writeCertificate(folder);
    const shown = async () =>
      (await request(new URL('/healthz', node.link), { ca: [first.cert, second.cert] })).fingerprint;
    await expect.poll(shown, { timeout: 20_000, interval: 200 }).toBe(second.leaf.fingerprint256);
    expect(await client.ask({ type: 'chat', text: 'Still here' })).toMatchObject({ type: 'done' });
  });

  test('a self-signed one is kept, until it nears its end or the address changes', async () => {
    const folder = testFolder();
    const first = await selfSigned('192.0.2.1', folder);
    expect(['192.0.2.1', 'localhost', '::1', 'moved.test'].map((name) => covers(first, name))).toEqual([
      true,
      true,
      true,
      false,
    ]);
    expect((await selfSigned('192.0.2.1', folder)).cert).toBe(first.cert);
    expect(covers(await selfSigned('moved.test', folder), 'moved.test')).toBe(true);

    const [certPath, keyPath] = selfSignedPaths(folder);
    const old = await makeCertificate(['192.0.2.1'], Date.now() + 10 * 86_400_000);
    writeFileSync(certPath, old.cert);
    writeFileSync(keyPath, old.key);
    const renewed = await selfSigned('192.0.2.1', folder);
    expect(daysLeft(renewed, Date.now())).toBeGreaterThan(360);
    expect(readFileSync(certPath, 'utf8')).toBe(renewed.cert);
  });
});
