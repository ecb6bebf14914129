/** NATS limits the size of a message, so a long one crosses in numbered parts. */
import { headers, type MsgHdrs } from '@nats-io/transport-node';
import { newId } from '../common/secrets.ts';

const HEADER = 'Part';
/** Of the server's largest message, what is left for headers. */
const HEADER_ROOM = 1024;
/** A reader of the journal asks for 100 messages at a time, and NATS drops a client that it owes 64 MB. */
const MAX_PART_BYTES = 256 * 1024;

export interface Part {
  readonly data: Uint8Array;
  readonly headers?: MsgHdrs;
}

export function split(bytes: Uint8Array, maxPayload: number): Part[] {
  const size = Math.min(MAX_PART_BYTES, maxPayload - HEADER_ROOM);
  const count = Math.ceil(bytes.length / size);
  if (count <= 1) return [{ data: bytes }];
  const id = newId();
  return Array.from({ length: count }, (_, i) => {
    const labels = headers();
    labels.set(HEADER, `${i + 1}/${count}/${id}`);
    return { data: bytes.subarray(i * size, (i + 1) * size), headers: labels };
  });
}

/** How many parts the message has of which this is one. */
export function countOf(labels: MsgHdrs | undefined): number {
  return Number(labels?.get(HEADER).split('/')[1] ?? 1);
}

/** Joins the parts of each subject, which must have one writer at a time. A message that lacks a part is dropped. */
export class Joiner {
  readonly #begun = new Map<string, { id: string; parts: Uint8Array[] }>();

  add(subject: string, { data, headers: labels }: Part): Uint8Array | undefined {
    const [number, count, id] = (labels?.get(HEADER) || '1/1').split('/');
    const begun = this.#begun.get(subject);
    const parts = begun && begun.id === id ? begun.parts : [];
    this.#begun.delete(subject);
    if (parts.push(data) !== Number(number)) return undefined;
    if (number === count) return count === '1' ? data : Buffer.concat(parts);
    this.#begun.set(subject, { id, parts });
    return undefined;
  }
}
