import type { DoorInfo } from '../../protocol/hall-info.ts';
import { readLink } from '../../protocol/links.ts';
import { recall, store } from '../platform/remembered.ts';
import { text } from '../text/index.ts';
import { hostLinkOf } from './host-secrets.ts';
import { knockAt, knownSecret, SignInNeeded, secretName, Unreachable } from './knock.ts';

const link = readLink(location.pathname + location.search + location.hash);

export const HALL_PATH = `/h/${link?.hall}`;
const SECRET = secretName(HALL_PATH);
export const hostLink = hostLinkOf(HALL_PATH);
/** The host link by which the page is about to load again. */
let movingTo: string | undefined;

export interface Entrance {
  /** To join with. */
  readonly secret: string | undefined;
  /** Of the link. It differs for someone who has signed in. */
  readonly given: string | undefined;
  readonly door: DoorInfo;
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
  return (await knockAt(`${HALL_PATH}/door`, secret)).json().catch(() => {
    throw new Unreachable(text.refused.unreachable);
  });
}

export async function findEntrance(): Promise<Entrance> {
  const given = link?.secret ?? knownSecret(HALL_PATH);
  addEventListener('hashchange', () => location.reload());
  const door = await knock(given).catch((error) => {
    // The way back from the provider has no fragment.
    if (error instanceof SignInNeeded && link?.secret) store('sessionStorage', SECRET, given);
    throw error;
  });
  const secret = door.secret ?? given;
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
    store('sessionStorage', SECRET, given ?? '');
    if (link?.secret) store('localStorage', SECRET, given);
  }
  return { secret, given, door };
}
