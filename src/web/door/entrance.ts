import type { DoorInfo } from '../../protocol/hall-info.ts';
import { readLink } from '../../protocol/links.ts';
import { recall, store } from '../platform/remembered.ts';
import { text, wordRefusal } from '../text/index.ts';
import { browserKey } from './browser-key.ts';
import { hostLinkOf } from './host-secrets.ts';

const link = readLink(location.pathname + location.search + location.hash);

export const HALL_PATH = `/h/${link?.hall}`;
/** Where an invitation or a personal link is kept. */
const SECRET = `secret${HALL_PATH}`;
export const hostLink = hostLinkOf(HALL_PATH);
/** The host link by which the page is about to load again. */
let movingTo: string | undefined;

/** The node gave no answer, so the link may well be good. */
export class Unreachable extends Error {}

export interface Entrance {
  readonly secret: string | undefined;
  readonly door: DoorInfo;
}

/** The link's own, or else the one that this tab, or this browser, last came to this hall by. */
function linkSecret(): string | undefined {
  const known = [
    link?.secret,
    hostLink.ofTab,
    recall('sessionStorage', SECRET),
    hostLink.remembered,
    recall('localStorage', SECRET),
  ];
  return known.find((secret): secret is string => typeof secret === 'string' && secret !== '');
}

/** Puts the link in the address bar as it was made, whatever befell it on its way. */
export function tidyAddress(): void {
  history.replaceState(null, '', link?.secret ? `${HALL_PATH}#${link.secret}` : HALL_PATH);
}

/** Readies the page to load again by another host link. That stays out of the address, and so of the history. */
export function moveToHostLink(secret: string): void {
  movingTo = secret;
  if (!hostLink.keep(secret)) history.replaceState(null, '', `#${secret}`);
}

/** Whether the page has been given another link, by which it is about to load again. */
export function isMovingFrom(secret: string | undefined): boolean {
  if (movingTo) return movingTo !== secret;
  return location.hash.length > 1 && location.hash !== `#${secret}`;
}

/** Asks the node what a link opens. Rejects with words for the user. */
export async function knock(secret: string | undefined): Promise<DoorInfo> {
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ key: browserKey(), secret }),
  };
  const response = await fetch(`${HALL_PATH}/door`, request).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (!answer || (!response?.ok && !answer.message)) throw new Unreachable(text.refused.unreachable);
  if (!secret && answer.error === 'bad-link') throw new Error(text.refused.noSecret);
  if (!response?.ok) throw new Error(wordRefusal(answer.error, answer.message));
  return answer;
}

export async function findEntrance(): Promise<Entrance> {
  const secret = linkSecret();
  addEventListener('hashchange', () => location.reload());
  const door = await knock(secret);
  // Only a secret that opens the door takes the place of one that is remembered.
  if (door.host && secret) {
    hostLink.keep(secret);
    store('sessionStorage', SECRET, undefined);
    // Version 0.1.0 kept a host's link there, unasked.
    if (recall('localStorage', SECRET) === secret) store('localStorage', SECRET, undefined);
    // A host is likely to show their screen, address bar and all.
    history.replaceState(null, '', HALL_PATH);
  } else {
    hostLink.dropFromTab();
    store('sessionStorage', SECRET, secret ?? '');
    if (link?.secret) store('localStorage', SECRET, secret);
  }
  return { secret, door };
}
