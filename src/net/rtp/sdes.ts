/** Source descriptions (RFC 3550, 6.5). A chunk is an SSRC, items of type, length and text, and zeros to a word's end. */
import { RtpError, viewOf } from './packet.ts';

/** In the order of their item types, from 1. */
const ITEMS = ['cname', 'name', 'email', 'phone', 'loc', 'tool', 'note'] as const;
const PRIV = 8;
const MAX_ITEM_BYTES = 255;
const MAX_PRIV_ITEMS = 4;
/** Two chunks and a report fit one datagram. CNAME and NAME always fit a chunk; later items are left out if need be. */
const MAX_CHUNK_BYTES = 600;

/** A peer's own words: clean them before they reach a terminal. */
export type Description = { readonly [item in (typeof ITEMS)[number]]?: string } & {
  /** PRIV items, by prefix. */
  readonly priv?: ReadonlyMap<string, string>;
};

export interface SdesChunk {
  readonly ssrc: number;
  readonly description: Description;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** UTF-8, cut between characters. */
export function itemText(text: string, maxBytes = MAX_ITEM_BYTES): Uint8Array {
  const bytes = new Uint8Array(maxBytes);
  return bytes.subarray(0, encoder.encodeInto(text, bytes).written);
}

export function parseChunks(body: Uint8Array, count: number): SdesChunk[] {
  const chunks: SdesChunk[] = [];
  let at = 0;
  const need = (bytes: number): void => {
    if (at + bytes > body.length) throw new RtpError('SDES longer than its packet');
  };
  while (chunks.length < count) {
    need(5);
    const ssrc = viewOf(body).getUint32(at);
    const items: { -readonly [item in keyof Description]: Description[item] } = {};
    const priv = new Map<string, string>();
    for (at += 4; body[at] !== 0; at += 2 + body[at + 1]) {
      need(2);
      need(3 + body[at + 1]);
      const text = body.subarray(at + 2, at + 2 + body[at + 1]);
      if (body[at] < PRIV) items[ITEMS[body[at] - 1]] = decoder.decode(text);
      else if (body[at] === PRIV && text[0] < text.length && priv.size < MAX_PRIV_ITEMS) {
        priv.set(decoder.decode(text.subarray(1, 1 + text[0])), decoder.decode(text.subarray(1 + text[0])));
      }
    }
    at = (at + 4) & ~3;
    chunks.push({ ssrc, description: priv.size > 0 ? { ...items, priv } : items });
  }
  return chunks;
}

export function writeChunk({ ssrc, description }: SdesChunk): Uint8Array {
  const bytes = new Uint8Array(MAX_CHUNK_BYTES);
  viewOf(bytes).setUint32(0, ssrc);
  let at = 4;
  const put = (type: number, text: ArrayLike<number>): void => {
    if (at + 2 + text.length >= MAX_CHUNK_BYTES) return;
    bytes.set([type, text.length], at);
    bytes.set(text, at + 2);
    at += 2 + text.length;
  };
  for (const [i, item] of ITEMS.entries()) {
    const text = description[item];
    if (text !== undefined) put(i + 1, itemText(text));
  }
  for (const [name, value] of description.priv ?? []) {
    const prefix = itemText(name, MAX_ITEM_BYTES - 1);
    put(PRIV, [prefix.length, ...prefix, ...itemText(value, MAX_ITEM_BYTES - 1 - prefix.length)]);
  }
  return bytes.subarray(0, (at + 4) & ~3);
}
