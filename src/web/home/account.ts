import { signal } from '@preact/signals';
import type { HallSettings } from '../../protocol/hall-info.ts';
import { SIGNED_IN } from '../../protocol/sign-in.ts';
import { forgetHostSecrets, HostSecret } from '../door/host-secrets.ts';
import type { SignOn } from '../door/sign-in.ts';
import { recall, remembered, store } from '../platform/remembered.ts';
import { type Hall, RequestError, request } from '../platform/rest-api.ts';
import { language, text } from '../text/index.ts';
import { withinList } from '../widgets/pager.tsx';

export const HALLS_PER_PAGE = 10;
export const ORDERS = ['newest', 'oldest'] as const;
export type Order = (typeof ORDERS)[number];

export interface ListedHall {
  readonly id: string;
  readonly title: string;
  readonly createdAt: string;
  readonly present: number;
  readonly owners: readonly string[];
}

export interface Caller {
  readonly operator: boolean;
  readonly name: string;
  readonly makesHalls: boolean;
  /** There can be a lecturer to share a hall with. */
  readonly shares: boolean;
}

export interface HallPage {
  readonly halls: readonly ListedHall[];
  /** Of all that the search finds. */
  readonly total: number;
  readonly offset: number;
  readonly search: string;
}

const isRefusal = (error: unknown): boolean => error instanceof RequestError && error.status === 401;

/** What the operator or a lecturer knows and does. A token is kept only once the node has accepted it. */
export class Account {
  readonly storage = new HostSecret('token');
  readonly token = signal('');
  readonly caller = signal<Caller | undefined>(undefined);
  readonly signOn: SignOn;
  /** These three say which halls `list` asks for. They outlast a reload, and a visit to a hall. */
  readonly search = remembered<string>('sessionStorage', 'hallSearch', '');
  readonly order = remembered<Order>('sessionStorage', 'hallOrder', 'newest', ORDERS);
  readonly #offset = remembered<string>('sessionStorage', 'hallOffset', '0');
  readonly page = signal<HallPage | undefined>(undefined);
  /** Counts the lists asked for. Only the last one's answer is taken. */
  #turn = 0;

  constructor(signOn: SignOn) {
    this.signOn = signOn;
    // Version 0.1.0 remembered the token unasked. It moves into this tab.
    const unasked = recall('localStorage', 'operatorToken');
    if (unasked !== undefined) store('localStorage', 'operatorToken', undefined);
    const token = this.storage.ofTab || this.storage.remembered || unasked;
    if (token && typeof token === 'string') this.#keep(token);
    else if (signOn.signedIn) this.token.value = SIGNED_IN;
  }

  turnTo(offset: number): void {
    this.#offset.value = `${offset}`;
  }

  /** It also asks who the caller is, unless that is `known`. */
  async list(token: string = this.token.value, known?: Caller): Promise<void> {
    const turn = ++this.#turn;
    const [search, offset] = [this.search.value.trim(), Number(this.#offset.value) || 0];
    const query = new URLSearchParams({ order: this.order.value, offset: `${offset}`, limit: `${HALLS_PER_PAGE}` });
    if (search) query.set('search', search);
    const { halls, total } = await this.#ask<HallPage>(token, 'GET', `/halls?${query}`);
    const caller = known ?? (await this.#ask<Caller>(token, 'GET', '/me'));
    if (turn !== this.#turn) return;
    this.caller.value = caller;
    this.#keep(token);
    const within = withinList(offset, HALLS_PER_PAGE, total);
    if (within === offset) {
      this.page.value = { halls, total, offset, search };
    } else {
      this.turnTo(within);
      await this.list(token, caller);
    }
  }

  /** The next list has the new hall at its top. */
  async make(settings: Partial<HallSettings>, token: string): Promise<Hall> {
    const known = token === this.token.value;
    const hall = await this.#ask<Hall>(token, 'POST', '/halls', { ...settings, language });
    // One that was forgotten meanwhile stays so.
    if (!known) this.#keep(token);
    this.#startOver();
    return hall;
  }

  /** The token and every host link, in all tabs. */
  forget(): void {
    forgetHostSecrets();
    this.caller.value = undefined;
    this.token.value = '';
    this.#startOver();
  }

  #keep(token: string): void {
    if (token === this.token.value) return;
    this.token.value = token;
    this.storage.keep(token);
  }

  #startOver(): void {
    this.#turn++;
    this.search.value = '';
    this.order.value = 'newest';
    this.turnTo(0);
    this.page.value = undefined;
  }

  async #ask<Answer>(token: string, method: string, path: string, body?: object): Promise<Answer> {
    try {
      return await (await request(token, method, path, body)).json();
    } catch (error) {
      if (!isRefusal(error)) throw error;
      this.caller.value = undefined;
      const stale = token === this.token.value;
      if (token === this.storage.remembered) this.storage.remember(undefined);
      this.storage.dropFromTab();
      this.token.value = '';
      this.#startOver();
      if (token === SIGNED_IN) throw new Error(text.home.form.sessionOver);
      throw new Error(stale ? text.home.form.tokenStale : text.home.form.tokenRefused);
    }
  }
}
