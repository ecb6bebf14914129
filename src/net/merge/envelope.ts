/**
 *  0       4         5       6          8        16        20      24
 *  | AMSP | version | flags | reserved | sender | counter | time | message, as JSON | seal, if flags & 1 |
 */
import type { Endpoint } from '../endpoint.ts';
import { CLOCK_TOLERANCE_S, checkClock, checkSeal, fromHex, Refusal, SEAL_BYTES, type Sealer, toHex } from '../seal.ts';
import { type Message, messageSchema, type Origin, plainName } from './messages.ts';

const MAGIC = 0x414d5350;
const VERSION = 1;
const SEALED = 1;
const HEADER_BYTES = 24;
const MAX_BYTES = 4096;
export const MAX_SENDERS = 8192;

/** The last counter seen on each kind of message. Kinds are kept apart so that one may overtake another. */
interface Latest {
  readonly counters: Record<string, number>;
  /** What was sent before this time may have been seen and forgotten. */
  readonly since: number;
  sentAt: number;
}

/** Wraps one participant's messages about one hall, and unwraps everybody else's. Clocks are seconds since 1970. */
export class Envelopes {
  readonly #id: string;
  readonly #hall: string;
  readonly #sealer: Sealer | undefined;
  #counter = 0;
  /** By sender, the longest silent first. */
  readonly #latest = new Map<string, Latest>();
  /** A sender that we do not remember must be later than everything that we have forgotten. */
  #forgottenBefore = 0;

  constructor(id: string, hall: string, sealer?: Sealer) {
    this.#id = id;
    this.#hall = plainName(hall);
    this.#sealer = sealer;
  }

  get remembered(): number {
    return this.#latest.size;
  }

  wrap(message: Message, wallClock: number): Uint8Array {
    const body = new TextEncoder().encode(JSON.stringify({ hall: this.#hall, ...message }));
    const end = HEADER_BYTES + body.length;
    const bytes = new Uint8Array(end + (this.#sealer ? SEAL_BYTES : 0));
    const view = new DataView(bytes.buffer);
    view.setUint32(0, MAGIC);
    bytes.set([VERSION, this.#sealer ? SEALED : 0], 4);
    bytes.set(fromHex(this.#id), 8);
    view.setUint32(16, ++this.#counter);
    view.setUint32(20, wallClock);
    bytes.set(body, HEADER_BYTES);
    if (this.#sealer) bytes.set(this.#sealer('merge', bytes.subarray(0, end)), end);
    return bytes;
  }

  /** Undefined for our own messages and those about other halls. Throws a `Refusal` for a bad one. */
  unwrap(bytes: Uint8Array, from: Endpoint, wallClock: number): { message: Message; origin: Origin } | undefined {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    if (bytes.length < HEADER_BYTES || view.getUint32(0) !== MAGIC) throw new Refusal('not a merge service message');
    if (bytes.length > MAX_BYTES) throw new Refusal(`longer than ${MAX_BYTES} bytes`);
    if (bytes[4] !== VERSION) throw new Refusal('of another version of the merge service');
    const id = toHex(bytes.subarray(8, 16));
    if (id === this.#id) return undefined;

    const end = bytes.length - (bytes[5] & SEALED ? SEAL_BYTES : 0);
    const body = parseJson(bytes.subarray(HEADER_BYTES, end));
    if (body?.hall !== this.#hall) return undefined;
    const sentAt = view.getUint32(20);
    if (this.#sealer) {
      checkSeal(bytes.subarray(end), this.#sealer('merge', bytes.subarray(0, end)));
      checkClock(sentAt, wallClock);
    } else if (bytes[5] & SEALED) throw new Refusal('sealed, and no key is given here');

    const { data: message } = messageSchema.safeParse(body);
    if (!message) throw new Refusal('an unknown or faulty merge service message');
    if ('inlet' in message) {
      // A zone is each host's own name for a link.
      const [named, sender] = [message.inlet, from].map(({ address }) => address.split('%')[0]);
      if (named !== sender) throw new Refusal("names an address other than its sender's");
      message.inlet.address = from.address;
    }
    this.#remember(id, message, view.getUint32(16), this.#sealer ? sentAt : wallClock, wallClock);
    return { message, origin: { id, from } };
  }

  #remember(id: string, message: Message, counter: number, sentAt: number, wallClock: number): void {
    const kind = 'scope' in message ? `${message.type} ${message.scope}` : message.type;
    const known = this.#latest.get(id);
    const latest = known ?? { counters: {}, sentAt, since: this.#sealer ? this.#forgottenBefore : 0 };
    const isOld = counter <= Math.max(latest.counters[kind] ?? 0, latest.counters.leave ?? 0);
    if (isOld || sentAt < latest.since) throw new Refusal('repeated or overtaken');
    latest.counters[kind] = counter;
    latest.sentAt = Math.max(sentAt, latest.sentAt);
    this.#latest.delete(id);
    this.#latest.set(id, latest);
    for (const [sender, oldest] of this.#latest) {
      if (this.#latest.size <= MAX_SENDERS && wallClock - oldest.sentAt <= CLOCK_TOLERANCE_S) break;
      this.#forgottenBefore = Math.max(this.#forgottenBefore, oldest.sentAt + 1);
      this.#latest.delete(sender);
    }
  }
}

function parseJson(bytes: Uint8Array): { hall?: unknown } | null {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new Refusal('a merge service message that is not JSON');
  }
}
