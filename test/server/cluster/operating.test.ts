/** What an operator does to a running cluster: the built command, nats-server and nginx. */
import { X509Certificate } from 'node:crypto';
import { chownSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { BIN, startProcess } from '../../support/command.ts';
import { freePort, makeHall, request, writeCertificate } from '../../support/operator.ts';
import { findProgram, hasNamespaces } from '../../support/outside.ts';
import { soon } from '../../support/soon.ts';
import { documented, folder, health, metrics, natsWith, nodeHere, owned, run, serve } from './operator-rig.ts';
import { chatOf, TOKEN } from './rig.ts';

const [program, nginx, ip] = ['nats', 'nginx', 'ip'].map(findProgram);
const NOBODY = 65_534;

const at = (home, link) => Object.assign(new URL(link), { host: new URL(home).host }).href;

function isAlive(pid) {
  try {
    return !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The documented files, with only their addresses changed, and without TLS. */
async function startBalancer(port, homes) {
  const prefix = folder();
  const site = readFileSync(join(import.meta.dirname, '../../../docs/operating/nginx.conf'), 'utf8')
    .replace('listen 443 ssl', `listen 127.0.0.1:${port}`)
    .replace(/^ *ssl_.*$/gm, '')
    .replace('http://127.0.0.1:8080', 'http://amphitheater');
  const upstream = documented('nginx').replace(/10\.0\.0\.1(\d):8080/g, (_, n) => new URL(homes[n - 1]).host);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const main = 'daemon off; master_process off; pid nginx.pid; error_log stderr; events {}';
  const text = `${main} http { access_log off; ${temporary.join(' ')}\n${upstream}${site} }`;
  writeFileSync(join(prefix, 'nginx.conf'), text);
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(prefix, NOBODY, NOBODY);
  owned(startProcess(nginx, ['-p', prefix, '-e', 'stderr', '-c', 'nginx.conf'], user));
  const home = `http://127.0.0.1:${port}`;
  await soon(() => health(home));
  return home;
}

describe.skipIf(!program).concurrent('operating a cluster', () => {
  test.skipIf(!nginx)('behind nginx, the owner drains: same seats, the stage last, and nothing lost', async () => {
    const nats = await natsWith(program);
    const old = await serve('--nats', nats.url, '--admin-token', TOKEN);
    const other = await nodeHere({ nats: nats.url, adminToken: TOKEN });
    const balancer = await startBalancer(await freePort(), [old.home, other.link]);
    const hall = await makeHall(old.home, TOKEN);
    const [direct, balanced] = [hall.inviteUrl, at(balancer, hall.inviteUrl)];
    const keys = ['speaker', 'talker', 'one', 'two', 'three'];
    const before = [];
    for (const key of keys) before.push(await Client.join(direct, { key: key.padEnd(16) }));
    await before[0].ask({ type: 'stage', place: 'speaker' });
    await before[1].ask({ type: 'presence', microphone: true });
    await before[2].ask({ type: 'chat', text: 'Before' });
    await soon(async () => expect(await metrics(old.home, TOKEN)).toMatch(/^amphitheater_nodes 2$/m));
    expect(await metrics(old.home, TOKEN)).toMatch(/^amphitheater_halls_owned [12]$.*^amphitheater_nats_up 1$/ms);

    const order = [];
    const returns = before.map(async (client, i) => {
      expect(await client.closed).toBe(1012);
      order.push(keys[i]);
      return Client.join(balanced, { key: keys[i].padEnd(16) });
    });
    const exited = old.stop();
    await soon(async () => expect(await health(old.home)).toBe('503 draining'));
    await expect(Client.open(direct)).rejects.toThrow('503');
    const after = await Promise.all(returns);
    expect(order.slice(-2)).toEqual(['talker', 'speaker']);
    expect(after.map(({ seat }) => seat)).toEqual(before.map(({ seat }) => seat));
    expect(await exited).toMatchObject({ status: 0 });

    await soon(() => expect(other.halls.owns(hall.id)).toBe(true));
    expect(await after[0].ask({ type: 'chat', text: 'After' })).toMatchObject({ type: 'done' });
    const late = await Client.join(balanced);
    expect([chatOf(late), late.roster.size]).toEqual([['Before', 'After'], 6]);
  });

  test('a second signal stops a drain, and the last node stops cleanly, even without NATS', async () => {
    const nats = await natsWith(program);
    const [first, last] = await Promise.all([0, 1].map(() => serve('--nats', nats.url, '--admin-token', TOKEN)));
    const [ada, bo] = await Promise.all([first, last].map(({ home }) => Client.join(`${home}h/main`)));
    await soon(async () => expect(await metrics(first.home, TOKEN)).toMatch(/^amphitheater_nodes 2$/m));
    first.child.kill();
    await soon(() => expect(first.output.stderr).toContain('draining'));
    expect(await first.stop()).toMatchObject({ signal: 'SIGTERM' });
    await ada.closed;

    await nats.stop('SIGKILL');
    await soon(async () => expect(await health(last.home)).toBe('200 cut-off'));
    expect(await metrics(last.home, TOKEN)).toMatch(/^amphitheater_nats_up 0$/m);
    expect(await last.stop()).toMatchObject({ status: 0 });
    expect([1001, 1012]).toContain(await bo.closed);
  });

  test('workers share a port, a token and a hall, a dead one is replaced, and signals reach them', async () => {
    const nats = await natsWith(program);
    const data = folder();
    const { flags, cert: ca } = await writeCertificate(folder());
    const node = await serve('--nats', nats.url, '--workers', '2', '--data', data, ...flags);
    const logged = (msg) =>
      node.output.stderr
        .split('\n')
        .filter((line) => line.endsWith(`"msg":"${msg}"}`))
        .map((line) => JSON.parse(line));
    expect(node.output.stdout.match(/Make halls at|Operator's token:/g)).toHaveLength(2);
    const hall = await makeHall(node.home, node.token, { ca });
    const enter = async (key) => {
      const client = await Client.open(hall.inviteUrl, { ca });
      const secret = new URL(hall.inviteUrl).hash.slice(1);
      client.send({ type: 'join', version: 1, key: key.padEnd(16), secret, name: key });
      await client.message('welcome');
      return client;
    };
    const people = [await enter('0'), await enter('1')];
    const report = await metrics(node.home, node.token, { ca });
    for (const worker of [1, 2]) expect(report).toContain(`amphitheater_connected{worker="${worker}"} 1\n`);
    expect(report).toMatch(/^process_cpu_seconds_total\{worker="2"\} /m);
    await people[0].ask({ type: 'chat', text: 'Hello' });
    await people[1].until(() => chatOf(people[1]).includes('Hello'));

    node.child.kill('SIGHUP');
    await soon(() => expect(logged('looked for a new certificate')).toHaveLength(2));
    process.kill(logged('listening')[0].pid, 'SIGKILL');
    const dropped = await Promise.race(people.map(({ closed }, i) => closed.then(() => i)));
    await soon(() => expect(logged('listening').map(({ worker }) => worker)).toEqual([1, 2, 1]));
    expect((await enter(`${dropped}`)).seat).toBe(people[dropped].seat);
    expect((await request(`${node.home}healthz`, { ca })).status).toBe(200);
    expect((await run('serve', '--nats', nats.url, '--workers', '2', '--data', data)).stderr).toContain('Another node');

    // As a terminal does for Ctrl+C, which must not count as two signals.
    process.kill(logged('listening')[1].pid, 'SIGINT');
    const { status, stdout } = await node.stop('SIGINT');
    expect([status, stdout.match(/Make halls at/g).length, logged('stopping').length]).toEqual([0, 1, 2]);
    expect(await people[1 - dropped].closed).toBe(1012);
    expect(logged('listening').filter(({ pid }) => isAlive(pid))).toEqual([]);
  });

  test.runIf(ip && hasNamespaces())(
    'each worker has a UDP port, one takes calls, and none outlives the first',
    async () => {
      const script = '$0 link set lo up && $0 address add 192.0.2.1/32 dev lo && exec "$@"';
      const nats = owned(startProcess('unshare', ['-rn', 'sh', '-c', script, ip, program, '-js', '-sd', folder()]));
      await soon(() => expect(nats.output.stderr).toContain('Server is ready'));
      const data = folder();
      const enter = ['-t', `${nats.child.pid}`, '-U', '-n', '--preserve-credentials', process.execPath, BIN, 'serve'];
      const flags = '--nats nats://127.0.0.1 --workers 2 --host 192.0.2.1 --port 8443 --webrtc-port same';
      const calls = '--sip-port 5060 --sip-allow 192.0.2.0/24';
      const node = owned(startProcess('nsenter', [...enter, '--data', data, ...`${flags} ${calls}`.split(' ')]));
      const fingerprint = await node.printed(/(?<=fingerprint: )\S+/);
      expect(new X509Certificate(readFileSync(join(data, 'self-signed.crt'))).fingerprint256).toBe(fingerprint);
      const udpPorts = () =>
        Array.from(
          readFileSync(`/proc/${nats.child.pid}/net/udp`, 'utf8').matchAll(/^ *\d+: \w+:(\w+)/gm),
          ([, port]) => Number.parseInt(port, 16),
        ).sort();
      expect(udpPorts()).toEqual([5060, 8443, 8444]);
      await node.stop('SIGKILL');
      await soon(() => expect(udpPorts()).toEqual([]));
    },
  );

  test('workers that cannot start say why, once', async () => {
    const flags = ['serve', '--port', '0', '--data', folder(), '--workers', 'auto'];
    const [alone, unanswered] = await Promise.all([
      run(...flags),
      run(...flags, '--nats', `nats://me:hunter2@127.0.0.1:${await freePort()}`),
    ]);
    expect(alone).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^amphitheater: --workers needs --nats.*\n$/),
    });
    expect(unanswered).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^amphitheater: .*nothing listens.*\n$/),
    });
    expect(unanswered.stderr).not.toContain('hunter2');
  });
});
