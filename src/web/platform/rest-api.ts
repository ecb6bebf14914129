/** The REST API, as the home page and the set-up dialog use it. */

import type { ArtKind, HallInfo, HallSettings } from '../../protocol/hall-info.ts';
import { text, wordRefusal } from '../text/index.ts';

export interface Hall extends HallInfo {
  readonly hostUrl: string | null;
  readonly inviteUrl: string | null;
  /** Changes whenever any link does. */
  readonly linksVersion: number;
  /** The id of the meeting that goes on. */
  readonly meeting: string | null;
  /** The node's own user, on its machine, needs no link. */
  readonly walkIn: boolean;
  readonly owners: readonly string[];
  readonly offersSignIn: boolean;
}

export interface Link {
  readonly id: string;
  readonly kind: 'host' | 'invitation' | 'personal';
  readonly name: string;
  readonly affiliation: string;
  readonly email: string;
  readonly role: 'attendee' | 'cohost';
  readonly group?: string;
  readonly url: string;
  readonly expiresAt: string | null;
  readonly revoked: boolean;
}

export type SharedKind = Exclude<Link['kind'], 'personal'>;

export interface RemovedPerson {
  readonly id: string;
  readonly name: string;
  readonly affiliation: string;
  readonly email: string;
  readonly removedAt: string | null;
}

export interface PollWording {
  readonly question: string;
  readonly options: readonly string[];
  readonly correct?: number | null;
  readonly seconds?: number | null;
}

export interface Draft extends PollWording {
  readonly id: string;
}

export const WEEK_MS = 7 * 24 * 3600_000;

export class RequestError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** A Blob goes as it is, and any other body as JSON. Throws an error whose message is fit to show. */
export async function request(token: string, method: string, path: string, body?: object): Promise<Response> {
  // A header cannot carry anything else, and fetch would fail as though the network were down.
  if (/[^ -~]/.test(token)) throw new RequestError(401, text.setup.badToken);
  const raw = body instanceof Blob;
  const response = await fetch(`/api${path}`, {
    method,
    headers: {
      authorization: `Bearer ${token}`,
      ...(body && { 'content-type': raw ? body.type : 'application/json' }),
    },
    body: raw ? body : JSON.stringify(body),
    cache: 'no-store',
  }).catch(() => {
    throw new Error(text.setup.unreachable);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => null);
  const why = answer?.message
    ? wordRefusal(answer.error, answer.message)
    : text.setup.refused({ status: String(response.status) });
  throw new RequestError(response.status, why);
}

/** A small download, under the name that the node gives it. */
export async function fileOf(response: Response): Promise<File> {
  const disposition = response.headers.get('content-disposition') ?? '';
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1];
  const given = encoded ? decodeURIComponent(encoded) : /filename="?([^";]+)/i.exec(disposition)?.[1];
  const blob = await response.blob();
  return new File([blob], given ?? 'download', { type: blob.type });
}

export function isAlive({ revoked, expiresAt }: Link): boolean {
  return !revoked && (!expiresAt || Date.parse(expiresAt) > Date.now());
}

/** The links of this kind that have not been withdrawn, newest first. */
export function standing(links: readonly Link[], kind: SharedKind): Link[] {
  return links.filter((link) => link.kind === kind && !link.revoked).reverse();
}

/** Of those, the one to offer. */
export function current(links: readonly Link[], kind: SharedKind): Link | undefined {
  const all = standing(links, kind);
  return all.find(isAlive) ?? all.at(0);
}

/** When a link's replacement expires: when the link would have. If that has passed, in a week, or it would be born dead. */
export function expiryAfter(link: Link): string | null {
  return isAlive(link) ? link.expiresAt : new Date(Date.now() + WEEK_MS).toISOString();
}

/** One hall, under the operator's token or the secret of one of its host links. */
export class HallApi {
  readonly hallId: string;
  readonly token: string;

  constructor(hallId: string, token: string) {
    this.hallId = hallId;
    this.token = token;
  }

  hall(): Promise<Hall> {
    return this.json('GET', '');
  }

  configure(change: Partial<HallSettings>): Promise<Hall> {
    return this.json('PATCH', '', change);
  }

  delete(): Promise<void> {
    return this.remove('');
  }

  async links(): Promise<Link[]> {
    return (await this.json<{ links: Link[] }>('GET', '/links')).links;
  }

  makeLink(kind: SharedKind, expiresAt: string | null): Promise<Link> {
    return this.json('POST', '/links', { kind, expiresAt });
  }

  async setExpiry({ id }: Link, expiresAt: string | null): Promise<void> {
    await this.send('PATCH', `/links/${id}`, { expiresAt });
  }

  async withdraw({ id }: Link): Promise<void> {
    await this.send('DELETE', `/links/${id}`);
  }

  async withdrawAll(links: readonly Link[]): Promise<void> {
    for (const link of links) await this.withdraw(link);
  }

  /** The latest first. */
  async removed(): Promise<RemovedPerson[]> {
    return (await this.json<{ removed: RemovedPerson[] }>('GET', '/removed')).removed;
  }

  letBack({ id }: RemovedPerson): Promise<void> {
    return this.remove(`/removed/${encodeURIComponent(id)}`);
  }

  /** Oldest first. */
  async drafts(): Promise<Draft[]> {
    return (await this.json<{ polls: Draft[] }>('GET', '/polls?state=draft')).polls;
  }

  async addDraft(poll: PollWording): Promise<void> {
    await this.send('POST', '/polls', { ...poll, state: 'draft' });
  }

  /** Resolves with false if it has been deleted or opened. */
  async editDraft(id: string, poll: PollWording): Promise<boolean> {
    try {
      await this.send('PATCH', `/polls/${id}`, poll);
      return true;
    } catch (error) {
      if (error instanceof RequestError && [404, 409].includes(error.status)) return false;
      throw error;
    }
  }

  deletePoll(id: string): Promise<void> {
    return this.remove(`/polls/${id}?state=draft`).catch((error) => {
      throw error.status === 409 ? new Error(text.setup.polls.gone) : error;
    });
  }

  putArt(kind: ArtKind, image: Blob): Promise<Hall> {
    return this.json('PUT', `/art/${kind}`, image);
  }

  removeArt(kind: ArtKind): Promise<Hall> {
    return this.json('DELETE', `/art/${kind}`);
  }

  async file(path: string): Promise<File> {
    return fileOf(await this.send('GET', path));
  }

  /** Deletes something. That another host or tab was first is no failure. */
  async remove(path: string): Promise<void> {
    await this.send('DELETE', path).catch((error: unknown) => {
      if (!(error instanceof RequestError && error.status === 404)) throw error;
    });
  }

  send(method: string, path: string, body?: object): Promise<Response> {
    return request(this.token, method, `/halls/${this.hallId}${path}`, body);
  }

  async json<Answer>(method: string, path: string, body?: object): Promise<Answer> {
    return (await this.send(method, path, body)).json();
  }
}

/** Makes a new invitation link with the old one's expiry, withdraws the older ones, and returns the new URL. */
export async function replaceInvitation(hallId: string, token: string): Promise<string> {
  const api = new HallApi(hallId, token);
  const links = await api.links();
  const old = current(links, 'invitation');
  const link = await api.makeLink('invitation', old ? expiryAfter(old) : null);
  await api.withdrawAll(standing(links, 'invitation'));
  return link.url;
}

export async function invitationUrl(hallId: string, token: string): Promise<string | null> {
  return (await new HallApi(hallId, token).hall()).inviteUrl;
}
