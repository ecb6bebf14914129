import { createHash } from 'node:crypto';
import { mkdir, open, readdir, rm, stat, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { DeckRefusal, type Progress, type RenderLimits } from '../../bridges/slides/order.ts';
import type { Span } from '../../bridges/slides/pack.ts';
import { checkRoomForDeck } from '../../hall/decks.ts';
import type { DeckRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { DECK } from '../../protocol/limits.ts';
import { newId } from '../common/secrets.ts';
import type { HallServer } from '../live/hall-server.ts';
import type { Halls } from '../live/halls.ts';
import { KEEP_FREE_BYTES } from '../recordings/recordings.ts';
import type { PackName } from '../store/packs.ts';
import { StorageError } from '../store/store.ts';
import { nameFrom } from './names.ts';
import { render } from './renderer.ts';
import { Turns } from './turns.ts';

export interface DeckLimits extends RenderLimits {
  /** How many a node renders at once. */
  readonly rendering: number;
  /** How many may be arriving, waiting or being rendered: on a node, for one hall there, and for one speaker. */
  readonly uploads: { readonly node: number; readonly hall: number; readonly speaker: number };
  /** An upload is given up when no byte has come for this long, and when it is not done after that long. */
  readonly silentMs: number;
  readonly totalMs: number;
  readonly keepFreeBytes: number;
  /** For all downloads of files together, so that a class that fetches a handout leaves the link to its meeting. */
  readonly downloadKbps: number;
}

export const DECK_LIMITS: DeckLimits = {
  rendering: 2,
  uploads: { node: 12, hall: 3, speaker: 1 },
  memoryMiB: 1024,
  seconds: { burst: 10, perPage: 3 },
  silentMs: 30_000,
  totalMs: 30 * 60_000,
  keepFreeBytes: KEEP_FREE_BYTES,
  downloadKbps: 100_000,
};

export const INCOMING_FOLDER = 'incoming';
const SWEEP_EVERY_MS = 10 * 60_000;
/** A timer that fires late is made up for, up to this. */
const PACE_SLACK_MS = 20;
/** The disk's room is looked at again after this many bytes of an upload. */
const LOOK_EVERY_BYTES = 4 * 2 ** 20;

export interface Upload {
  readonly server: HallServer;
  readonly body: Readable;
  readonly contentType: string;
  /** 0 if it is not known. */
  readonly statedBytes: number;
  /** What the uploader calls it, best first. */
  readonly names: readonly string[];
  /** Aborted when the uploader goes away. */
  readonly signal: AbortSignal;
  /** The deck's owner, if that is a speaker. Throws if the uploader has lost the right. */
  owner(): string | undefined;
  /** With undefined once all of it has arrived. */
  progress(made: Progress | undefined): void;
}

interface Work {
  readonly hall: string;
  readonly owner: string | undefined;
  readonly stop: AbortController;
  readonly done: Promise<unknown>;
}

function checkSize(bytes: number): void {
  if (bytes > DECK.bytes)
    throw new DeckRefusal(
      'too-large',
      `A deck may have at most ${DECK.bytes / 2 ** 20} MB. Save it with smaller pictures.`,
    );
}

/** Turns a node's uploads into decks, and clears away what is left of those that came to nothing. */
export class Decks {
  readonly #halls: Halls;
  readonly #log: Logger;
  readonly #limits: DeckLimits;
  readonly #turns: Turns;
  /** Its files begin with `#prefix`. Workers share the folder. */
  readonly #folder: string;
  readonly #prefix: string;
  /** By the id that the deck will have. */
  readonly #work = new Map<string, Work>();
  readonly #sweeper = setInterval(() => this.sweep(), SWEEP_EVERY_MS);
  /** When all that has been read for downloads will have had its time. */
  #sentUntil = 0;

  constructor(halls: Halls, data: string, worker: number | undefined, log: Logger, limits: DeckLimits = DECK_LIMITS) {
    this.#halls = halls;
    this.#log = log;
    this.#limits = limits;
    this.#turns = new Turns(limits.rendering);
    this.#folder = join(data, INCOMING_FOLDER);
    this.#prefix = `${worker ?? 0}.`;
  }

  /** Resolves once it can be shown, and would survive a power cut. */
  async add(upload: Upload): Promise<DeckRow> {
    const { state } = upload.server;
    const [id, hall, owner, stop] = [newId(), state.hall.id, upload.owner(), new AbortController()];
    checkSize(upload.statedBytes);
    checkRoomForDeck(state, { owner, storedBytes: upload.statedBytes });
    this.#checkTurn(hall, owner);
    upload.signal.addEventListener('abort', () => stop.abort(upload.signal.reason));
    const late = (): void => stop.abort(new PeerError('unavailable', 'The upload took too long. Try a smaller file.'));
    const deadline = setTimeout(late, this.#limits.totalMs);
    const done = this.#make(id, upload, stop);
    this.#work.set(id, { hall, owner, stop, done });
    try {
      return await done;
    } catch (error) {
      const isDisk = (error as NodeJS.ErrnoException).syscall !== undefined || /ENOSPC|EDQUOT/.test(`${error}`);
      throw isDisk ? new StorageError(error) : error;
    } finally {
      clearTimeout(deadline);
      this.#work.delete(id);
    }
  }

  async delete(server: HallServer, deck: string): Promise<void> {
    await server.ask({ type: 'deleteDeck', id: deck });
    await this.#halls.erasePacks(server.state.hall.id, [deck]);
  }

  /** Another of the hall's decks that was made of the same file, and is no speaker's. */
  async earlierCopyOf({ state }: HallServer, deck: DeckRow): Promise<DeckRow | undefined> {
    const digestOf = async ({ id }: DeckRow): Promise<string> => {
      const [name, hash] = [{ hall: state.hall.id, deck: id }, createHash('sha256')];
      const span = await this.#halls.findFile(name);
      for await (const chunk of span ? this.#halls.packs.read(name, span) : []) hash.update(chunk);
      return hash.digest('hex');
    };
    for (const other of state.rows.decks.values()) {
      if (other.id === deck.id) return undefined;
      if (other.bytes === deck.bytes && !other.owner && (await digestOf(other)) === (await digestOf(deck)))
        return other;
    }
  }

  /** The file that was uploaded. Undefined if it is lost. */
  async fileOf(name: PackName): Promise<AsyncIterable<Uint8Array> | undefined> {
    const span = await this.#halls.findFile(name);
    return span && this.#paced(name, span);
  }

  /** Erases what a crash has left, of an upload or of a deletion. It never rejects. */
  async sweep(): Promise<void> {
    try {
      const { totalMs } = this.#limits;
      for (const name of await readdir(this.#folder).catch(() => [])) {
        const file = join(this.#folder, name);
        const { mtimeMs } = await stat(file).catch(() => ({ mtimeMs: 0 }));
        const isOurs = name.startsWith(this.#prefix);
        if (isOurs ? !this.#work.has(name.split('.')[1]) : Date.now() - mtimeMs > totalMs)
          await rm(file, { force: true });
      }
      await this.#halls.eraseStrayPacks((deck) => this.#work.has(deck));
    } catch (error) {
      this.#log.warn({ err: error }, 'cannot clear away what is left of decks');
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    const work = [...this.#work.values()];
    for (const { stop } of work) stop.abort(new PeerError('unavailable', 'The server is stopping. Upload it again.'));
    await Promise.allSettled(work.map(({ done }) => done));
  }

  async *#paced(name: PackName, span: Span): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of this.#halls.packs.read(name, span)) {
        const now = performance.now();
        this.#sentUntil =
          Math.max(now - PACE_SLACK_MS, this.#sentUntil) + (8 * chunk.length) / this.#limits.downloadKbps;
        if (this.#sentUntil > now) await sleep(this.#sentUntil - now);
        yield chunk;
      }
    } catch (error) {
      this.#log.warn({ err: error, ...name }, 'the download of a deck was cut off');
      throw error;
    }
  }

  #checkTurn(hall: string, owner: string | undefined): void {
    const { uploads } = this.#limits;
    const ofHall = [...this.#work.values()].filter((one) => one.hall === hall);
    const isBusy = owner !== undefined && ofHall.filter((one) => one.owner === owner).length >= uploads.speaker;
    if (isBusy || ofHall.length >= uploads.hall || this.#work.size >= uploads.node)
      throw new PeerError('slow-down', 'Other slides are still being prepared. Try again in a moment.');
  }

  async #make(id: string, upload: Upload, stop: AbortController): Promise<DeckRow> {
    const { contentType } = upload;
    const { signal } = stop;
    const [file, pack] = ['upload', 'pack'].map((kind) => join(this.#folder, `${this.#prefix}${id}.${kind}`));
    const { memoryMiB, seconds } = this.#limits;
    try {
      await mkdir(this.#folder, { recursive: true, mode: 0o700 });
      await this.#receive(upload, file, stop);
      upload.progress(undefined);
      const progress = (made: Progress): void => {
        upload.progress(made);
        this.#checkDisk(0).catch((error) => stop.abort(error));
      };
      const { names, pages, bytes, extension } = await this.#turns.take(signal, async () => {
        await this.#checkDisk((await stat(file)).size);
        return render({ upload: file, pack, contentType, memoryMiB, seconds }, signal, progress);
      });
      const [name, storedBytes] = [nameFrom([...upload.names, ...names]), (await stat(pack)).size];
      const deck = { id, name, pages, bytes, extension, storedBytes, createdAt: Date.now() };
      return await this.#store(deck, pack, upload, signal);
    } finally {
      await Promise.all([file, pack].map((path) => rm(path, { force: true })));
    }
  }

  /** The pack is stored first, so that no row ever names one that is not there. */
  async #store(made: DeckRow, pack: string, { server, owner }: Upload, signal: AbortSignal): Promise<DeckRow> {
    const hall = server.state.hall.id;
    let asked = false;
    try {
      await this.#halls.packs.put({ hall, deck: made.id }, pack);
      signal.throwIfAborted();
      const deck = { ...made, owner: owner() };
      asked = true;
      await server.ask({ type: 'addDeck', deck });
      return deck;
    } catch (error) {
      // After any other failure of the request the row may yet be stored, and the sweep decides.
      if (!asked || (error as PeerError).code === 'limit') await this.#halls.erasePacks(hall, [made.id]);
      throw error;
    }
  }

  async #receive({ body, statedBytes }: Upload, path: string, stop: AbortController): Promise<void> {
    await this.#checkDisk(statedBytes);
    const file = await open(path, 'wx', 0o600);
    const silent = (): void => stop.abort(new PeerError('malformed', 'The upload stopped part of the way.'));
    const silence = setTimeout(silent, this.#limits.silentMs);
    const hangUp = (): unknown => body.destroy();
    stop.signal.addEventListener('abort', hangUp);
    let [bytes, lookedAt] = [0, 0];
    try {
      stop.signal.throwIfAborted();
      // A refusal must leave the connection open, or it would never be read.
      for await (const chunk of body.iterator({ destroyOnReturn: false })) {
        silence.refresh();
        bytes += chunk.length;
        checkSize(bytes);
        await file.appendFile(chunk);
        if (bytes - lookedAt < LOOK_EVERY_BYTES) continue;
        lookedAt = bytes;
        await this.#checkDisk(0);
      }
    } catch (error) {
      if (body.destroyed) silent();
      stop.signal.throwIfAborted();
      throw error;
    } finally {
      clearTimeout(silence);
      stop.signal.removeEventListener('abort', hangUp);
      body.resume();
      await file.close();
    }
  }

  async #checkDisk(comingBytes: number): Promise<void> {
    const { bavail, bsize } = await statfs(this.#folder);
    if (bavail * bsize < this.#limits.keepFreeBytes + comingBytes) throw new StorageError('the disk is full');
  }
}
