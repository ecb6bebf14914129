import type { Logger } from 'pino';
import type { HallEvent } from '../hall/events.ts';
import type { HallRow } from '../hall/rows.ts';
import { PeerError } from '../protocol/errors.ts';
import { DEFAULT_SETTINGS, type HallSettings } from '../protocol/hall-info.ts';
import { LocalBus } from './bus.ts';
import { HallServer } from './hall-server.ts';
import { OutputCap } from './output-cap.ts';
import { ownHall } from './owner.ts';
import { newId, newLink } from './secrets.ts';
import type { Store } from './store.ts';

/** The hall that every node starts with. */
export const MAIN_HALL = 'main';
export const MAX_HALLS = 10_000;
/** A hall that nobody is in leaves memory after this long. */
const IDLE_MS = 60_000;
const SHARE_CAP_EVERY_MS = 500;

interface Loaded {
  readonly server: HallServer;
  readonly disown: () => void;
  usedAt: number;
}

/** Every hall of a node. Those in use are in memory. It owns their servers. */
export class Halls {
  /** Hears every hall's events, once its server has taken them in. */
  listener: ((hall: string, event: HallEvent) => void) | undefined;
  readonly #store: Store;
  readonly #log: Logger;
  readonly #loaded = new Map<string, Loaded>();
  readonly #sweeper: NodeJS.Timeout;
  readonly #cap: { readonly cap: OutputCap; readonly timer: NodeJS.Timeout } | undefined;

  constructor(store: Store, log: Logger, maxOutputMbps?: number) {
    this.#store = store;
    this.#log = log;
    if (!this.get(MAIN_HALL)) this.create({ title: 'Main hall' }, MAIN_HALL);
    this.#sweeper = setInterval(() => this.#sweep(), IDLE_MS);
    if (maxOutputMbps === undefined) return;
    const cap = new OutputCap(maxOutputMbps);
    const share = (): void =>
      cap.share(
        this.inMemory.flatMap(({ downlinks }) => downlinks),
        performance.now(),
      );
    this.#cap = { cap, timer: setInterval(share, SHARE_CAP_EVERY_MS) };
  }

  /** What a new viewer may be sent until the operator's cap is next shared out. */
  get newcomerKbps(): number {
    return this.#cap?.cap.newcomerKbps ?? Number.POSITIVE_INFINITY;
  }

  get inMemory(): HallServer[] {
    return Array.from(this.#loaded.values(), ({ server }) => server);
  }

  list(): HallRow[] {
    return this.#store.halls();
  }

  get(id: string): HallServer | undefined {
    const loaded = this.#loaded.get(id) ?? this.#load(id);
    if (loaded) loaded.usedAt = performance.now();
    return loaded?.server;
  }

  /** Makes a hall with one host link and one invitation link. Throws a StorageError or a PeerError. */
  create(settings: Partial<HallSettings> & { title: string }, id: string = newId()): HallServer {
    if (this.list().length >= MAX_HALLS) throw new PeerError('limit', `A node holds at most ${MAX_HALLS} halls.`);
    const now = Date.now();
    const hall = { id, ...DEFAULT_SETTINGS, ...settings, backdrop: null, chair: null, createdAt: now, ended: false };
    const links = [newLink('host'), newLink('invitation')].map(
      (row) => ({ type: 'put', table: 'links', row }) as const,
    );
    this.#store.save(id, [{ type: 'hall', hall }, ...links], now);
    this.#log.info({ hall: id }, 'made a hall');
    return this.get(id) as HallServer;
  }

  /** Sends everyone away and deletes the hall's data. The main hall comes back empty, with new links. */
  delete(id: string): void {
    this.#unload(id, { code: 'no-such-hall', message: 'This hall has been deleted.' });
    this.#store.delete(id);
    this.#log.info({ hall: id }, 'deleted a hall');
    if (id === MAIN_HALL) this.create({ title: 'Main hall' }, MAIN_HALL);
  }

  close(): void {
    clearInterval(this.#sweeper);
    clearInterval(this.#cap?.timer);
    for (const id of this.#loaded.keys()) this.#unload(id);
  }

  #load(id: string): Loaded | undefined {
    const stored = this.#store.load(id, Date.now());
    if (!stored) return undefined;
    const bus = new LocalBus();
    const loaded = {
      disown: ownHall(stored, bus, this.#store, this.#log),
      server: new HallServer(stored, bus),
      usedAt: 0,
    };
    bus.subscribe('events', (event) => this.listener?.(id, event));
    this.#loaded.set(id, loaded);
    return loaded;
  }

  #unload(id: string, refusal?: Pick<PeerError, 'code' | 'message'>): void {
    const loaded = this.#loaded.get(id);
    loaded?.server.close(refusal);
    loaded?.disown();
    this.#loaded.delete(id);
  }

  #sweep(): void {
    for (const [id, { server, usedAt }] of this.#loaded) {
      if (server.isEmpty && performance.now() - usedAt > IDLE_MS) this.#unload(id);
    }
  }
}
