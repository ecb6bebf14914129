import { buffer } from 'node:stream/consumers';
import type { Logger } from 'pino';
import { FrameBudget } from '../../bandwidth/sharing/frame-budget.ts';
import { OutputCap } from '../../bandwidth/sharing/output-cap.ts';
import { FILE_ITEM, itemOf, type Span } from '../../bridges/slides/pack.ts';
import type { HallEvent, Write } from '../../hall/events.ts';
import { HALL_FORMAT, type HallRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { type ArtKind, DEFAULT_SETTINGS, type HallSettings } from '../../protocol/hall-info.ts';
import { newLink } from '../common/secrets.ts';
import { inSteps, ownTurn } from '../common/turns.ts';
import { findItem, MissingPack, type PackName, type Packs } from '../store/packs.ts';
import type { Art, Found, Store } from '../store/store.ts';
import type { Cluster } from './cluster.ts';
import type { HallServer } from './hall-server.ts';
import type { PageReader } from './projector.ts';

/** The hall that every node starts with. */
export const MAIN_HALL = 'main';
export const MAX_HALLS = 10_000;
/** A hall that nobody is in leaves memory after this long, or sooner while more than `FEW_HALLS` are there. */
const IDLE_MS = { usually: 60_000, amongMany: 500 } as const;
const FEW_HALLS = 100;
const SWEEP_EVERY_MS = 10_000;
const SHARE_CAP_EVERY_MS = 500;

export type NewHall = Partial<HallSettings> & Pick<HallRow, 'title' | 'owners'>;

export interface Served {
  readonly server: HallServer;
  /** Whether the hall would lose something by leaving memory. */
  hasUnsaved(): boolean;
  /** Called once the server has closed. */
  release(): void;
}

export interface StorageStatus {
  /** As `/healthz` says it. */
  readonly trouble: 'cannot-write' | 'cut-off' | undefined;
  /** How many writes have taken effect, and wait for room on the disk. */
  readonly unsavedWrites: number;
  /** Its own. A name that ends in `_total` is a counter's. */
  readonly metrics: readonly (readonly [name: string, help: string, value: number])[];
}

interface Loaded extends Served {
  usedAt: number;
}

/** Every hall of a node, whether it stands alone or in a cluster. Those in use are in memory. It owns their servers. */
export abstract class Halls {
  /** Hears every hall's events, once its server has taken them in. */
  listener: ((hall: string, event: HallEvent) => void) | undefined;
  abstract readonly cluster: Cluster;
  abstract readonly packs: Packs;
  /** In a cluster it is a replica, and only to be read. */
  readonly store: Store;
  readonly frameBudget = new FrameBudget();
  readonly cap: OutputCap;
  protected readonly log: Logger;
  readonly #loaded = new Map<string, Loaded>();
  /** How many requests are at work on each hall. */
  readonly #holds = new Map<string, number>();
  readonly #preloading = new Map<string, Promise<void>>();
  #closed = false;
  readonly #sweeper: NodeJS.Timeout;
  readonly #sharer = setInterval(() => this.#share(), SHARE_CAP_EVERY_MS);

  constructor(store: Store, log: Logger, maxOutputMbps?: number) {
    this.store = store;
    this.log = log;
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_EVERY_MS);
    this.cap = new OutputCap(this.frameBudget.link, maxOutputMbps);
  }

  abstract get status(): StorageStatus;
  /** Makes a hall with one host link and one invitation link. Throws a StorageError or a PeerError. */
  abstract create(settings: NewHall, id?: string): HallServer | Promise<HallServer>;
  /** Sends everyone away and deletes the hall's data. The main hall comes back empty, with new links. */
  abstract delete(id: string): Promise<void>;
  /** A page of a past meeting's record. */
  abstract page(id: string, meeting: string, key: string): Promise<string | undefined>;
  /** Those of one record, of one meeting, or of all. */
  abstract erasePages(id: string, meeting?: string, record?: string): Promise<void>;
  abstract art(id: string, name: string): Promise<Art | undefined>;
  abstract setArt(id: string, kind: ArtKind, art: Art | null): Promise<void>;
  /** Stores a setting unless there is one of that name. Resolves with whether it did. */
  abstract offerSetting(name: string, value: string): Promise<boolean>;
  abstract setSetting(name: string, value: string): Promise<void>;
  /** Hands every hall that this node owns to another. */
  abstract retire(): Promise<void>;
  /** Of a pack that no row names: whether another process may be about to store its row. If not, `store` is up to date. */
  protected abstract mayBeComing(name: PackName): Promise<boolean>;
  protected abstract serve(found: Found): Served;

  get inMemory(): HallServer[] {
    return Array.from(this.#loaded.values(), ({ server }) => server);
  }

  list(): HallRow[] {
    return this.store.halls();
  }

  get(id: string): HallServer | undefined {
    const loaded = this.#loaded.get(id) ?? this.#load(this.store.read(id));
    if (loaded) loaded.usedAt = performance.now();
    return loaded?.server;
  }

  /** Resolves when `get` and `list` are up to date. A meeting may have run out while its hall was not in memory. */
  async prepare(id?: string): Promise<void> {
    if (id === undefined) return;
    await this.preload(id);
    await this.#loaded.get(id)?.server.endIfLapsed();
  }

  /** Does work on a hall that no request's path names. Undefined if there is no such hall. */
  async visit<Result>(id: string, work: (server: HallServer) => Result | Promise<Result>): Promise<Result | undefined> {
    const release = this.hold(id);
    try {
      await this.prepare(id);
      const server = this.#closed ? undefined : this.get(id);
      return server && (await work(server));
    } finally {
      release();
    }
  }

  /** Keeps a hall in memory, should it be or come there, until the returned function is called once. */
  hold(id: string): () => void {
    this.#holds.set(id, (this.#holds.get(id) ?? 0) + 1);
    return () => {
      const left = (this.#holds.get(id) ?? 1) - 1;
      if (left > 0) this.#holds.set(id, left);
      else this.#holds.delete(id);
    };
  }

  /** Where a deck's uploaded file lies in its pack. Undefined if the pack is not there. */
  findFile(name: PackName): Promise<Span | undefined> {
    return this.#reading(name, () => findItem(this.packs, name, FILE_ITEM));
  }

  pageReader(hall: string): PageReader {
    return ({ deck, page }, part) => {
      const name = { hall, deck };
      return this.#reading(name, async () =>
        buffer(this.packs.read(name, await findItem(this.packs, name, itemOf(page, part)))),
      );
    };
  }

  /** Of decks whose rows have gone. It never rejects, since `eraseStrayPacks` makes up for a failure. */
  async erasePacks(hall: string, decks: readonly string[]): Promise<void> {
    try {
      for (const deck of decks) await this.packs.erase({ hall, deck });
    } catch (error) {
      this.log.warn({ err: error, hall }, 'cannot erase a deck yet');
    }
  }

  /** Those that no row names. `isComing`: whether this node is still at work on that deck. */
  async eraseStrayPacks(isComing: (deck: string) => boolean): Promise<void> {
    const isStray = ({ hall, deck }: PackName): boolean =>
      !this.#closed && !isComing(deck) && !this.store.deckIds(hall).includes(deck);
    for (const name of await this.packs.list()) {
      await ownTurn();
      if (!isStray(name) || (await this.mayBeComing(name))) continue;
      if (isStray(name)) await this.packs.erase(name);
    }
  }

  async ensureMain(): Promise<void> {
    if (!this.store.has(MAIN_HALL)) await this.createDurably({ title: 'Main hall' }, MAIN_HALL);
  }

  /** As `create`, and resolves once the hall would survive a power cut. */
  async createDurably(settings: NewHall, id?: string): Promise<HallServer> {
    const made = (): HallServer | undefined => (id === undefined ? undefined : this.get(id));
    const server = await this.store.whenFree(() => made() ?? this.create(settings, id));
    await this.store.synced();
    return server;
  }

  /** Closes every connection. Closing twice is harmless. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    clearInterval(this.#sharer);
    for (const id of this.#loaded.keys()) this.#unload(id);
  }

  protected firstWrites(settings: NewHall, id: string): Write[] {
    if (this.store.hallCount() >= MAX_HALLS) throw new PeerError('limit', `A node holds at most ${MAX_HALLS} halls.`);
    const hall: HallRow = {
      format: HALL_FORMAT,
      id,
      ...DEFAULT_SETTINGS,
      ...settings,
      backdrop: null,
      chair: null,
      createdAt: Date.now(),
      ended: false,
    };
    const links = [newLink('host'), newLink('invitation')].map(
      (row) => ({ type: 'put', table: 'links', row }) as const,
    );
    return [{ type: 'hall', hall }, ...links];
  }

  /** Sends everyone away from a hall that has been deleted. */
  protected dismiss(id: string): void {
    this.#unload(id, { code: 'no-such-hall', message: 'This hall has been deleted.' });
  }

  /** Brings a hall into memory a slice at a time, where `get` would do it at one go. The caller holds it. */
  protected preload(id: string): Promise<void> | undefined {
    if (this.#loaded.has(id)) return undefined;
    const load = async (): Promise<void> => {
      const found = await inSteps(this.store.readInSteps(id));
      await ownTurn();
      if (!this.#closed && !this.#loaded.has(id) && this.store.has(id)) this.#load(found);
    };
    const loading = this.#preloading.get(id) ?? load().finally(() => this.#preloading.delete(id));
    this.#preloading.set(id, loading);
    return loading;
  }

  async #reading<Result>(name: PackName, read: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await read();
    } catch (error) {
      this.log.error({ err: error, ...name }, 'cannot read a deck');
      if (error instanceof MissingPack) return undefined;
      throw new PeerError('unavailable', 'The server cannot read those slides at present. Try again.');
    }
  }

  #load(found: Found | undefined): Loaded | undefined {
    if (!found) return undefined;
    const { id } = found.stored.hall;
    if (this.#loaded.size >= FEW_HALLS) this.#unloadIdle(IDLE_MS.amongMany);
    const served = this.serve(found);
    const loaded = { ...served, usedAt: performance.now() };
    served.server.bus.subscribe('events', (event) => this.listener?.(id, event));
    this.#loaded.set(id, loaded);
    return loaded;
  }

  #unload(id: string, refusal?: Pick<PeerError, 'code' | 'message'>): void {
    const loaded = this.#loaded.get(id);
    loaded?.server.close(refusal);
    loaded?.release();
    this.#loaded.delete(id);
  }

  #share(): void {
    const { link } = this.cap;
    const was = link.isFound;
    this.cap.share(
      this.inMemory.flatMap(({ downlinks }) => downlinks),
      performance.now(),
    );
    if (link.isFound && !was)
      this.log.warn({ mbps: Math.round(link.kbps / 1000) }, 'its link is full, so viewers get smaller pictures');
    else if (was && !link.isFound) this.log.info('its link has room again');
  }

  #sweep(): void {
    this.#unloadIdle(IDLE_MS.usually);
    for (const server of this.inMemory) void server.endIfLapsed();
  }

  #unloadIdle(idleMs: number): void {
    const now = performance.now();
    for (const [id, { server, hasUnsaved, usedAt }] of this.#loaded) {
      if (server.isEmpty && !hasUnsaved() && !this.#holds.has(id) && now - usedAt > idleMs) this.#unload(id);
    }
  }
}
