/**
 * The operator's token and host links. Each is kept for one tab, and for the whole browser only on request.
 *
 * No page can reach the storage of a tab that is closed or shows another site, and such a tab can be brought back. So
 * a tab's copy is masked with random numbers from the browser's storage, and is worthless once those are erased.
 */
import { voidPasses } from '../attachments/pass-holder.ts';
import { erase, recall, store } from '../platform/remembered.ts';

/** Begins the name of all that `forgetHostSecrets` erases. */
const HOST = 'host/';
/** When this tab last left our pages, in wall-clock ms. */
const LEFT_AT = 'leftAt';
/** Changes each time that the secrets are forgotten, which tells the other tabs. */
const FORGOTTEN = 'forgotten';
/** A tab that has been closed, or at another site, for this long may be in other hands. A seat waits as long. */
export const AWAY_MS = 5 * 60_000;
/** Masked along with a secret, to tell that the mask is still the same. */
const CHECK = 'whole:';

function numbers(value: unknown): number[] {
  return Array.isArray(value) ? value : [];
}

export class HostSecret {
  readonly #name: string;
  readonly #maskName: string;

  constructor(name: string) {
    this.#name = HOST + name;
    this.#maskName = `${HOST}mask/${name}`;
  }

  /** This tab's own. Empty if it has none. */
  get ofTab(): string {
    const mask = numbers(recall('localStorage', this.#maskName));
    const masked = numbers(recall('sessionStorage', this.#name));
    const plain = masked.map((code, i) => String.fromCharCode(code ^ mask[i])).join('');
    return plain.startsWith(CHECK) ? plain.slice(CHECK.length) : '';
  }

  /** The one that the browser was asked to remember. Empty if there is none. */
  get remembered(): string {
    const secret = recall('localStorage', this.#name);
    return typeof secret === 'string' ? secret : '';
  }

  /** For this tab, and in place of one that is remembered. False where storage is blocked or full. */
  keep(secret: string): boolean {
    if (this.remembered) this.remember(secret);
    const codes = (CHECK + secret).split('').map((letter) => letter.charCodeAt(0));
    // Other tabs use the same mask, so it only grows.
    const mask = numbers(recall('localStorage', this.#maskName));
    mask.push(...crypto.getRandomValues(new Uint16Array(Math.max(0, codes.length - mask.length))));
    const masked = codes.map((code, i) => code ^ mask[i]);
    return store('localStorage', this.#maskName, mask) && store('sessionStorage', this.#name, masked);
  }

  /** With nothing, the browser remembers none, and each tab keeps its own. */
  remember(secret: string | undefined): void {
    store('localStorage', this.#name, secret);
  }

  dropFromTab(): void {
    store('sessionStorage', this.#name, undefined);
  }
}

export function hostLinkOf(hallPath: string): HostSecret {
  return new HostSecret(`link${hallPath}`);
}

/** In every tab. Other links go too: a personal one may be a co-host's, and version 0.1.0 kept host links with them. */
export function forgetHostSecrets(): void {
  for (const lifetime of ['localStorage', 'sessionStorage'] as const) {
    erase(lifetime, (name) => name.startsWith(HOST) || name.startsWith('secret/') || name === 'operatorToken');
  }
  voidPasses();
  store('localStorage', FORGOTTEN, Math.random());
}

/**
 * To be called before any secret is read. `onLost` is called when the page must let go of those that it holds: another
 * tab has forgotten them, or the page is back from a long time away.
 */
export function guardHostSecrets(onLost: () => void): void {
  const lapse = (): boolean => {
    const leftAt = recall('sessionStorage', LEFT_AT);
    const lapsed = typeof leftAt === 'number' && Date.now() - leftAt > AWAY_MS;
    erase('sessionStorage', (name) => name === LEFT_AT || (lapsed && name.startsWith(HOST)));
    return lapsed;
  };
  lapse();
  let seen = recall('localStorage', FORGOTTEN);
  const check = (): void => {
    const before = seen;
    seen = recall('localStorage', FORGOTTEN);
    if (seen !== before) onLost();
  };
  addEventListener('pagehide', () => store('sessionStorage', LEFT_AT, Date.now()));
  addEventListener('pageshow', () => (lapse() ? onLost() : check()));
  addEventListener('storage', check);
}
