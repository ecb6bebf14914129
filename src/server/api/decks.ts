import { PassThrough, Readable } from 'node:stream';
import { z } from 'zod';
import { FILE_TYPES, type Progress } from '../../bridges/slides/order.ts';
import { IMAGE_TYPES } from '../../files/image-header.ts';
import { hasDeck } from '../../hall/decks.ts';
import { checkPage } from '../../hall/projector.ts';
import type { DeckRow } from '../../hall/rows.ts';
import { handoutPath } from '../../hall/views/screen.ts';
import { PeerError } from '../../protocol/errors.ts';
import { DECK } from '../../protocol/limits.ts';
import { allowSlowBody } from '../http/listener.ts';
import { speakerOf } from './access.ts';
import { disposition, fileNameIn } from './disposition.ts';
import { ApiError, explain } from './errors.ts';
import { type Call, Download, json, route } from './route.ts';
import { isoTime, time } from './views.ts';

const PATH = '/api/halls/:id/decks/:deck';
const LINES = 'application/x-ndjson';
const LOST = 'The server no longer has that deck. Upload it again.';

const deck = z.object({
  id: z.string(),
  name: z.string(),
  pages: z.int(),
  bytes: z.int().describe('Of its file.'),
  createdAt: time,
  handout: z.string().nullable().describe('While its file is offered: the path at which anyone can fetch it.'),
});

function show({ server }: Call<unknown>, { id, name, pages, bytes, createdAt, offer }: DeckRow): z.output<typeof deck> {
  const handout = offer ? handoutPath(server.state.hall.id, offer) : null;
  return { id, name, pages, bytes, createdAt: isoTime(createdAt), handout };
}

function decksOf({ site, raw, server: { state } }: Call<unknown>): DeckRow[] {
  const speaker = speakerOf(site, raw.headers.authorization, state.hall.id);
  return [...state.rows.decks.values()].filter((row) => !speaker || hasDeck(state, speaker, row));
}

function find(call: Call<unknown>): DeckRow {
  const found = decksOf(call).find(({ id }) => id === call.params.deck);
  if (!found) throw new PeerError('not-found', 'You have no deck with that id in this hall.');
  return found;
}

async function upload(call: Call<unknown, { name: string }>, progress: (made?: Progress) => void): Promise<DeckRow> {
  const { site, raw, server, query } = call;
  const { headers, socket } = raw;
  const gone = new AbortController();
  const leave = (): void => gone.abort(new ApiError(400, 'malformed', 'The uploader has gone.'));
  const owner = (): string | undefined => {
    if (call.server !== server) throw new PeerError('no-such-hall', 'This hall has been deleted.');
    const speaker = speakerOf(site, headers.authorization, server.state.hall.id);
    return speaker && server.state.attendeeIdOf(speaker);
  };
  socket.once('close', leave);
  allowSlowBody(raw);
  try {
    return await site.decks.add({
      server,
      body: raw,
      contentType: headers['content-type'] ?? '',
      statedBytes: Number(headers['content-length'] ?? 0),
      names: [query.name, fileNameIn(headers['content-disposition'])],
      signal: gone.signal,
      owner,
      progress,
    });
  } finally {
    socket.off('close', leave);
  }
}

/** The answer begins once the body has arrived. Until then a refusal has its own status. */
function uploadWithProgress(call: Call<unknown, { name: string }>): Promise<Download> {
  const lines = new PassThrough();
  const say = (line: object): boolean => lines.write(`${JSON.stringify(line)}\n`);
  return new Promise((resolve, reject) => {
    let begun = false;
    const progress = ({ rendered, pages }: Progress = { rendered: 0, pages: 0 }): void => {
      begun = true;
      say({ rendered, pages });
      // nginx would otherwise hold the lines back.
      resolve(new Download(lines, { 'content-type': LINES, 'x-accel-buffering': 'no' }, 202));
    };
    const fail = (error: unknown): void => {
      const { status, code, message } = explain(error, DECK.bytes);
      if (begun && status >= 500) call.site.log.error({ err: error }, 'an upload failed');
      say({ error: code, message });
      reject(error);
    };
    upload(call, progress)
      .then((made) => say({ deck: show(call, made) }))
      .catch(fail)
      .finally(() => lines.end());
  });
}

async function download(
  { site, raw, server }: Call<unknown>,
  { id, name, bytes, extension }: DeckRow,
): Promise<Download> {
  const content = await site.decks.fileOf({ hall: server.state.hall.id, deck: id });
  if (!content) throw new PeerError('not-found', LOST);
  // Fastify reads a stream to its end even for HEAD.
  return new Download(Readable.from(raw.method === 'HEAD' ? [] : content, { objectMode: false }), {
    'content-type': FILE_TYPES[extension],
    'content-disposition': disposition(name, `.${extension}`),
    'content-length': `${bytes}`,
  });
}

export const deckRoutes = [
  route({
    name: 'addDeck',
    method: 'POST',
    path: '/api/halls/:id/decks',
    summary: 'Upload a PDF, a picture, or a form of pictures. It is answered once the deck can be shown',
    access: 'slides',
    query: z.object({ name: z.string().default('').describe("By default the file's name, or else the PDF's title.") }),
    body: { mediaTypes: [FILE_TYPES.pdf, ...IMAGE_TYPES, 'multipart/form-data'], maxBytes: DECK.bytes },
    status: 201,
    answer: deck,
    handle: async (call) =>
      call.raw.headers.accept?.includes(LINES) ? uploadWithProgress(call) : show(call, await upload(call, () => {})),
  }),
  route({
    name: 'listDecks',
    method: 'GET',
    path: '/api/halls/:id/decks',
    summary: "List a hall's decks, oldest first",
    access: 'slides',
    status: 200,
    answer: z.object({ decks: z.array(deck) }),
    handle: (call) => ({ decks: decksOf(call).map((row) => show(call, row)) }),
  }),
  route({
    name: 'getDeck',
    method: 'GET',
    path: PATH,
    summary: 'Read a deck',
    access: 'slides',
    status: 200,
    answer: deck,
    handle: (call) => show(call, find(call)),
  }),
  route({
    name: 'offerDeck',
    method: 'PATCH',
    path: PATH,
    summary: "Offer a deck's file to everyone, or withdraw it",
    access: 'slides',
    body: json(z.strictObject({ offered: z.boolean() })),
    status: 200,
    answer: deck,
    async handle(call) {
      const { site, raw, server, body } = call;
      if (speakerOf(site, raw.headers.authorization, server.state.hall.id))
        throw new PeerError('forbidden', 'Only a host can offer a file.');
      await server.ask({ type: 'offerDeck', id: find(call).id, offered: body.offered });
      return show(call, find(call));
    },
  }),
  route({
    name: 'deleteDeck',
    method: 'DELETE',
    path: PATH,
    summary: 'Delete a deck for good, and take it off the screen',
    access: 'slides',
    status: 204,
    handle: (call) => call.site.decks.delete(call.server, find(call).id),
  }),
  route({
    name: 'getDeckFile',
    method: 'GET',
    path: `${PATH}/file`,
    summary: 'Download the file that was uploaded. Several pictures come as a ZIP file',
    access: 'slides',
    status: 200,
    downloads: Object.values(FILE_TYPES),
    handle: (call) => download(call, find(call)),
  }),
  ...(['picture', 'thumbnail', 'text'] as const).map((part) => {
    const type = part === 'text' ? 'text/plain; charset=utf-8' : FILE_TYPES.webp;
    return route({
      name: `getPage${part[0].toUpperCase()}${part.slice(1)}`,
      method: 'GET',
      path: `${PATH}/pages/:page/${part}`,
      summary: `Fetch a page's ${part}. Pages are numbered from 1`,
      access: 'slides',
      status: 200,
      downloads: [type.split(';')[0]],
      async handle(call) {
        const page = { deck: find(call).id, page: /^\d{1,9}$/.test(call.params.page) ? Number(call.params.page) : 0 };
        checkPage(call.server.state, page);
        const bytes = await call.site.halls.pageReader(call.params.id)(page, part);
        if (!bytes) throw new PeerError('not-found', LOST);
        return new Download(Buffer.from(bytes), { 'content-type': type });
      },
    });
  }),
  route({
    name: 'showSlide',
    method: 'POST',
    path: '/api/halls/:id/slide',
    summary: 'Put a page on the screen, or with a null deck take it down',
    access: 'host',
    body: json(z.strictObject({ deck: z.string().max(64).nullable(), page: z.int().default(1) })),
    status: 204,
    handle: ({ server, body }) => server.ask({ type: 'slide', ...body }),
  }),
  route({
    name: 'getHandout',
    method: 'GET',
    path: '/h/:id/handouts/:offer',
    summary: 'Download a file that a host offers, by its unguessable address',
    access: 'public',
    status: 200,
    downloads: Object.values(FILE_TYPES),
    handle(call) {
      const found = [...call.server.state.rows.decks.values()].find(({ offer }) => offer === call.params.offer);
      if (!found) throw new PeerError('not-found', 'That file is not offered any more.');
      return download(call, found);
    },
  }),
];
