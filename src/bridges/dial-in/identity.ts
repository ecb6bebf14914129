/** What an INVITE says of who calls, and whom. None of it is proven but the source. */
import ipaddr from 'ipaddr.js';
import { isIPv6 } from '../../net/endpoint.ts';
import { networkOf } from '../../net/sip/amplification-guard.ts';
import { parseUri } from '../../net/sip/fields.ts';
import type { Parsed, SipRequest } from '../../net/sip/message.ts';
import { PIN_LENGTH } from './limits.ts';

const MAX_ID_LENGTH = 200;
const NUMBER = /\+?\(?\d[\d ().-]*\d/g;
/** A run of so many digits in a name is taken for a telephone number. */
const MIN_NUMBER_DIGITS = 6;
const ONLY_NUMBER = /^[\d ()+.-]+$/;
/** Gateways differ in the codes that they put before a number, so only its end tells callers apart. */
const TELLING_DIGITS = 8;
/** What stands in for a number. Asterisk gives its own name, and FreeSWITCH zeros. */
const WITHHELD = /^(anonymous|unknown|unavailable|restricted|private|blocked|asterisk|0*)$/i;
/** Some trunks spell anonymous, unknown, unavailable, restricted or blocked on the keypad. */
const WITHHELD_IN_DIGITS = /^\+?(266696687|8656696|86282452253|7378742833|2562533)$/;

export interface Identity {
  /** For the hall. It never holds a whole number. */
  readonly name: string;
  /** The calling host, or its IPv6 network, since one host may have all of that. */
  readonly source: string;
  /** Who they say they are: the same in each of their calls, through any gateway. Undefined if it is withheld. */
  readonly claim: string | undefined;
  /** The PIN, if the address that was called looks like one. */
  readonly pin: string | undefined;
}

function userOf(uri: string): string {
  return (parseUri(uri)?.user ?? /^tel:(.*)/i.exec(uri)?.[1] ?? '').split(';')[0];
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}

function isNumber(text: string): boolean {
  return ONLY_NUMBER.test(text) && digitsOf(text).length > 1;
}

function isWithheld(user: string): boolean {
  return WITHHELD.test(user) || WITHHELD_IN_DIGITS.test(user);
}

/** The host beside a number is a gateway's, and so may an address be. A name belongs to its domain. */
function claimOf(user: string, host: string): string | undefined {
  if (isWithheld(user)) return undefined;
  if (isNumber(user)) return digitsOf(user).slice(-TELLING_DIGITS);
  return ipaddr.isValid(host) ? user : `${user}@${host.slice(0, MAX_ID_LENGTH)}`;
}

/** The last three digits, and never more than half. */
function masked(number: string): string {
  const digits = digitsOf(number);
  return `•••${digits.slice(digits.length - Math.min(3, digits.length >> 1))}`;
}

function nameOf(display: string, user: string): string {
  if (/\p{L}/u.test(display)) {
    return display.replace(NUMBER, (run) => (digitsOf(run).length >= MIN_NUMBER_DIGITS ? masked(run) : run));
  }
  const number = [user, display].find((text) => isNumber(text) && !isWithheld(text));
  return number ? `Phone ${masked(number)}` : 'Phone';
}

export function identify({ from, to, uri }: Parsed<SipRequest>, address: string): Identity {
  const user = userOf(from.uri).slice(0, MAX_ID_LENGTH);
  const source = isIPv6(address) ? networkOf(address) : address;
  return {
    name: nameOf(from.name.slice(0, MAX_ID_LENGTH), user),
    source,
    claim: claimOf(user, parseUri(from.uri)?.host ?? ''),
    // A proxy may have rewritten the first.
    pin: [uri, to.uri].map(userOf).find((called) => called.length === PIN_LENGTH && digitsOf(called) === called),
  };
}
