/** Publishing a meeting's recordings, and playing them as one. */
import { Readable } from 'node:stream';
import { z } from 'zod';
import { meetingsOf } from '../../hall/meeting.ts';
import type { MeetingRow, TurnRow } from '../../hall/rows.ts';
import * as fields from '../../protocol/fields.ts';
import { MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { type ListedPlayback, type Playback, playbackPath } from '../../protocol/playback.ts';
import { asLine } from '../accounts/vouching.ts';
import { hashOf, matchesHash } from '../common/secrets.ts';
import { readRecords } from '../live/records.ts';
import type { CatalogEntry } from '../recordings/catalog.ts';
import { durationOf, mayBePublished, piecesOf, placeOf, playbackName } from '../recordings/pieces.ts';
import { checkAccess } from './access.ts';
import { entranceOf, knock, mayWatch } from './entrance.ts';
import { ApiError } from './errors.ts';
import { passCookie, readPass } from './pass.ts';
import { findMeeting } from './reading.ts';
import { sendRecording } from './recordings.ts';
import { type Call, Download, json, route } from './route.ts';

const PATH = '/h/:id/play/:meeting';
/** In a pass, in place of a host's header. */
const ATTENDEE = 'attendee';
const MAX_CHAPTERS = 1000;
/** On a node. Each holds a file open. */
const MAX_WATCHING = 2000;

type Caller = Pick<Call<unknown>, 'site' | 'server'>;
type Chapter = TurnRow & { readonly atMs: number };

const unpublished = (): ApiError => new ApiError(404, 'not-found', 'This recording is not published. Ask your host.');

export const listedPlayback = z.object({ meeting: z.string(), name: z.string(), startedAt: z.int() });

async function recordingsOf({ site, server: { state } }: Caller, meeting: MeetingRow): Promise<CatalogEntry[]> {
  return piecesOf(meeting.id, [...state.rows.meetings.values()], await site.attachments.catalog.list(state.hall.id));
}

/** Every door asks again four times a minute, so the folder is not read for each. */
const listed = new WeakMap<object, { readonly at: number; readonly all: Promise<CatalogEntry[]> }>();
const LISTED_MS = 10_000;

export async function publishedIn({ site, server: { state } }: Caller): Promise<ListedPlayback[]> {
  const published = meetingsOf(state).filter(({ playback }) => playback?.published);
  const last = published.at(-1);
  if (!last) return [];
  if (performance.now() - (listed.get(last)?.at ?? Number.NEGATIVE_INFINITY) > LISTED_MS)
    listed.set(last, { at: performance.now(), all: site.attachments.catalog.list(state.hall.id) });
  const all = (await listed.get(last)?.all) ?? [];
  return published
    .filter(({ id }) => piecesOf(id, [...state.rows.meetings.values()], all).length > 0)
    .map((meeting) => ({
      meeting: meeting.id,
      name: playbackName(meeting, state.hall.title),
      startedAt: meeting.startedAt,
    }));
}

export async function changePlayback(
  call: Caller,
  id: string,
  change: NonNullable<MeetingRow['playback']>,
): Promise<void> {
  const meeting = findMeeting(call.server.state, id);
  if (change.published) {
    const pieces = await recordingsOf(call, meeting);
    if (pieces.length === 0) throw new ApiError(409, 'conflict', 'That meeting has no recording.');
    if (!pieces.every((piece) => mayBePublished(meeting, piece)))
      throw new ApiError(
        409,
        'conflict',
        'This recording shows an audience that was hidden, so it cannot be published.',
      );
  }
  await call.server.ask({ type: 'setPlayback', id, change });
}

/** `authorization` is a host's, or else `ATTENDEE`. */
async function shownTo(
  call: Call<unknown>,
  authorization: string,
): Promise<{ meeting: MeetingRow; pieces: CatalogEntry[] }> {
  const { site, server, params } = call;
  const isHost = authorization !== ATTENDEE;
  if (isHost) checkAccess(site, 'records', authorization, params.id);
  const meeting = server.state.rows.meetings.get(params.meeting);
  if (!meeting || meeting.deleted || !(isHost || meeting.playback?.published)) throw unpublished();
  const pieces = (await recordingsOf(call, meeting)).filter(
    (one) => !one.live && (isHost || mayBePublished(meeting, one)),
  );
  if (pieces.length === 0) throw new ApiError(404, 'not-found', 'This recording is not there any more.');
  return { meeting, pieces };
}

function passOf({ site, raw, params }: Call<unknown>): string {
  const pass = readPass(
    site.attachments.passKey,
    raw.headers.cookie,
    playbackPath(params.id, params.meeting),
    Date.now(),
  );
  if (!pass) throw new ApiError(403, 'forbidden', 'Open this recording from its page.');
  return pass;
}

/** The pages that were up while it recorded. */
async function chaptersOf({ site, server }: Caller, meeting: MeetingRow, pieces: CatalogEntry[]): Promise<Chapter[]> {
  const turns: Chapter[] = [];
  for await (const { rows } of readRecords(site.halls, server.state, [meeting], 'turns'))
    turns.push(...rows.map((turn) => ({ ...turn, atMs: placeOf(turn.at, pieces).atMs })));
  return turns
    .filter(({ atMs }, i) => atMs < (turns[i + 1]?.atMs ?? durationOf(pieces)))
    .filter(({ deck, page }, i, shown) => deck !== shown[i - 1]?.deck || page !== shown[i - 1].page)
    .slice(0, MAX_CHAPTERS);
}

async function describe(call: Caller, meeting: MeetingRow, pieces: CatalogEntry[]): Promise<Playback> {
  const { halls } = call.site;
  const { state } = call.server;
  const path = playbackPath(state.hall.id, meeting.id);
  const chapters: Playback['chapters'] = [];
  for (const { atMs, deck, page } of await chaptersOf(call, meeting, pieces)) {
    const text = state.rows.decks.has(deck) ? await halls.pageReader(state.hall.id)({ deck, page }, 'text') : undefined;
    // The first line with a word in it. One that is letter-spaced has none.
    const title = asLine(/^.*\p{L}{2}.*/mu.exec(new TextDecoder().decode(text))?.[0] ?? '', MAX_TITLE_LENGTH);
    chapters.push({ atMs, page, title, ...(text && { thumbnail: `${path}/slides/${deck}/${page}` }) });
  }
  const captions: Playback['captions'] = [];
  for await (const { rows } of readRecords(halls, state, [meeting], 'captions')) {
    for (const { at, text, name } of rows) {
      const { atMs, recorded } = placeOf(at, pieces);
      if (recorded) captions.push({ atMs, text, name });
    }
  }
  return {
    meeting: meeting.id,
    name: playbackName(meeting, state.hall.title),
    hall: state.hall.title,
    startedAt: meeting.startedAt,
    published: !!meeting.playback?.published,
    pieces: pieces.map((piece, i) => ({
      atMs: durationOf(pieces.slice(0, i)),
      durationMs: durationOf([piece]),
      path: `${path}/pieces/${piece.id}`,
    })),
    chapters,
    captions: captions.sort((a, b) => a.atMs - b.atMs),
  };
}

let watching = 0;

export const playbackRoutes = [
  route({
    name: 'setPlayback',
    method: 'PATCH',
    path: '/api/halls/:id/meetings/:meeting/playback',
    summary: "Name a meeting's recording, publish it to whoever may enter the hall, or withdraw it",
    access: 'records',
    body: json(z.strictObject({ name: fields.title.optional(), published: z.boolean().optional() })),
    status: 204,
    handle: (call) => changePlayback(call, call.params.meeting, call.body),
  }),
  route({
    name: 'openPlayback',
    method: 'POST',
    path: `${PATH}/open`,
    summary: "Read a published playback, or with a host's token any. It sets a cookie that opens its files for an hour",
    access: 'public',
    body: json(knock),
    status: 200,
    answer: listedPlayback.extend({
      hall: z.string(),
      published: z.boolean(),
      pieces: z.array(z.object({ atMs: z.int(), durationMs: z.int(), path: z.string() })),
      chapters: z.array(
        z.object({ atMs: z.int(), page: z.int(), title: z.string(), thumbnail: z.string().optional() }),
      ),
      captions: z.array(z.object({ atMs: z.int(), text: z.string(), name: z.string().optional() })),
    }),
    async handle(call) {
      const { site, raw, server, params, body } = call;
      const { authorization = ATTENDEE, cookie } = raw.headers;
      const playKey = server.state.rows.meetings.get(params.meeting)?.booking?.playKey;
      const hasKey = playKey && matchesHash(body.secret ?? '', hashOf(playKey));
      if (authorization === ATTENDEE && !hasKey && !mayWatch(await entranceOf(call), server.state.hall.locked))
        throw new ApiError(403, 'forbidden', 'Recordings are for those whom a host has let into this hall.');
      const { meeting, pieces } = await shownTo(call, authorization);
      const [path, secure] = [playbackPath(params.id, meeting.id), site.originFor(raw).startsWith('https:')];
      return new Download(JSON.stringify(await describe(call, meeting, pieces)), {
        'content-type': 'application/json; charset=utf-8',
        'set-cookie': passCookie(site.attachments.passKey, { authorization, cookie }, path, secure, Date.now()),
      });
    },
  }),
  route({
    name: 'getPlaybackPiece',
    method: 'GET',
    path: `${PATH}/pieces/:recording`,
    summary: 'Fetch one of its files, or with Range a part, by the cookie of openPlayback',
    access: 'public',
    status: 200,
    downloads: ['video/mp4'],
    async handle(call) {
      const found = (await shownTo(call, passOf(call))).pieces.find(({ id }) => id === call.params.recording);
      if (!found) throw unpublished();
      if (watching >= MAX_WATCHING) throw new ApiError(429, 'slow-down', 'Too many are watching. Try again shortly.');
      const { content, headers, status } = sendRecording(call, found);
      if (!(content instanceof Readable)) return new Download(content, headers, status);
      watching++;
      const paced = Readable.from(call.site.files.turns.paced(content), { objectMode: false }).once('close', () => {
        watching--;
        content.destroy();
      });
      return new Download(paced, headers, status);
    },
  }),
  route({
    name: 'getPlaybackSlide',
    method: 'GET',
    path: `${PATH}/slides/:deck/:page`,
    summary: "Fetch a chapter's thumbnail, by the cookie of openPlayback",
    access: 'public',
    status: 200,
    downloads: ['image/webp'],
    async handle(call) {
      const { site, params } = call;
      const { meeting, pieces } = await shownTo(call, passOf(call));
      const chapter = (await chaptersOf(call, meeting, pieces)).find(
        ({ deck, page }) => deck === params.deck && `${page}` === params.page,
      );
      const bytes =
        chapter &&
        call.server.state.rows.decks.has(chapter.deck) &&
        (await site.halls.pageReader(params.id)(chapter, 'thumbnail'));
      if (!bytes) throw new ApiError(404, 'not-found', 'That page is not in this recording.');
      return new Download(Buffer.from(bytes), { 'content-type': 'image/webp' });
    },
  }),
];
