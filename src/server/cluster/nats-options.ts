/** From the operator's flags to a connection, and back to words. Nothing here repeats a password or a key. */

import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext, type PeerCertificate } from 'node:tls';
import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { type Authenticator, type ConnectionOptions, credsAuthenticator } from '@nats-io/transport-node';
import type { NatsSetup } from '../common/setup.ts';

const BAD_URL =
  '--nats takes URLs such as nats://HOST:4222 or tls://USER:PASSWORD@HOST:4222, with commas. ' +
  'In a password, write / ? # , and % as %2F %3F %23 %2C and %25.';

function parseUrl(text: string): { host: string; secure: boolean; user: string; pass: string } {
  try {
    const { protocol, host, username, password, pathname, search, hash } = new URL(text.trim());
    // With a path, what looks like the host may be the first half of a password.
    if (host && /^(nats|tls):$/.test(protocol) && /^\/?$/.test(pathname + search + hash)) {
      const [user, pass] = [username, password].map(decodeURIComponent);
      return { host, secure: protocol === 'tls:', user, pass };
    }
  } catch {
    // Its error holds the URL.
  }
  throw new Error(BAD_URL);
}

/** As an editor may have saved it: in UTF-8, or in what its byte-order mark says. */
function readText(path: string, flag: string): string {
  try {
    return `${legacyHookDecode(readFileSync(path)).replaceAll('\r\n', '\n')}\n`;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot read ${path} (${code}). Give ${flag} a file that this user may read.`, { cause });
  }
}

/** The file is read for each connection, so that it can be renewed. */
function authenticatorOf(path: string): Authenticator {
  const authenticator = credsAuthenticator(() => Buffer.from(readText(path, '--nats-creds')));
  readText(path, '--nats-creds');
  try {
    authenticator('nonce');
  } catch {
    throw new Error(`${path} is not a credentials file of NATS. Give --nats-creds one with a user's JWT and seed.`);
  }
  return authenticator;
}

export function hostsOf(servers: readonly string[]): string[] {
  return servers.map((server) => server.replace(/:\d+$/, '').replace(/^\[|\]$/g, ''));
}

/** For a server that is given by its address, the library would ask for a certificate of `localhost`. */
function identityCheck(hosts: readonly string[]): (name: string, certificate: PeerCertificate) => Error | undefined {
  const unnamed = hosts.filter((host) => isIP(host) || host === 'localhost');
  return (name, certificate) => {
    const names = name === 'localhost' && unnamed.length > 0 ? unnamed : [name];
    const faults = names.map((one) => checkServerIdentity(one, certificate));
    return faults.every(Boolean) ? faults[0] : undefined;
  };
}

function tlsOf({ natsCa, natsCert, natsKey }: NatsSetup, servers: readonly string[]): ConnectionOptions['tls'] {
  const ca = natsCa && readText(natsCa, '--nats-ca');
  if (ca && !ca.includes('CERTIFICATE-----')) throw new Error(`${natsCa} holds no certificate. Give one in PEM form.`);
  const cert = natsCert && readText(natsCert, '--nats-cert');
  const key = natsKey && readText(natsKey, '--nats-key');
  if (!cert !== !key) throw new Error('Give --nats-cert and --nats-key together.');
  try {
    createSecureContext({ cert, key });
  } catch {
    throw new Error(`${natsCert} and ${natsKey} are not a certificate and its key, in PEM with no passphrase.`);
  }
  const options = { ca, cert, key, checkServerIdentity: identityCheck(hostsOf(servers)) };
  return options;
}

/** Where to connect, and as whom. */
export function accessOf(setup: NatsSetup): ConnectionOptions & { servers: string[] } {
  const { nats, natsCreds, natsCa, natsCert, natsKey } = setup;
  const urls = nats.split(',').map(parseUrl);
  const { user, pass } = urls[0];
  const secure = urls.some((url) => url.secure) || (natsCa ?? natsCert ?? natsKey) !== undefined;
  const servers = urls.map(({ host }) => host);
  return {
    servers,
    ...(pass ? { user, pass } : user && { token: user }),
    ...(natsCreds !== undefined && { authenticator: authenticatorOf(natsCreds) }),
    ...(secure && { tls: tlsOf(setup, servers) }),
  };
}

const ADVICE: readonly [RegExp, string][] = [
  [/authoriz|authentic/i, 'it refused the credentials. Check the user and password, the token, or --nats-creds'],
  [/refused/i, 'nothing listens there. Start nats-server, or check --nats'],
  [/ENOTFOUND|EAI_AGAIN/, 'that name is unknown. Check --nats'],
  [/altnames/i, 'its certificate is for another name. Use that name in --nats'],
  [/self.signed|unable to (verify|get)/i, 'its certificate is not trusted. Give its authority with --nats-ca'],
  [/alert/i, 'it broke off TLS. If it asks for a certificate, give one that it trusts with --nats-cert and --nats-key'],
  [/'tls'/i, 'it does not speak TLS. Turn TLS on there, or use nats:// with no certificates'],
  // Under TLS 1.3 a client's certificate is refused after the handshake, which the library takes for silence.
  [/timeout/i, 'it does not answer. Check --nats, any firewall, and whether it wants another --nats-cert'],
];

export function explainConnectError(cause: unknown, servers: ConnectionOptions['servers']): Error {
  const words = (cause instanceof Error && cause.message.split('\n')[0]) || 'it closed the connection';
  const advice = ADVICE.find(([pattern]) => pattern.test(words))?.[1] ?? words;
  return new Error(`Cannot connect to NATS at ${servers}: ${advice}.`, { cause });
}
