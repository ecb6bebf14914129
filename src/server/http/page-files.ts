/** The built page's files, from memory. */
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { Readable } from 'node:stream';
import { negotiate } from '@fastify/accept-negotiator';
import type { FastifyReply } from 'fastify';
import { CHUNK_BYTES, type FileTurns } from './file-turns.ts';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
  '.woff2': 'font/woff2',
};
/** What the build adds to the name of a compressed copy, best first. */
const SUFFIXES: Record<string, string> = { br: '.br', gzip: '.gz' };

/** The door opens without the cut-out's runtime and models. */
const CUT_OUT = /litert|\.tflite$/;

export class PageFiles {
  readonly turns: FileTurns;
  readonly #folder: string;
  /** Only what was there at the start is served, so no request names a path. Each is read when it is first wanted. */
  readonly #files: Map<string, Promise<Buffer> | undefined>;

  constructor(folder: string, turns: FileTurns) {
    this.#folder = folder;
    this.turns = turns;
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
    this.#files = new Map(names.filter(extname).map((name) => [name.replaceAll(sep, '/'), undefined]));
  }

  has(name: string): boolean {
    return this.#files.has(name);
  }

  async send(reply: FastifyReply, name: string, cacheControl: string): Promise<FastifyReply> {
    const { headers, method } = reply.request;
    const offered = Object.keys(SUFFIXES).filter((encoding) => this.has(name + SUFFIXES[encoding]));
    const encoding = negotiate(headers['accept-encoding'] ?? '', offered);
    const bytes = await this.#read(encoding ? name + SUFFIXES[encoding] : name);
    if (encoding) reply.header('content-encoding', encoding);
    reply.headers({
      'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
      'content-length': bytes.length,
      'cache-control': cacheControl,
      vary: 'accept-encoding',
    });
    const later = CUT_OUT.test(name);
    if (method === 'HEAD' || (bytes.length <= CHUNK_BYTES && !later)) return reply.send(bytes);
    return reply.send(Readable.from(this.turns.chunksOf(bytes, later), { highWaterMark: 1, objectMode: false }));
  }

  #read(name: string): Promise<Buffer> {
    const reading = this.#files.get(name) ?? readFile(join(this.#folder, name));
    this.#files.set(name, reading);
    reading.catch(() => this.#files.set(name, undefined));
    return reading;
  }
}
