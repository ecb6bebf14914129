/** `--acme`, judged by Pebble, which makes its challenge as Let's Encrypt does. */
import { writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { makeCertificate } from '../../src/server/tls/self-signed.ts';
import { listening } from '../support/campus.ts';
import { Client } from '../support/client.ts';
import { BIN, startProcess } from '../support/command.ts';
import { greeted, owned } from '../support/e2e.ts';
import { startNats } from '../support/nats.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { soon } from '../support/soon.ts';

const [pebble, nats] = [findProgram('pebble'), findProgram('nats')];
const LIFE_SECONDS = 24;

const ask = (url, options) =>
  new Promise((resolve, reject) => {
    const answered = async (response) =>
      resolve({ leaf: response.socket.getPeerX509Certificate(), body: await text(response) });
    get(url, { agent: false, family: 4, ...options }, answered).on('error', reject);
  });

async function startPebble() {
  const folder = testFolder();
  const spare = await Promise.all(Array.from({ length: 6 }, () => listening()));
  const [api, management, httpPort, port, ...others] = spare.map((one) => one.port);
  for (const { server } of spare) server.close();
  const write = (name, content) => writeFileSync(join(folder, name), content) ?? join(folder, name);
  const { cert, key } = await makeCertificate(['127.0.0.1'], Date.now() + 86_400_000);
  const configuration = {
    listenAddress: `127.0.0.1:${api}`,
    managementListenAddress: `127.0.0.1:${management}`,
    certificate: write('cert.pem', cert),
    privateKey: write('key.pem', key),
    httpPort,
    certificateValidityPeriod: LIFE_SECONDS,
  };
  const env = {
    ...process.env,
    PEBBLE_VA_NOSLEEP: '1',
    PEBBLE_AUTHZREUSE: '0',
    NODE_EXTRA_CA_CERTS: configuration.certificate,
  };
  const authority = owned(
    startProcess(pebble, ['-config', write('pebble.json', JSON.stringify({ pebble: configuration }))], { env }),
  );
  const { body: ca } = await soon(() => ask(`https://127.0.0.1:${management}/roots/0`, { ca: cert }));

  const origin = `https://localhost:${port}`;
  const start = (name, more = `--acme-port ${httpPort}`) => {
    const flags = `serve --data ${folder}/${name} --host 127.0.0.1 --public-url ${origin} --acme --acme-directory https://127.0.0.1:${api}/dir ${more}`;
    return greeted(startProcess(process.execPath, [BIN, ...flags.split(' ')], { env }));
  };
  const serial = async (at = port) => (await ask(`https://localhost:${at}/healthz`, { ca })).leaf.serialNumber;
  return { authority, ca, origin, httpPort, spare: others, start, serial };
}

test.skipIf(!pebble)(
  'a node gets its certificate, renews it with nobody disconnected, and keeps it over a restart',
  async () => {
    const { authority, ca, origin, httpPort, start, serial } = await startPebble();
    const node = await start('data');
    const first = await serial();
    const sentOn = await fetch(`http://127.0.0.1:${httpPort}/h/main`, { redirect: 'manual' });
    expect(sentOn.headers.get('location')).toBe(`${origin}/h/main`);

    const { hostUrl } = JSON.parse(
      (await ask(`${origin}/api/halls/main`, { ca, headers: { authorization: `Bearer ${node.token}` } })).body,
    );
    const host = await Client.open(hostUrl, { ca, family: 4 });
    host.send({
      type: 'join',
      version: 1,
      key: 'the-key-of-a-host',
      secret: new URL(hostUrl).hash.slice(1),
      name: 'Host',
    });
    await soon(async () => expect(await host.settle().then(() => serial())).not.toBe(first));
    expect(await host.ask({ type: 'chat', text: 'Still here' })).toMatchObject({ type: 'done' });

    const second = await serial();
    await Promise.all([authority.stop(), node.stop()]);
    await start('data');
    expect(await serial()).toBe(second);
  },
);

test.skipIf(!pebble || !nats)('two nodes of a cluster share one certificate', async () => {
  const [{ url }, { authority, httpPort, spare, start, serial }] = [await startNats(nats), await startPebble()];
  await start('one', `--nats ${url} --acme-port ${httpPort}`);
  await start('other', `--nats ${url} --port ${spare[0]} --acme-port ${spare[1]}`);
  expect(await serial(spare[0])).toBe(await serial());
  expect(authority.output.stdout.match(/Issued certificate/g)).toHaveLength(1);
});
