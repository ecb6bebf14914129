/** The slides that come with `create` and `insertDocument`. */
import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { XMLParser } from 'fast-xml-parser';
import { z } from 'zod';
import { asLine } from '../accounts/vouching.ts';
import type { HallServer } from '../live/hall-server.ts';
import { type BbbCall, BbbError, webAddress } from './call.ts';

const MAX_DOCUMENTS = 20;
/** To fetch one and to draw its pages. A deck's own limits hold too. */
const PATIENCE_MS = 10 * 60_000;
const CONNECTING_MS = 20_000;

export interface Document {
  readonly name: string;
  readonly source: string | Buffer;
  readonly current: boolean;
  readonly downloadable: boolean;
}

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  alwaysCreateTextNode: true,
  parseTagValue: false,
  htmlEntities: true,
  isArray: (name) => name === 'module' || name === 'document',
});
const words = z.string().default('');
const document = z.object({
  url: words,
  name: words,
  filename: words,
  current: words,
  downloadable: words,
  '#text': words,
});
const module = z.object({ name: words, document: z.array(document).default([]) });
const modules = z.object({ modules: z.object({ module: z.array(module).default([]) }) });

export function readDocuments(body: Buffer): Document[] {
  const xml = new TextDecoder().decode(body).trim();
  if (!xml) return [];
  const refuse = (why: string): BbbError => new BbbError('invalidRequest', `The list of documents ${why}.`);
  if (/<!(DOCTYPE|ENTITY)/i.test(xml)) throw refuse('must not have a DOCTYPE');
  let found: z.output<typeof modules>;
  try {
    found = modules.parse(parser.parse(xml, true));
  } catch {
    throw refuse('is not XML of the form <modules><module name="presentation"><document url="…"/></module></modules>');
  }
  const all = found.modules.module.flatMap((one) => (one.name === 'presentation' ? one.document : []));
  if (all.length > MAX_DOCUMENTS) throw refuse(`has more than ${MAX_DOCUMENTS}`);
  return all.map(({ url, name, filename, current, downloadable, '#text': content }) => {
    const source = url ? webAddress(url) : Buffer.from(content, 'base64');
    if (!source?.length) throw refuse('has one with neither an http or https address nor any content');
    const last = typeof source === 'string' ? new URL(source).pathname.split('/').at(-1) : '';
    const fromAddress = new URLSearchParams(`name=${last?.replaceAll('+', '%2B').replaceAll('&', '%26')}`).get('name');
    return {
      name: asLine(filename || name || fromAddress || ''),
      source,
      current: current === 'true',
      downloadable: downloadable === 'true',
    };
  });
}

async function open(source: string | Buffer, signal: AbortSignal): Promise<{ body: Readable; statedBytes: number }> {
  if (typeof source !== 'string') return { body: Readable.from([source]), statedBytes: source.length };
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), CONNECTING_MS);
  const response = await fetch(source, { signal: AbortSignal.any([signal, late.signal]) })
    .catch((cause) => {
      throw new Error('The course platform could not be reached.', { cause });
    })
    .finally(() => clearTimeout(timer));
  if (!response.ok || !response.body) throw new Error(`The course platform answered with status ${response.status}.`);
  const body = Readable.fromWeb(response.body as ReadableStream).on('error', () => {});
  return { body, statedBytes: Number(response.headers.get('content-length')) || 0 };
}

async function add({ site, stopped }: BbbCall, server: HallServer, given: Document, meeting: string): Promise<void> {
  const { state } = server;
  const done = new AbortController();
  const signal = AbortSignal.any([stopped, done.signal]);
  const late = setTimeout(() => done.abort(new Error('It took too long.')), PATIENCE_MS);
  try {
    const upload = { server, contentType: '', names: [given.name], signal, owner: () => undefined, progress() {} };
    const deck = await site.decks.add({ ...upload, ...(await open(given.source, signal)) });
    // Moodle and Greenlight send the same file for every meeting. The old copy stays, since chapters and handouts name it.
    const same = await site.decks.earlierCopyOf(server, deck);
    if (same) await site.decks.delete(server, deck.id);
    const { id, offer } = same ?? deck;
    if (given.downloadable && !offer) await server.ask({ type: 'offerDeck', id, offered: true });
    const isScreenFree = !state.projector.up && ![...state.members.values()].some(({ attendee }) => attendee.screen);
    if (state.meeting?.id === meeting && (given.current || isScreenFree))
      await server.ask({ type: 'slide', deck: id, page: 1 });
  } finally {
    clearTimeout(late);
    done.abort();
  }
}

/**
 * For the meeting that is going on: one after another, and after the call has been answered. Its hosts find a note of
 * any that fails. Once it has ended, no more are fetched. It never rejects.
 */
export async function addDocuments(call: BbbCall, hall: string, documents: readonly Document[]): Promise<void> {
  const { halls, log } = call.site;
  const addAll = async (server: HallServer): Promise<void> => {
    const meeting = server.state.meeting?.id;
    for (const given of documents) {
      if (!meeting || server.state.meeting?.id !== meeting) return;
      await add(call, server, given, meeting).catch(async (error: Error) => {
        log.warn({ hall, reason: error.message }, "cannot take a course platform's slides");
        if (server.state.meeting?.id !== meeting) return;
        const text = `The slides “${given.name}” from the course platform cannot be shown. ${error.message}`;
        await server.ask({ type: 'tellHosts', name: 'Amphitheater', text }).catch(() => {});
      });
    }
  };
  await halls.visit(hall, addAll).catch(() => {});
}
