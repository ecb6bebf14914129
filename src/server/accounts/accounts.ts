/** Lecturers: those who hold a token of the operator's making, and whoever has signed in. */
import { randomBytes } from 'node:crypto';
import type { HallRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { cookieIn } from '../../protocol/pass.ts';
import { seal, unseal } from '../common/seal.ts';
import { hashOf, newSecret } from '../common/secrets.ts';
import type { Setup } from '../common/setup.ts';
import type { Halls } from '../live/halls.ts';
import { LECTURER_PREFIX, lecturerTokens } from '../store/operator-token.ts';

export const SESSION_COOKIE = 'amphitheater-session';
const SESSION_MS = 12 * 3_600_000;
const KEY_SETTING = 'session-key';
const MAX_TOKENS = 10_000;

/** What the provider has said of someone. */
export interface Session {
  /** Its `sub`, behind `subject:`. */
  readonly subject: string;
  readonly name: string;
  /** In lower case, and empty unless it is verified. */
  readonly email: string;
  /** Only those that the operator has named. */
  readonly groups: readonly string[];
}

export interface Lecturer {
  /** What a hall's owners may call them, the most readable first. */
  readonly names: readonly string[];
  readonly makesHalls: boolean;
  readonly session?: Session;
}

export function owns(lecturer: Lecturer | undefined, { owners = [] }: HallRow): boolean {
  return !!lecturer?.names.some((name) => owners.includes(name));
}

export class Accounts {
  readonly offersSignIn: boolean;
  readonly #setup: Setup;
  readonly #halls: Halls;
  #key = randomBytes(32);

  constructor(setup: Setup, halls: Halls) {
    this.offersSignIn = setup.oidcIssuer !== undefined;
    this.#setup = setup;
    this.#halls = halls;
  }

  /** The key is stored, so that a session outlasts a restart and holds on every node. */
  async open(): Promise<void> {
    if (!this.offersSignIn) return;
    await this.#halls.offerSetting(KEY_SETTING, this.#key.toString('base64'));
    this.#key = Buffer.from(this.#halls.store.setting(KEY_SETTING) as string, 'base64');
  }

  /** With another provider, the same subject would be another person. */
  seal(purpose: string, value: object, forMs = SESSION_MS): string {
    return seal(this.#key, `${purpose} ${this.#setup.oidcIssuer}`, value, Date.now() + forMs);
  }

  unseal<Value>(purpose: string, sealed: string): Value | undefined {
    return unseal(this.#key, `${purpose} ${this.#setup.oidcIssuer}`, sealed, Date.now());
  }

  signedIn(cookies: string | undefined): Lecturer | undefined {
    return this.#ofSession(cookieIn(cookies, SESSION_COOKIE));
  }

  /** `token` may be a sealed session. */
  lecturerWith(token: string): Lecturer | undefined {
    const name = this.#halls.store.setting(LECTURER_PREFIX + hashOf(token));
    return name ? { names: [name], makesHalls: true } : this.#ofSession(token);
  }

  /** The names of those who have a token, oldest first. */
  get holders(): string[] {
    return Object.values(lecturerTokens(this.#halls.store)).filter(Boolean);
  }

  /** Only its hash is kept, so the caller must show it. */
  async makeToken(name: string): Promise<string> {
    if (this.holders.length >= MAX_TOKENS) throw new PeerError('limit', `There are at most ${MAX_TOKENS} tokens.`);
    const token = newSecret();
    await this.#halls.setSetting(LECTURER_PREFIX + hashOf(token), name);
    return token;
  }

  async revokeToken(name: string): Promise<void> {
    for (const [setting, holder] of Object.entries(lecturerTokens(this.#halls.store)))
      if (holder === name) await this.#halls.setSetting(setting, '');
  }

  #ofSession(sealed: string): Lecturer | undefined {
    const session = this.unseal<Session>(SESSION_COOKIE, sealed);
    if (!session) return undefined;
    const { oidcLecturers = [], oidcLecturerGroup = [] } = this.#setup;
    const { subject, email, groups } = session;
    const isNamed = oidcLecturers.some((entry) => (entry.startsWith('@') ? email.endsWith(entry) : email === entry));
    const makesHalls = isNamed || groups.some((group) => oidcLecturerGroup.includes(group));
    return { names: email ? [email, subject] : [subject], makesHalls, session };
  }
}
