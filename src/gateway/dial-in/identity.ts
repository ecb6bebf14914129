/** What an INVITE says of who calls, and whom. None of it is proven but the source. */
import { isIPv6 } from '../../rtp/endpoint.ts';
import { networkOf } from '../../rtp/sip/allowance.ts';
import { parseUri } from '../../rtp/sip/fields.ts';
import type { Parsed, SipRequest } from '../../rtp/sip/message.ts';
import { PIN_LENGTH } from './limits.ts';

const MAX_ID_LENGTH = 200;
const NUMBER = /\+?\(?\d[\d ().-]*\d/g;
/** A run of so many digits in a name is taken for a telephone number. */
const MIN_NUMBER_DIGITS = 6;
const WITHHELD = /^(anonymous|unknown|unavailable|restricted|private|)$/i;

export interface Identity {
  /** For the hall. It never holds a whole number. */
  readonly name: string;
  /** The calling host, or its IPv6 network, since one host may have all of that. */
  readonly source: string;
  /** The same in each of the caller's calls. Undefined if the number is withheld. */
  readonly id: string | undefined;
  /** The PIN, if the address that was called looks like one. */
  readonly pin: string | undefined;
}

function userOf(uri: string): string {
  return (parseUri(uri)?.user ?? /^tel:(.*)/i.exec(uri)?.[1] ?? '').split(';')[0];
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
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
  const number = [user, display].find((text) => /^[\d ()+.-]+$/.test(text) && digitsOf(text).length > 1);
  return number ? `Phone ${masked(number)}` : 'Phone';
}

export function identify({ from, to, uri }: Parsed<SipRequest>, address: string): Identity {
  const user = userOf(from.uri).slice(0, MAX_ID_LENGTH);
  const source = isIPv6(address) ? networkOf(address) : address;
  return {
    name: nameOf(from.name.slice(0, MAX_ID_LENGTH), user),
    source,
    id: WITHHELD.test(user) ? undefined : `${source} ${user}`,
    // A proxy may have rewritten the first.
    pin: [uri, to.uri].map(userOf).find((called) => called.length === PIN_LENGTH && digitsOf(called) === called),
  };
}
