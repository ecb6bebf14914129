import type { Logger } from 'pino';
import type { ArtKind } from '../../protocol/hall-info.ts';
import { newId } from '../common/secrets.ts';
import { ownTurn } from '../common/turns.ts';
import type { Packs } from '../store/packs.ts';
import type { Art, Found, Store } from '../store/store.ts';
import { LocalBus } from './bus.ts';
import { ALONE } from './cluster.ts';
import { HallServer } from './hall-server.ts';
import { Halls, type NewHall, type Served, type StorageStatus } from './halls.ts';
import { Owner } from './owner.ts';

/** The halls of a node that stands alone. It owns them all, and keeps them in its database. */
export class LocalHalls extends Halls {
  readonly cluster = ALONE;
  readonly packs: Packs;
  readonly #owners = new Map<string, Owner>();

  constructor(store: Store, packs: Packs, log: Logger, maxOutputMbps?: number) {
    super(store, log, maxOutputMbps);
    this.packs = packs;
  }

  get status(): StorageStatus {
    const unsavedWrites = [...this.#owners.values()].reduce((sum, owner) => sum + owner.refusedWrites, 0);
    const failing = this.store.trouble !== undefined || unsavedWrites > 0;
    return { trouble: failing ? 'cannot-write' : undefined, unsavedWrites, metrics: [] };
  }

  async retire(): Promise<void> {}

  create(settings: NewHall, id: string = newId()): HallServer {
    this.store.save(id, this.firstWrites(settings, id), Date.now());
    this.log.info({ hall: id }, 'made a hall');
    return this.get(id) as HallServer;
  }

  async delete(id: string): Promise<void> {
    const decks = await this.store.whenFree(() => {
      this.dismiss(id);
      const ids = this.store.deckIds(id);
      this.store.delete(id);
      return ids;
    });
    await this.erasePages(id);
    await this.erasePacks(id, decks);
    this.log.info({ hall: id }, 'deleted a hall');
    await this.ensureMain();
  }

  async page(id: string, meeting: string, key: string): Promise<string | undefined> {
    return this.store.page(id, meeting, key) ?? this.#owners.get(id)?.unsavedPage(meeting, key);
  }

  async erasePages(id: string, meeting?: string, record?: string): Promise<void> {
    do await ownTurn();
    while (await this.store.whenFree(() => this.store.deleteSomePages(id, meeting, record)));
    await this.store.emptyLog();
  }

  async art(id: string, name: string): Promise<Art | undefined> {
    return this.store.art(id, name);
  }

  async setArt(id: string, kind: ArtKind, art: Art | null): Promise<void> {
    await this.store.whenFree(() => this.store.setArt(id, kind, art));
  }

  async offerSetting(name: string, value: string): Promise<boolean> {
    if (this.store.setting(name) !== undefined) return false;
    await this.setSetting(name, value);
    return true;
  }

  async setSetting(name: string, value: string): Promise<void> {
    this.store.setSetting(name, value);
    await this.store.synced();
  }

  protected async mayBeComing(): Promise<boolean> {
    return false;
  }

  protected serve(found: Found): Served {
    const stored = this.store.repair(found, Date.now());
    const bus = new LocalBus();
    const owner = new Owner(stored, bus, this.store, this.log);
    this.#owners.set(stored.hall.id, owner);
    return {
      server: new HallServer(stored, bus, this.frameBudget, this.pageReader(stored.hall.id)),
      hasUnsaved: () => owner.hasUnsaved,
      release: () => {
        owner.close();
        this.#owners.delete(stored.hall.id);
      },
    };
  }
}
