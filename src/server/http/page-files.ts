/** The built page's files, from memory. */
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import Negotiator from 'negotiator';
import { cookieIn } from '../../protocol/pass.ts';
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

export const LANGUAGE_COOKIE = 'amphitheater-language';

/** The last four are only a message. */
type Page = 'index' | 'home' | 'check' | 'play' | 'notFound' | 'notRunning' | 'removed' | 'signInFailed';

export class PageFiles {
  /** English is first, for a browser that takes any. */
  readonly languages: readonly string[];
  readonly turns: FileTurns;
  readonly #folder: string;
  /** Only what was there at the start is served, so no request names a path. Each is read when it is first wanted. */
  readonly #files: Map<string, Promise<Buffer> | undefined>;

  constructor(folder: string, turns: FileTurns) {
    this.#folder = folder;
    this.turns = turns;
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
    this.#files = new Map(names.filter(extname).map((name) => [name.replaceAll(sep, '/'), undefined]));
    const built = [...this.#files.keys()].flatMap((name) => /^(.+)\/index\.html$/.exec(name)?.[1] ?? []);
    this.languages = [...new Set(['en', ...built])];
  }

  has(name: string): boolean {
    return this.#files.has(name);
  }

  /** In the language that was chosen in this browser, or else the one that it asks for. */
  sendPage(reply: FastifyReply, page: Page, cacheControl = 'no-cache'): Promise<FastifyReply> {
    const chosen = cookieIn(reply.request.headers.cookie, LANGUAGE_COOKIE);
    const language = this.languages.includes(chosen)
      ? chosen
      : new Negotiator(reply.request).language([...this.languages]);
    return this.send(reply, `${language ?? 'en'}/${page}.html`, cacheControl, 'accept-language, cookie');
  }

  async send(reply: FastifyReply, name: string, cacheControl: string, vary = 'accept-encoding'): Promise<FastifyReply> {
    const { method } = reply.request;
    const offered = Object.keys(SUFFIXES).filter((encoding) => this.has(name + SUFFIXES[encoding]));
    const accepted = new Negotiator(reply.request).encodings(offered);
    const encoding = offered.find((one) => accepted.includes(one));
    const bytes = await this.#read(encoding ? name + SUFFIXES[encoding] : name);
    if (encoding) reply.header('content-encoding', encoding);
    reply.headers({
      'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
      'content-length': bytes.length,
      'cache-control': cacheControl,
      vary,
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
