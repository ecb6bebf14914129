/** One signed call of BigBlueButton's API, and the XML of its answer. */
import { createHash } from 'node:crypto';
import { XMLBuilder } from 'fast-xml-parser';
import type { FastifyReply } from 'fastify';
import { hashOf, idFor, matchesHash } from '../common/secrets.ts';
import type { Site } from '../http/site.ts';

/** By the length of the checksum. */
const HASHES: Record<number, string | undefined> = { 40: 'sha1', 64: 'sha256', 96: 'sha384', 128: 'sha512' };

export class BbbError extends Error {
  /** Its `messageKey`. */
  readonly key: string;
  /** Tells the log that the fault is the caller's. */
  readonly statusCode = 400;

  constructor(key: string, message: string) {
    super(message);
    this.key = key;
  }
}

export class Parameters {
  readonly #all: URLSearchParams;

  /** Throws unless the query, as it arrived, is signed for that call. */
  constructor(call: string, query: string, secret: string) {
    const pairs = query.split('&');
    const isChecksum = (pair: string): boolean => pair.startsWith('checksum=');
    const signed = pairs.filter((pair) => !isChecksum(pair)).join('&');
    const given = pairs.find(isChecksum)?.slice('checksum='.length).toLowerCase() ?? '';
    const hash = HASHES[given.length];
    const fits = (text: string): boolean =>
      !!hash &&
      matchesHash(
        given,
        hashOf(
          createHash(hash)
            .update(call + text + secret)
            .digest('hex'),
        ),
      );
    // A browser escapes an apostrophe that the platform may have signed as it was.
    if (!fits(signed) && !fits(signed.replaceAll('%27', "'")))
      throw new BbbError(
        'checksumError',
        "The checksum does not match. Check that the platform has the node's --bbb-secret.",
      );
    this.#all = new URLSearchParams(signed);
  }

  /** Empty if it is missing. */
  text(name: string): string {
    return this.#all.get(name)?.trim() ?? '';
  }

  required(name: string): string {
    const key = `missingParam${name[0].toUpperCase()}${name.slice(1)}`;
    if (!this.text(name)) throw new BbbError(key, `This call needs ${name}.`);
    return this.text(name);
  }

  /** Undefined if it is neither true nor false. */
  flag(name: string): boolean | undefined {
    const text = this.text(name).toLowerCase();
    return text === 'true' || (text === 'false' ? false : undefined);
  }

  list(name: string): string[] {
    return [
      ...new Set(
        this.text(name)
          .split(',')
          .map((one) => one.trim()),
      ),
    ].filter(Boolean);
  }

  /** By their names in lower case, each of which is fit to be an element's. */
  get meta(): Record<string, string> {
    const named = [...this.#all].filter(([name]) => /^meta_[a-z][\w.-]*$/i.test(name));
    return Object.fromEntries(named.map(([name, value]) => [name.slice('meta_'.length).toLowerCase(), value]));
  }
}

export interface BbbCall {
  readonly site: Site;
  readonly parameters: Parameters;
  readonly body: Buffer;
  /** The scheme, host and port of our links. */
  readonly origin: string;
  readonly reply: FastifyReply;
  /** Aborted when the node stops. */
  readonly stopped: AbortSignal;
}

export const hallFor = (meetingID: string): string => idFor('bbb', meetingID);
/** Its `internalMeetingID`, which Moodle takes for its `recordID` too. */
export const recordIdOf = (hall: string, meeting: string): string => `${hall}-${meeting}`;

export const userIdOf = (subject = ''): string | undefined => /^user:(.*)/s.exec(subject)?.[1];

/** Undefined unless it is an http or https address. */
export function webAddress(text: string | undefined): string | undefined {
  return text && /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text).href : undefined;
}

/** XML 1.0 has no way to write these, even escaped. */
const UNWRITABLE = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const builder = new XMLBuilder({ tagValueProcessor: (_, value) => `${value}`.replace(UNWRITABLE, '') });

export function writeResponse(fields: object): string {
  return builder.build({ response: { returncode: 'SUCCESS', ...fields } });
}
