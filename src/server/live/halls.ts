import type { Logger } from 'pino';
import { FrameBudget } from '../../bandwidth/sharing/frame-budget.ts';
import type { HallEvent, Write } from '../../hall/events.ts';
import { HALL_FORMAT, type HallRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { type ArtKind, DEFAULT_SETTINGS, type HallSettings } from '../../protocol/hall-info.ts';
import type { Leases } from '../cluster/leases.ts';
import type { NodeRpc } from '../cluster/node-rpc.ts';
import { newId, newLink } from '../common/secrets.ts';
import { inSteps, ownTurn } from '../common/turns.ts';
import type { Art, Found, Store } from '../store/store.ts';
import { LocalBus } from './bus.ts';
import { HallServer } from './hall-server.ts';
import { OutputCap } from './output-cap.ts';
import { Owner } from './owner.ts';

/** The hall that every node starts with. */
export const MAIN_HALL = 'main';
export const MAX_HALLS = 10_000;
/** A hall that nobody is in leaves memory after this long, or sooner while more than `FEW_HALLS` are there. */
const IDLE_MS = { usually: 60_000, amongMany: 500 } as const;
const FEW_HALLS = 100;
const SWEEP_EVERY_MS = 10_000;
const GAUGE_EVERY_MS = 3000;
const SHARE_CAP_EVERY_MS = 500;

export interface Served {
  readonly server: HallServer;
  /** On a node that stands alone. */
  readonly owner?: Owner;
  /** Called once the server has closed. */
  release(): void;
}

interface Loaded extends Served {
  usedAt: number;
}

/** Every hall of a node. Those in use are in memory. It owns their servers. */
export class Halls {
  /** Hears every hall's events, once its server has taken them in. */
  listener: ((hall: string, event: HallEvent) => void) | undefined;
  /** Set in a cluster. */
  readonly cluster: { readonly rpc: NodeRpc; readonly leases: Leases } | undefined;
  /** In a cluster it is a replica, and only to be read. */
  readonly store: Store;
  readonly frameBudget = new FrameBudget();
  readonly #log: Logger;
  readonly #loaded = new Map<string, Loaded>();
  /** How many requests are at work on each hall. */
  readonly #holds = new Map<string, number>();
  readonly #preloading = new Map<string, Promise<void>>();
  #closed = false;
  readonly #sweeper: NodeJS.Timeout;
  readonly #gauge: NodeJS.Timeout;
  readonly #cap: { readonly cap: OutputCap; readonly timer: NodeJS.Timeout } | undefined;

  constructor(store: Store, log: Logger, maxOutputMbps?: number) {
    this.store = store;
    this.#log = log;
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_EVERY_MS);
    this.#gauge = this.#gaugeWork();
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

  /** How many writes have taken effect, and wait for room on the disk. */
  get unsavedWrites(): number {
    return [...this.#loaded.values()].reduce((sum, { owner }) => sum + (owner?.refusedWrites ?? 0), 0);
  }

  get cannotWrite(): boolean {
    return this.store.trouble !== undefined || this.unsavedWrites > 0;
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

  /** Keeps a hall in memory, should it be or come there, until the returned function is called once. */
  hold(id: string): () => void {
    this.#holds.set(id, (this.#holds.get(id) ?? 0) + 1);
    return () => {
      const left = (this.#holds.get(id) ?? 1) - 1;
      if (left > 0) this.#holds.set(id, left);
      else this.#holds.delete(id);
    };
  }

  async ensureMain(): Promise<void> {
    if (!this.store.has(MAIN_HALL)) await this.createDurably({ title: 'Main hall' }, MAIN_HALL);
  }

  /** As `create`, and resolves once the hall would survive a power cut. */
  async createDurably(settings: Partial<HallSettings> & { title: string }, id?: string): Promise<HallServer> {
    const made = (): HallServer | undefined => (id === undefined ? undefined : this.get(id));
    const server = await this.store.whenFree(() => made() ?? this.create(settings, id));
    await this.store.synced();
    return server;
  }

  /** Makes a hall with one host link and one invitation link. Throws a StorageError or a PeerError. */
  create(settings: Partial<HallSettings> & { title: string }, id: string = newId()): HallServer | Promise<HallServer> {
    this.store.save(id, this.firstWrites(settings, id), Date.now());
    this.#log.info({ hall: id }, 'made a hall');
    return this.get(id) as HallServer;
  }

  /** Sends everyone away and deletes the hall's data. The main hall comes back empty, with new links. */
  async delete(id: string): Promise<void> {
    await this.store.whenFree(() => {
      this.dismiss(id);
      this.store.delete(id);
    });
    await this.erasePages(id);
    this.#log.info({ hall: id }, 'deleted a hall');
    await this.ensureMain();
  }

  /** A page of a past meeting's record. */
  async page(id: string, meeting: string, key: string): Promise<string | undefined> {
    return this.store.page(id, meeting, key) ?? this.#loaded.get(id)?.owner?.unsavedPage(meeting, key);
  }

  /** Those of one meeting, or of all. */
  async erasePages(id: string, meeting?: string): Promise<void> {
    do await ownTurn();
    while (await this.store.whenFree(() => this.store.deleteSomePages(id, meeting)));
    await this.store.emptyLog();
  }

  async art(id: string, name: string): Promise<Art | undefined> {
    return this.store.art(id, name);
  }

  async setArt(id: string, kind: ArtKind, art: Art | null): Promise<void> {
    await this.store.whenFree(() => this.store.setArt(id, kind, art));
  }

  /** Stores a setting unless there is one of that name. Resolves with whether it did. */
  async offerSetting(name: string, value: string): Promise<boolean> {
    if (this.store.setting(name) !== undefined) return false;
    this.store.setSetting(name, value);
    await this.store.synced();
    return true;
  }

  /** Closes every connection. Closing twice is harmless. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    clearInterval(this.#gauge);
    clearInterval(this.#cap?.timer);
    for (const id of this.#loaded.keys()) this.#unload(id);
  }

  protected firstWrites(settings: Partial<HallSettings> & { title: string }, id: string): Write[] {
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

  protected serve(found: Found): Served {
    const stored = this.store.repair(found, Date.now());
    const bus = new LocalBus();
    const owner = new Owner(stored, bus, this.store, this.#log);
    return { owner, server: new HallServer(stored, bus, this.frameBudget), release: () => owner.close() };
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

  #gaugeWork(): NodeJS.Timeout {
    const { frameBudget } = this;
    let [since, logged] = [performance.eventLoopUtilization(), frameBudget.fps];
    return setInterval(() => {
      frameBudget.worked(performance.eventLoopUtilization(since).utilization);
      const { fps } = frameBudget;
      if (fps !== logged)
        this.#log[fps < logged ? 'warn' : 'info']({ fps }, "changed the seats' frame rate to fit its time");
      [since, logged] = [performance.eventLoopUtilization(), fps];
    }, GAUGE_EVERY_MS);
  }

  #sweep(): void {
    this.#unloadIdle(IDLE_MS.usually);
    for (const server of this.inMemory) void server.endIfLapsed();
  }

  #unloadIdle(idleMs: number): void {
    const now = performance.now();
    for (const [id, { server, owner, usedAt }] of this.#loaded) {
      if (server.isEmpty && !owner?.hasUnsaved && !this.#holds.has(id) && now - usedAt > idleMs) this.#unload(id);
    }
  }
}
