import type { Server } from 'node:https';
import type { Logger } from 'pino';
import { certificateKind, type Setup } from '../common/setup.ts';
import type { AcmeSource, SharedSettings } from './acme.ts';
import { type Certificate, readCertificate } from './certificate.ts';
import { selfSigned } from './self-signed.ts';

/** Files are read again, since a watcher misses the swapped links with which certbot and Kubernetes renew. */
const LOOK_EVERY_MS = { given: 2000, renewal: 3_600_000 };

type Source = (current?: Certificate) => Promise<Certificate>;

/** Keeps a server's certificate up to date. Open connections keep the one that they began with. */
export class CertificateWatcher {
  current: Certificate;
  readonly #source: Source;
  readonly #everyMs: number;
  readonly #log: Logger;
  #server: Server | undefined;
  #timer: NodeJS.Timeout | undefined;
  #complaint = '';
  #acme: AcmeSource | undefined;

  private constructor(current: Certificate, source: Source, everyMs: number, log: Logger) {
    this.current = current;
    this.#source = source;
    this.#everyMs = everyMs;
    this.#log = log;
  }

  /** Undefined for a node that speaks plain HTTP. */
  static async open(setup: Setup, settings: SharedSettings, log: Logger): Promise<CertificateWatcher | undefined> {
    const { tlsCert, tlsKey, host, data } = setup;
    if (certificateKind(setup) === 'none') return undefined;
    if (setup.acme) {
      const acme = new (await import('./acme.ts')).AcmeSource(setup, settings, log);
      await acme.listen();
      const watcher = new CertificateWatcher(
        await acme.read(),
        (current) => acme.read(current),
        LOOK_EVERY_MS.given,
        log,
      );
      watcher.#acme = acme;
      return watcher;
    }
    const [source, everyMs]: [Source, number] =
      tlsCert !== undefined && tlsKey !== undefined
        ? [() => readCertificate(tlsCert, tlsKey), LOOK_EVERY_MS.given]
        : [(current) => selfSigned(host, data, current), LOOK_EVERY_MS.renewal];
    return new CertificateWatcher(await source(), source, everyMs, log);
  }

  /** Why the authority has given none, if so. */
  get trouble(): string | undefined {
    return this.#acme?.trouble;
  }

  supply(server: Server): void {
    this.#server = server;
    this.#timer = setInterval(() => this.#look(), this.#everyMs);
  }

  /** Looks now, and logs the outcome even if it is the same as last time. */
  async reload(): Promise<void> {
    this.#complaint = '';
    await this.#look();
    this.#log.info({ fingerprint: this.current.leaf.fingerprint256 }, 'looked for a new certificate');
  }

  close(): void {
    clearInterval(this.#timer);
    this.#acme?.close();
  }

  async #look(): Promise<void> {
    try {
      const next = await this.#source(this.current);
      this.#complaint = '';
      if (next.cert === this.current.cert) return;
      this.#server?.setSecureContext({ cert: next.cert, key: next.key });
      this.current = next;
      this.#log.info({ fingerprint: next.leaf.fingerprint256, expires: next.leaf.validTo }, 'took a new certificate');
    } catch (error) {
      const reason = (error as Error).message;
      if (reason !== this.#complaint) this.#log.error({ reason }, 'kept the old certificate');
      this.#complaint = reason;
    }
  }
}
