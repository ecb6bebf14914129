import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';

export const DAY_MS = 86_400_000;

/** A chain and its key, in PEM, that are known to work together. */
export interface Certificate {
  readonly cert: string;
  readonly key: string;
  readonly leaf: X509Certificate;
}

export function daysLeft({ leaf }: Certificate, now: WallTime): number {
  return (Date.parse(leaf.validTo) - now) / DAY_MS;
}

export function covers({ leaf }: Certificate, host: string): boolean {
  const bare = host.replace(/^\[|\]$/g, '');
  // Browsers ignore the subject's common name.
  return (isIP(bare) ? leaf.checkIP(bare) : leaf.checkHost(bare, { subject: 'never' })) !== undefined;
}

async function readPem(path: string, flag: string): Promise<string> {
  try {
    return await readFile(path, 'utf8');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot read ${path} (${code}). Give ${flag} a file that this user may read.`, { cause });
  }
}

function attempt<Result>(work: () => Result, failure: string): Result {
  try {
    return work();
  } catch (cause) {
    throw new Error(failure, { cause });
  }
}

/** Throws, in words for the operator, unless a browser could be served with the pair now. */
export async function readCertificate(certPath: string, keyPath: string): Promise<Certificate> {
  const cert = await readPem(certPath, '--tls-cert');
  const key = await readPem(keyPath, '--tls-key');
  const leaf = attempt(() => new X509Certificate(cert), `${certPath} holds no certificate. Give one in PEM form.`);
  const privateKey = attempt(
    () => createPrivateKey({ key, passphrase: '' }),
    `${keyPath} holds no usable private key. Give one in PEM form, with no passphrase.`,
  );
  if (!leaf.checkPrivateKey(privateKey)) {
    throw new Error(`${keyPath} is not the key of the first certificate in ${certPath}. Give a pair that match.`);
  }
  const certificate = { cert, key, leaf };
  if (daysLeft(certificate, Date.now()) < 0) throw new Error(`${certPath} expired on ${leaf.validTo}. Renew it.`);
  if (Date.parse(leaf.validFrom) > Date.now()) {
    throw new Error(`${certPath} is not valid until ${leaf.validFrom}. Check this machine's clock.`);
  }
  attempt(
    () => createSecureContext({ cert, key }),
    `${certPath} has a damaged chain or too weak a key. Have it issued again.`,
  );
  return certificate;
}
