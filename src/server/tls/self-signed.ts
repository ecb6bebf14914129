import { X509Certificate } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { outwardAddresses, reachableName } from '../../io/addresses.ts';
import { newId } from '../common/secrets.ts';
import { type Certificate, covers, DAY_MS, daysLeft, readCertificate } from './certificate.ts';

/** Apple's systems refuse a certificate that lasts much longer. */
const LIFE_DAYS = 365;
const RENEW_DAYS = 30;
const SAN = { dns: 2, ip: 7 } as const;

export function selfSignedPaths(folder: string): [cert: string, key: string] {
  return [join(folder, 'self-signed.crt'), join(folder, 'self-signed.key')];
}

export async function makeCertificate(names: readonly string[], expiresAt: number): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const altNames = names.map((name) => (isIP(name) ? { type: SAN.ip, ip: name } : { type: SAN.dns, value: name }));
  // Trust stores look certificates up by subject, and would mistake one node's for another's.
  const { cert, private: key } = await generate([{ name: 'commonName', value: `Amphitheater ${newId()}` }], {
    keyType: 'ec',
    algorithm: 'sha256',
    // A day early, for visitors whose clocks are behind.
    notBeforeDate: new Date(Math.min(Date.now(), expiresAt) - DAY_MS),
    notAfterDate: new Date(expiresAt),
    extensions: [
      { name: 'basicConstraints', cA: false, critical: true },
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  return { cert, key, leaf: new X509Certificate(cert) };
}

/** The kept certificate while it is good for the address in the node's links; otherwise a new one, which is kept. */
export async function selfSigned(host: string, folder?: string, current?: Certificate): Promise<Certificate> {
  const paths = folder === undefined ? undefined : selfSignedPaths(folder);
  const kept = paths ? await readCertificate(...paths).catch(() => undefined) : current;
  const name = reachableName(host);
  if (kept && daysLeft(kept, Date.now()) > RENEW_DAYS && covers(kept, name)) return kept;
  const names = new Set([name, hostname(), 'localhost', '127.0.0.1', '::1', ...outwardAddresses()]);
  const made = await makeCertificate([...names], Date.now() + LIFE_DAYS * DAY_MS);
  if (paths) {
    await writeFile(paths[1], made.key, { mode: 0o600 });
    await writeFile(paths[0], made.cert);
  }
  return made;
}
