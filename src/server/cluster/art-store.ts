import type { JetStreamManager } from '@nats-io/jetstream';
import { type ObjectInfo, type ObjectStore, Objm } from '@nats-io/obj';
import { ART_KINDS, type ArtKind } from '../../protocol/hall-info.ts';
import type { Art } from '../store/store.ts';
import type { Nats } from './nats.ts';
import { patiently } from './retries.ts';

const BUCKET = 'amphitheater-art';

/** The pictures that hosts upload to a cluster, in an object store. */
export class ArtStore {
  readonly #nats: Nats;
  readonly #manager: JetStreamManager;
  readonly #objects: ObjectStore;

  static async open(nats: Nats, manager: JetStreamManager, copies: number): Promise<ArtStore> {
    const objects = await patiently(nats, async () => {
      const made = await new Objm(manager.jetstream()).create(BUCKET, { replicas: copies });
      // If its question goes unanswered, the library makes no store and reports no error.
      await made.status();
      return made;
    });
    return new ArtStore(nats, manager, objects);
  }

  private constructor(nats: Nats, manager: JetStreamManager, objects: ObjectStore) {
    this.#nats = nats;
    this.#manager = manager;
    this.#objects = objects;
  }

  get(hall: string, name: string): Promise<Art | undefined> {
    return patiently(this.#nats, async () => {
      for (const kind of ART_KINDS) {
        const about = await this.#objects.info(`${hall}/${kind}`);
        if (about?.metadata?.name !== name || about.deleted) continue;
        const bytes = await this.#read(about);
        return bytes && { name, type: about.metadata.type ?? '', bytes };
      }
      return undefined;
    });
  }

  set(hall: string, kind: ArtKind, art: Art | null): Promise<void> {
    const name = `${hall}/${kind}`;
    return patiently(this.#nats, async () => {
      if (art) await this.#objects.putBlob({ name, metadata: { name: art.name, type: art.type } }, art.bytes);
      else await this.#objects.delete(name);
    });
  }

  /**
   * Undefined if it is replaced meanwhile. The library would read through a consumer, which NATS may give to one of its
   * servers that has just died. The stream's leader answers these requests.
   */
  async #read({ nuid, chunks: count }: ObjectInfo): Promise<Uint8Array | undefined> {
    const chunks: Uint8Array[] = [];
    for (let seq = 1; chunks.length < count; ) {
      const query = { seq, next_by_subj: `$O.${BUCKET}.C.${nuid}` };
      const chunk = await this.#manager.streams.getMessage(`OBJ_${BUCKET}`, query);
      if (!chunk) return undefined;
      chunks.push(chunk.data);
      seq = chunk.seq + 1;
    }
    return Buffer.concat(chunks);
  }
}
