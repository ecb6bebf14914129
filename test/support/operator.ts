/** What tests of the operator's side share. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { makeCertificate } from '../../src/server/tls/self-signed.ts';

export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** Unlike `fetch`, it can set Host, a local address and a certificate to trust. Each call has its own connection. */
export async function request(url, { body = undefined, ...options } = {}) {
  const sent = (`${url}`.startsWith('https') ? https : http).request(url, { agent: false, ...options }).end(body);
  const [response] = await once(sent, 'response');
  const fingerprint = response.socket.getPeerCertificate?.().fingerprint256;
  return { status: response.statusCode, headers: response.headers, fingerprint, body: await text(response) };
}

export function post(url, value, { headers = {}, ...options } = {}) {
  const json = { 'content-type': 'application/json', ...headers };
  return request(url, { method: 'POST', body: JSON.stringify(value), headers: json, ...options });
}

export async function makeHall(home, token, options = {}) {
  const answer = await post(new URL('/api/halls', home), { title: 'Optics' }, { headers: bearer(token), ...options });
  return { status: answer.status, ...JSON.parse(answer.body) };
}

export async function writeCertificate(folder, names = ['127.0.0.1'], days = 90) {
  const made = await makeCertificate(names, Date.now() + days * 86_400_000);
  const [tlsCert, tlsKey] = [join(folder, 'fullchain.pem'), join(folder, 'privkey.pem')];
  writeFileSync(tlsCert, made.cert);
  writeFileSync(tlsKey, made.key);
  return { ...made, paths: { tlsCert, tlsKey }, flags: ['--tls-cert', tlsCert, '--tls-key', tlsKey] };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return `${port}`;
}
