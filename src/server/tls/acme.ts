/** A certificate from an ACME authority (RFC 8555), by HTTP-01. A cluster's nodes share it, and the account. */
import { createPublicKey, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import acme from 'acme-client';
import { calculateJwkThumbprint } from 'jose';
import type { Logger } from 'pino';
import { newId } from '../common/secrets.ts';
import { ACME_PORT, explainListenError, type Setup } from '../common/setup.ts';
import { type Certificate, covers, DAY_MS, daysLeft } from './certificate.ts';
import { makeCertificate } from './self-signed.ts';

export const DEFAULT_DIRECTORY = acme.directory.letsencrypt.production;
const [ACCOUNT, CERTIFICATE] = ['acme-account-key', 'acme-certificate'];
/** It is renewed when this part of its life is left. */
const RENEW_AT = 1 / 3;
/** After a failure, doubling. Let's Encrypt allows five an hour. */
const PAUSE_MS = { least: 120_000, most: 3_600_000 } as const;
/** So long the start waits for a first certificate. */
const START_MS = 60_000;
const CHALLENGE = /^\/\.well-known\/acme-challenge\/([\w-]{1,200})$/;

acme.axios.defaults.timeout = 20_000;

/** Values that a node keeps, and that a cluster's nodes share. */
export interface SharedSettings {
  readonly store: { setting(name: string): string | undefined };
  readonly cluster: { agree(name: string, value: string): Promise<string> };
  offerSetting(name: string, value: string): Promise<boolean>;
  setSetting(name: string, value: string): Promise<void>;
}

function isDue(certificate: Certificate): boolean {
  const { validFrom, validTo } = certificate.leaf;
  return daysLeft(certificate, Date.now()) * DAY_MS < RENEW_AT * (Date.parse(validTo) - Date.parse(validFrom));
}

export class AcmeSource {
  /** Why the last order failed, in words for the operator. */
  trouble: string | undefined;
  readonly #setup: Setup;
  readonly #settings: SharedSettings;
  readonly #log: Logger;
  readonly #name: string;
  readonly #directory: string;
  #server: Server | undefined;
  #ordering: Promise<void> | undefined;
  #failures = 0;
  #restsUntil = 0;
  #closed = false;

  constructor(setup: Setup, settings: SharedSettings, log: Logger) {
    this.#setup = setup;
    this.#settings = settings;
    this.#log = log;
    this.#name = new URL(setup.publicUrl as string).hostname;
    this.#directory = setup.acmeDirectory ?? DEFAULT_DIRECTORY;
  }

  /** An answer follows from the account's key alone, so any node can give it. Other requests are sent on to HTTPS. */
  async listen(): Promise<void> {
    const { host, acmePort: port = ACME_PORT, publicUrl } = this.#setup;
    await this.#settings.offerSetting(ACCOUNT, `${await acme.crypto.createPrivateEcdsaKey()}`);
    const thumbprint = await calculateJwkThumbprint(createPublicKey(this.#accountKey));
    this.#server = createServer(
      { requestTimeout: 10_000, connectionsCheckingInterval: 5000 },
      ({ url = '' }, response) => {
        const token = CHALLENGE.exec(url)?.[1];
        const headers = { connection: 'close', 'content-type': 'text/plain' };
        if (token) response.writeHead(200, headers).end(`${token}.${thumbprint}`);
        else response.writeHead(308, { ...headers, location: publicUrl + (url.startsWith('/') ? url : '/') }).end();
      },
    );
    this.#server.maxConnections = 1000;
    await once(this.#server.listen({ host, port }), 'listening').catch((error) => {
      throw explainListenError(error, { host, port }, '--acme-port');
    });
  }

  /** The best that there is now. Until the authority has given one, that is self-signed. */
  async read(current?: Certificate): Promise<Certificate> {
    const kept = this.#kept();
    if ((!kept || isDue(kept)) && performance.now() >= this.#restsUntil)
      this.#ordering ??= this.#order(kept).finally(() => (this.#ordering = undefined));
    if (kept ?? current) return (kept ?? current) as Certificate;
    await Promise.race([this.#ordering, sleep(START_MS, undefined, { ref: false })]);
    if (!this.#kept()) this.trouble ??= `There is no certificate for ${this.#name} yet.`;
    return this.#kept() ?? makeCertificate([this.#name], Date.now() + 30 * DAY_MS);
  }

  close(): void {
    this.#closed = true;
    this.#server?.close().closeAllConnections();
  }

  get #accountKey(): string {
    return this.#settings.store.setting(ACCOUNT) as string;
  }

  #kept(): Certificate | undefined {
    const { directory, cert, key } = JSON.parse(this.#settings.store.setting(CERTIFICATE) ?? '{}');
    const kept = directory === this.#directory ? { cert, key, leaf: new X509Certificate(cert) } : undefined;
    return kept && covers(kept, this.#name) && daysLeft(kept, Date.now()) > 0 ? kept : undefined;
  }

  async #order(replaced: Certificate | undefined): Promise<void> {
    const directory = this.#directory;
    const turn = `acme-order ${replaced?.leaf.serialNumber} ${Math.floor(Date.now() / PAUSE_MS.least)}`;
    const own = newId();
    try {
      if ((await this.#settings.cluster.agree(turn, own)) !== own) return;
      const client = new acme.Client({ directoryUrl: directory, accountKey: this.#accountKey, backoffMin: 1000 });
      // The library updates an account that exists, and an update that names no contacts at all may be refused.
      const contact = this.#setup.acmeEmail ? [`mailto:${this.#setup.acmeEmail}`] : [];
      await client.createAccount({ termsOfServiceAgreed: true, contact });
      const [key, csr] = await acme.crypto.createCsr(
        { altNames: [this.#name] },
        await acme.crypto.createPrivateEcdsaKey(),
      );
      const nothing = async (): Promise<void> => {};
      const cert = await client.auto({
        csr,
        challengePriority: ['http-01'],
        // Behind NAT a machine often cannot reach its own public name.
        skipChallengeVerification: true,
        challengeCreateFn: nothing,
        challengeRemoveFn: nothing,
      });
      if (this.#closed) return;
      await this.#settings.setSetting(CERTIFICATE, JSON.stringify({ directory, cert, key: `${key}` }));
      [this.trouble, this.#failures] = [undefined, 0];
      this.#log.info({ name: this.#name, directory }, 'got a certificate');
    } catch (error) {
      const advice = `Check that its DNS record names this machine, and that port ${ACME_PORT} reaches it`;
      this.trouble = `${directory} gave no certificate for ${this.#name}: ${(error as Error).message.replace(/\.$/, '')}. ${advice}.`;
      this.#restsUntil = performance.now() + Math.min(PAUSE_MS.most, PAUSE_MS.least * 2 ** this.#failures++);
      if (!this.#closed) this.#log.error({ reason: this.trouble }, 'cannot get a certificate');
    }
  }
}
