/** Every way of proving oneself to a real nats-server, and what is said when it fails. */
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { nkeys } from '@nats-io/transport-node';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { freePort } from '../../support/operator.ts';
import { findProgram } from '../../support/outside.ts';
import { documented, folder, jetStream, natsWith, nodeHere } from './operator-rig.ts';

const [program, openssl] = ['nats', 'openssl'].map(findProgram);
const SECRET = 'hunter2';

async function expectWorks(options) {
  let logged = '';
  const node = await nodeHere({ ...options, log: pino({ level: 'debug' }, { write: (line) => (logged += line) }) });
  const client = await Client.join(node.link);
  expect(await client.ask({ type: 'chat', text: 'Hello' })).toMatchObject({ type: 'done' });
  await node.close();
  expect(logged).toContain('owns a hall');
  expect(logged).not.toContain(SECRET);
}

async function expectRefused(options, words) {
  const { message } = await nodeHere(options).catch((error) => error);
  expect(message).toMatch(words);
  expect(message).not.toMatch(new RegExp(`${SECRET}|\n`));
}

/** An authority, and the certificates that it has signed for a server on loopback and for a client. */
async function makeAuthority() {
  const cwd = folder();
  const make = (name, more) => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    const args = `req -x509 ${key} -out ${name}.crt -days 2 -subj /CN=${name} ${more}`;
    return promisify(execFile)(openssl, args.trim().split(' '), { cwd });
  };
  const signed = '-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE';
  await make('ca', '');
  await make('server', `${signed} -addext subjectAltName=IP:127.0.0.1`);
  await make('client', signed);
  return (name) => join(cwd, name);
}

function jwt(issuer, subject, nats) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
  const text = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part(claims)}`;
  return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
}

describe.skipIf(!program).concurrent('credentials for NATS', () => {
  test.skipIf(!openssl)('the documented configuration: TLS, an account and a password', async () => {
    const path = await makeAuthority();
    const password = `${SECRET}/@,%#`;
    const configuration = documented('conf')
      // Debian 12's NATS does not know it.
      .replace('sync_interval: always', '')
      .replace('10.0.0.5:4222', '127.0.0.1:-1')
      .replace('/var/lib/nats', folder())
      .replaceAll('/etc/nats', path(''))
      .replace('CHANGE-ME', password);
    const { host } = await natsWith(program, configuration);
    const [nats, natsCa] = [`tls://amphitheater:${encodeURIComponent(password)}@${host}`, path('ca.crt')];
    await expectWorks({ nats, natsCa });
    await expectRefused({ nats }, /not trusted.*--nats-ca/);
    await expectRefused({ nats: `tls://amphitheater:${SECRET}@${host}`, natsCa }, /refused the credentials/);
    await expectRefused({ nats: `tls://amphitheater:${password}@${host}`, natsCa }, /%2F/);
    await expectRefused({ nats, natsCa: path('none.crt') }, /Cannot read .*--nats-ca/);
    await expectRefused({ nats, natsCa: path('ca.key') }, /holds no certificate/);
  });

  test.skipIf(!openssl)('a client certificate', async () => {
    const path = await makeAuthority();
    const tls = (name) =>
      `tls { cert_file: "${path(`${name}.crt`)}", key_file: "${path(`${name}.key`)}", ca_file: "${path('ca.crt')}", verify: true }`;
    const { url: nats } = await natsWith(program, jetStream() + tls('server'));
    const options = { nats, natsCa: path('ca.crt'), natsCert: path('client.crt'), natsKey: path('client.key') };
    await expectWorks(options);
    await expectRefused({ nats, natsCa: options.natsCa }, /--nats-cert/);
    await expectRefused({ ...options, natsKey: undefined }, /together/);
    await expectRefused({ ...options, natsKey: path('server.key') }, /not a certificate and its key/);
    const misnamed = await natsWith(program, jetStream() + tls('client'));
    await expectRefused({ ...options, nats: misnamed.url }, /for another name/);
  });

  test('a token', async () => {
    const { host } = await natsWith(program, `${jetStream()}authorization { token: "${SECRET}" }`);
    await expectWorks({ nats: `nats://${SECRET}@${host}` });
    await expectRefused({ nats: `nats://${SECRET}x@${host}` }, /refused the credentials/);
    await expectRefused({ nats: `nats://${host}` }, /refused the credentials/);
    await expectRefused({ nats: `tls://${SECRET}@${host}` }, /does not speak TLS/);
  });

  test('a credentials file, however it was saved', async () => {
    const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
    const unlimited = (...names) => Object.fromEntries(names.map((name) => [name, -1]));
    const limits = unlimited('subs', 'data', 'payload', 'conn', 'mem_storage', 'disk_storage', 'streams', 'consumer');
    const { url: nats } = await natsWith(
      program,
      `${jetStream()}operator: "${jwt(operator, operator, { type: 'operator' })}"
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload {
        ${system.getPublicKey()}: "${jwt(operator, system, { type: 'account' })}"
        ${account.getPublicKey()}: "${jwt(operator, account, { type: 'account', limits })}"
      }`,
    );
    const credentials = (issuer) => {
      const user = nkeys.createUser();
      const block = (name, body) => `-----BEGIN ${name}-----\n${body}\n------END ${name}------`;
      const token = jwt(issuer, user, { type: 'user', ...unlimited('subs', 'data', 'payload') });
      return `${block('NATS USER JWT', token)}\n\n${block('USER NKEY SEED', Buffer.from(user.getSeed()))}`;
    };
    const saved = (bytes) => {
      const natsCreds = join(folder(), 'node.creds');
      writeFileSync(natsCreds, bytes);
      return { nats, natsCreds };
    };
    await expectWorks(saved(credentials(account)));
    await expectWorks(saved(Buffer.from(`\ufeff${credentials(account).replaceAll('\n', '\r\n')}`, 'utf16le')));
    await expectRefused(saved(credentials(nkeys.createAccount())), /refused the credentials/);
    await expectRefused(saved(SECRET), /not a credentials file/);
  });

  test('no server, no JetStream, and no URL', async () => {
    await expectRefused({ nats: `nats://me:${SECRET}@127.0.0.1:${await freePort()}` }, /nothing listens there/);
    await expectRefused({ nats: (await natsWith(program, 'listen: 127.0.0.1:-1')).url }, /no JetStream/);
    const { host } = await natsWith(
      program,
      `${jetStream()}accounts { A { users: [{ user: me, password: ${SECRET} }] } }`,
    );
    await expectRefused({ nats: `nats://me:${SECRET}@${host}` }, /account has no JetStream/);
    for (const nats of ['', `me:${SECRET}@${host}`, `nats://me:${SECRET}%@${host}`])
      await expectRefused({ nats }, /--nats takes URLs/);
    await expectRefused({ natsCa: 'ca.crt' }, /need --nats/);
  });
});
