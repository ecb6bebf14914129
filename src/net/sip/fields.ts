/** The structured header fields and URIs of RFC 3261, clause 25. */
import { Refusal } from '../seal.ts';

export const TOKEN = "[\\w.!%*+`'~-]+";
const HOST_PORT = '(\\[[\\da-f:.]+\\]|[\\w.-]+)(?:\\s*:\\s*(\\d{1,5}))?';
const VIA = new RegExp(`^SIP\\s*/\\s*${TOKEN}\\s*/\\s*(${TOKEN})\\s+${HOST_PORT}$`, 'i');
const URI = new RegExp(`^(sips?):(?:([^@]*)@)?${HOST_PORT}(;[^?]*)?(?:\\?.*)?$`, 'i');

/** By name in lower case. One without a value has the empty string. */
export type Parameters = ReadonlyMap<string, string>;

interface HostPort {
  /** An IPv6 address has no brackets here. */
  readonly host: string;
  readonly port: number | undefined;
  readonly parameters: Parameters;
}

export interface Via extends HostPort {
  readonly transport: string;
}

export interface SipUri extends HostPort {
  readonly secure: boolean;
  /** With its escapes undone, and without any password. */
  readonly user: string | undefined;
}

/** From, To, Contact and Route. */
export interface NameAddress {
  readonly name: string;
  readonly uri: string;
  readonly parameters: Parameters;
}

/** Where `wanted` stands outside quoted strings and angle brackets. */
function findBare(text: string, wanted: string): number[] {
  const places: number[] = [];
  let closer: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (closer === undefined) {
      if (character === wanted) places.push(at);
      if (character === '"' || character === '<') closer = character === '"' ? '"' : '>';
    } else if (character === closer) closer = undefined;
    else if (character === '\\' && closer === '"') at++;
  }
  if (closer) throw new Refusal('a SIP header with an open quote or bracket');
  return places;
}

export function splitBare(text: string, separator: ',' | ';'): string[] {
  const ends = [...findBare(text, separator), text.length];
  return ends.map((end, index) => text.slice(index === 0 ? 0 : ends[index - 1] + 1, end).trim());
}

function unquote(text: string): string {
  return text.startsWith('"') ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;
}

function unescapeUri(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    new TextDecoder().decode(Uint8Array.from(run.split('%').slice(1), (pair) => Number.parseInt(pair, 16))),
  );
}

function readParameters(parts: readonly string[], decode: (text: string) => string): Parameters {
  return new Map(
    parts.map((part) => {
      const [name, ...value] = part.split('=');
      return [decode(name.trim()).toLowerCase(), decode(value.join('=').trim())];
    }),
  );
}

function isPort(digits: string | undefined): boolean {
  return digits === undefined || (Number(digits) > 0 && Number(digits) <= 65_535);
}

function readHostPort(host: string, digits: string | undefined, parameters: Parameters): HostPort {
  const port = digits === undefined ? undefined : Number(digits);
  return { host: host.replace(/[[\]]/g, '').toLowerCase(), port, parameters };
}

export function parseVia(text: string): Via {
  const [sentBy, ...parameters] = splitBare(text, ';');
  const match = VIA.exec(sentBy);
  if (!match || !isPort(match[3])) throw new Refusal('a SIP message with a faulty Via');
  return {
    transport: match[1].toUpperCase(),
    ...readHostPort(match[2], match[3], readParameters(parameters, unquote)),
  };
}

/** Undefined for another scheme, or a faulty URI. */
export function parseUri(text: string): SipUri | undefined {
  const match = URI.exec(text);
  if (!match || !isPort(match[4])) return undefined;
  const [, scheme, user, host, port, parameters = ''] = match;
  return {
    secure: scheme.length === 4,
    user: user === undefined ? undefined : unescapeUri(user.split(':')[0]),
    ...readHostPort(host, port, readParameters(parameters.split(';').slice(1), unescapeUri)),
  };
}

export function parseNameAddress(text: string): NameAddress {
  const [address, ...parameters] = splitBare(text, ';');
  const [open] = findBare(address, '<');
  const uri = open === undefined ? address : address.slice(open + 1, -1);
  if (!/^[a-z][\w+.-]*:[^\s<>]+$/i.test(uri)) throw new Refusal('a SIP message with a faulty From, To or Contact');
  return { name: unquote(address.slice(0, open ?? 0).trim()), uri, parameters: readParameters(parameters, unquote) };
}
