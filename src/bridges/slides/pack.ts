/**
 * A deck is stored as one run of bytes, its pack: a table of offsets, the uploaded file, and each page's parts. Item n
 * runs from the table's offset n to its offset n + 1. An offset is 32 bits, big-endian.
 */
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import type { RenderedPart } from '../../protocol/slides.ts';

const PARTS: readonly RenderedPart[] = ['picture', 'thumbnail', 'text'];
const OFFSET_BYTES = 4;
export const FILE_ITEM = 0;

/** From `start` up to, but not including, `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type PageParts = Readonly<Record<RenderedPart, Uint8Array>>;

export function itemOf(page: number, part: RenderedPart): number {
  return 1 + PARTS.length * (page - 1) + PARTS.indexOf(part);
}

/** Where the table says where that item is. */
export function entryOf(item: number): Span {
  return { start: OFFSET_BYTES * item, end: OFFSET_BYTES * (item + 2) };
}

export function readEntry(entry: Buffer): Span {
  return { start: entry.readUInt32BE(0), end: entry.readUInt32BE(OFFSET_BYTES) };
}

/** It blocks, so it is not for a node's own process. */
export class PackWriter {
  readonly #file: number;
  readonly #table: Buffer;
  #items = 0;
  #bytes: number;

  constructor(path: string, pages: number, uploaded: Uint8Array) {
    this.#file = openSync(path, 'wx', 0o600);
    this.#table = Buffer.alloc(entryOf(PARTS.length * pages).end);
    this.#bytes = this.#table.length;
    this.#table.writeUInt32BE(this.#bytes);
    writeFileSync(this.#file, this.#table);
    this.#add(uploaded);
  }

  addPage(page: PageParts): void {
    for (const part of PARTS) this.#add(page[part]);
  }

  finish(): void {
    writeSync(this.#file, this.#table, 0, this.#table.length, 0);
    closeSync(this.#file);
  }

  #add(item: Uint8Array): void {
    writeFileSync(this.#file, item);
    this.#bytes += item.length;
    this.#table.writeUInt32BE(this.#bytes, OFFSET_BYTES * ++this.#items);
  }
}
