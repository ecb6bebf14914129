import { TimeoutError } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import type { Write } from '../../hall/events.ts';
import { PeerError } from '../../protocol/errors.ts';
import { ART_KINDS, type ArtKind } from '../../protocol/hall-info.ts';
import { newId } from '../common/secrets.ts';
import type { ClusterSetup } from '../common/setup.ts';
import type { Cluster } from '../live/cluster.ts';
import type { HallServer } from '../live/hall-server.ts';
import { Halls, type NewHall, type Served, type StorageStatus } from '../live/halls.ts';
import type { PackName } from '../store/packs.ts';
import type { Art, Found } from '../store/store.ts';
import { ArtStore } from './art-store.ts';
import { JobLeases } from './job-leases.ts';
import { type Entry, isOvertaken, Journal, SETTINGS } from './journal.ts';
import { Leases } from './leases.ts';
import { Nats } from './nats.ts';
import { NodeRpc } from './node-rpc.ts';
import { PackStream } from './pack-stream.ts';
import { PageStore } from './page-store.ts';
import { OUT_OF_TOUCH } from './pending-commands.ts';
import { throughOutages } from './retries.ts';
import { type ClusterServices, SharedHall } from './shared-hall.ts';
import { upgradeCluster } from './upgrade.ts';

export type Purpose = 'serve' | 'write' | 'read';

/** Far longer than an upload or an import takes from a pack to its row, and than clocks differ. */
const STRAY_PACK_MS = 3_600_000;

/** Every hall of a cluster, as one node sees them. It owns the connection to NATS. */
export class ClusterHalls extends Halls {
  readonly services: ClusterServices;
  readonly cluster: Cluster;
  readonly packs: PackStream;
  readonly #rpc: NodeRpc;
  readonly #art: ArtStore;
  readonly #shared = new Map<string, SharedHall>();
  readonly #closing = new Set<Promise<void>>();
  #catchingUp: Promise<void> = Promise.resolve();
  #nextCatchUp: Promise<void> | undefined;

  /** `purpose`: a node waits for those of an earlier release to stop, a writer refuses to, and a reader upgrades nothing. */
  static async join(setup: ClusterSetup, log: Logger, purpose: Purpose = 'serve'): Promise<ClusterHalls> {
    const nats = await Nats.connect(setup, log);
    let journal: Journal | undefined;
    const open = async (): Promise<ClusterHalls> => {
      journal ??= await Journal.open(nats, setup.natsCopies ?? 1, log);
      const leases = await Leases.open(journal, nats.node, journal.copies);
      const art = await ArtStore.open(nats, journal.manager, journal.copies);
      const pages = new PageStore(nats, journal.manager);
      const services = { nats, journal, leases, pages, log };
      if (purpose !== 'read') {
        await pages.open(journal.copies);
        await PackStream.open(nats, journal.manager, journal.copies);
        await upgradeCluster(services, purpose === 'serve');
      }
      return new ClusterHalls(services, art, setup.maxOutputMbps);
    };
    try {
      return await (purpose === 'serve' ? throughOutages(nats, open) : open());
    } catch (error) {
      journal?.close();
      await nats.close();
      if (!(error instanceof TimeoutError)) throw error;
      throw new Error('NATS stopped answering while this node was starting. Check the link to it, and start again.', {
        cause: error,
      });
    }
  }

  private constructor(services: ClusterServices, art: ArtStore, maxOutputMbps?: number) {
    super(services.journal.replica, services.log, maxOutputMbps);
    this.services = services;
    const rpc = new NodeRpc(services.nats);
    this.#rpc = rpc;
    this.cluster = {
      get size() {
        return rpc.size;
      },
      answer: (topic, answerer) => rpc.answer(topic, answerer),
      ask: (topic, about, only) => rpc.ask(topic, about, only),
      agree: (name, value) => this.offerSetting(name, value).then(() => this.store.setting(name) ?? value),
      reconcile: (work) => work(),
      shareJobs: (lost) => new JobLeases(services.leases, lost),
    };
    this.#art = art;
    this.packs = new PackStream(services.nats, services.journal.manager, (work) => this.#change(work));
    services.journal.listener = (hall, { whole, writes: [first] = [] }) => {
      // A node that was away may hear only of the main hall that was made in place of a deleted one.
      const createdAt = first?.type === 'hall' ? first.hall.createdAt : undefined;
      if (whole && createdAt !== this.#shared.get(hall)?.server.state.hall.createdAt) this.dismiss(hall);
    };
  }

  get status(): StorageStatus {
    const { up, connection } = this.services.nats;
    const { inBytes, outBytes } = connection.stats();
    const metrics = [
      ['halls_owned', 'Halls that this node owns.', [...this.#shared.values()].filter(({ owns }) => owns).length],
      ['nodes', 'Nodes of the cluster that this one hears, with itself.', this.#rpc.size + 1],
      ['nats_up', 'Whether the node is connected to NATS.', Number(up)],
      ['nats_received_bytes_total', 'Bytes of messages from NATS.', inBytes],
      ['nats_sent_bytes_total', 'Bytes of messages to NATS.', outBytes],
    ] as const;
    return { trouble: up ? undefined : 'cut-off', unsavedWrites: 0, metrics };
  }

  /** Whether this node owns that hall at present. */
  owns(id: string): boolean {
    return this.#shared.get(id)?.owns ?? false;
  }

  /** What was made through one node a moment ago must be found through another. */
  override async prepare(id?: string): Promise<void> {
    if (id === undefined || !this.#shared.has(id)) await this.#catchUp();
    if (id === undefined) return;
    await this.preload(id);
    await this.#shared.get(id)?.ready;
    await super.prepare(id);
  }

  async create(settings: NewHall, given?: string): Promise<HallServer> {
    const id = given ?? newId();
    const writes: Write[] = this.firstWrites(settings, id);
    // Two nodes may both find a hall of a given id missing.
    await this.#append(id, { whole: true, writes }, given !== undefined);
    this.services.log.info({ hall: id }, 'made a hall');
    await this.prepare(id).finally(this.hold(id));
    return this.get(id) as HallServer;
  }

  async delete(id: string): Promise<void> {
    const { journal, log } = this.services;
    const decks = this.store.deckIds(id);
    await this.#change(async () => journal.reach(await journal.append(id, { whole: true })));
    log.info({ hall: id }, 'deleted a hall');
    await Promise.all([
      this.erasePages(id),
      this.erasePacks(id, decks),
      ...ART_KINDS.map((kind) => this.setArt(id, kind, null)),
    ]);
    await this.ensureMain();
  }

  async page(id: string, meeting: string, key: string): Promise<string | undefined> {
    return this.#change(() => this.services.pages.get(id, meeting, key));
  }

  async erasePages(id: string, meeting?: string, record?: string): Promise<void> {
    await this.#change(() => this.services.pages.erase(id, meeting, record));
  }

  async art(id: string, name: string): Promise<Art | undefined> {
    return this.#change(async () => (this.store.has(id) ? this.#art.get(id, name) : undefined));
  }

  async setArt(id: string, kind: ArtKind, art: Art | null): Promise<void> {
    await this.#change(() => this.#art.set(id, kind, art));
  }

  override ensureMain(): Promise<void> {
    return throughOutages(this.services.nats, () => super.ensureMain());
  }

  async offerSetting(name: string, value: string): Promise<boolean> {
    await throughOutages(this.services.nats, async () => {
      while (this.store.setting(name) === undefined)
        await this.#append(SETTINGS, { settings: { [name]: value } }, true);
    });
    return this.store.setting(name) === value;
  }

  async setSetting(name: string, value: string): Promise<void> {
    const { journal } = this.services;
    await this.#change(async () => journal.reach(await journal.append(SETTINGS, { settings: { [name]: value } })));
  }

  async retire(): Promise<void> {
    await Promise.all(Array.from(this.#shared.values(), (shared) => shared.retire()));
  }

  override async close(): Promise<void> {
    this.#rpc.close();
    await super.close();
    await Promise.all(this.#closing);
    await this.services.nats.close();
    this.services.journal.close();
  }

  protected async mayBeComing(name: PackName): Promise<boolean> {
    if (Date.now() - ((await this.packs.storedAt(name)) ?? 0) < STRAY_PACK_MS) return true;
    await this.services.journal.catchUp();
    return false;
  }

  protected serve({ stored }: Found): Served {
    const { id } = stored.hall;
    const shared = new SharedHall(stored, this.services, this.frameBudget, this.pageReader(id));
    this.#shared.set(id, shared);
    const release = (): void => {
      this.#shared.delete(id);
      const closing = shared.close().finally(() => this.#closing.delete(closing));
      this.#closing.add(closing);
    };
    return { server: shared.server, hasUnsaved: () => false, release };
  }

  /** However many wait, one question to NATS is out and one is to follow. While NATS is away, what is known serves. */
  #catchUp(): Promise<void> {
    this.#nextCatchUp ??= this.#catchingUp.then(() => {
      this.#nextCatchUp = undefined;
      this.#catchingUp = this.services.journal.catchUp().catch(() => {});
      return this.#catchingUp;
    });
    return this.#nextCatchUp;
  }

  /** Stores an entry right behind the last that is known here, and catches up. `mayLose`: another node may be first. */
  #append(id: string, entry: Entry, mayLose: boolean): Promise<void> {
    const { journal } = this.services;
    return this.#change(async () => {
      await journal.append(id, entry, journal.tipOf(id).sequence).catch((error) => {
        if (!mayLose || !isOvertaken(error)) throw error;
      });
      await journal.catchUp();
    });
  }

  async #change<Result>(work: () => Promise<Result>): Promise<Result> {
    let stop = (): void => {};
    try {
      if (!this.services.nats.up) throw new Error('NATS is away');
      // A request that is out when NATS goes would wait for its time-out.
      const gone = new Promise<never>((_, reject) => {
        stop = this.services.nats.watch(() => reject(new Error('NATS has gone')));
      });
      return await Promise.race([work(), gone]);
    } catch (error) {
      this.services.log.warn({ reason: (error as Error).message }, 'cannot use JetStream');
      throw Object.assign(new PeerError('unavailable', OUT_OF_TOUCH), { cause: error });
    } finally {
      stop();
    }
  }
}
