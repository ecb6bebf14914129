/** An encoder's requests, which a balancer may send to any node. WebRTC is on, so the cluster is on a test host. */
import { expect, test } from 'vitest';
import { TOKEN } from '../../support/cluster.ts';
import { hasTestHosts, testNetwork } from '../../support/network.ts';
import { offerOf } from '../../support/offers.ts';
import { findProgram } from '../../support/outside.ts';

const nats = findProgram('nats');

test.runIf(nats && hasTestHosts())('a WHIP session is found and ended through another node', async (context) => {
  const host = await testNetwork(context).host('nodes');
  await host.start('sh', ['-c', `exec ${nats} --addr 127.0.0.1 -js -sd nats 2>&1`]).printed(/Server is ready/);
  const flags = `--nats nats://127.0.0.1:4222 --webrtc-port same --public-address ${host.ipv4} --admin-token ${TOKEN}`;
  const serve = (port) => host.amphitheater(...`serve --port ${port} --data ${port} ${flags}`.split(' '));
  await Promise.all([8080, 8081].map((port) => serve(port).printed(/Make halls at/)));

  const { stdout, stderr } = await host.node(`
    const call = (port, method, path, token, body, type = 'application/json') =>
      fetch('http://127.0.0.1:' + port + path, {
        method, body, headers: { authorization: 'Bearer ' + token, ...(body && { 'content-type': type }) } });
    const api = async (port, path, body) =>
      (await call(port, body ? 'POST' : 'GET', '/api/halls' + path, '${TOKEN}', JSON.stringify(body))).json();
    const { id } = await api(8081, '', { title: 'Optics 101' });
    const present = async (count) => {
      while ((await api(8081, '/' + id)).present !== count) await new Promise((resolve) => setTimeout(resolve, 50));
    };
    const { token } = await api(8081, '/' + id + '/attachments', { kind: 'whip', name: 'Room' });
    const offer = ${JSON.stringify(offerOf('sendonly'))};
    const made = await call(8080, 'POST', '/h/' + id + '/whip', token, offer, 'application/sdp');
    const session = new URL(made.headers.get('location')).pathname;
    await present(1);
    const statuses = [made.status];
    for (const step of [[8081, 'GET', token], [8081, 'DELETE', 'wrong'], [8081, 'DELETE', token], [8080, 'GET', token]])
      statuses.push((await call(step[0], step[1], session, step[2])).status);
    await present(0);
    console.log(statuses.join(' '));`).exited;
  expect(stdout.trim(), stderr).toBe('201 204 401 200 404');
});
