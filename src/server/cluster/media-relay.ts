import type { Summary } from '../../bandwidth/sharing/peer-nodes.ts';
import type { Group } from '../../hall/groups/membership.ts';
import { listenersOf } from '../../hall/views/groups.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { Stream } from '../../protocol/streams.ts';
import { isSection, type Parcel, SharedSplicer } from '../../splice/cluster/shared-splicer.ts';
import { newId } from '../common/secrets.ts';
import type { Live } from '../live/bus.ts';
import type { HallServer } from '../live/hall-server.ts';
import type { Nats } from './nats.ts';

/** Seat frames are gathered this long for one message. */
const GATHER_MS = 5;
const SUMMARY_EVERY_MS = 200;

interface Post {
  /** Names the sender's present dealings with the receiver, and the receiver's as the sender knows them. */
  readonly life: string;
  readonly yourLife: string | undefined;
  /** Counts up from 1 within a pair of lives. */
  readonly number: number;
  readonly parcel: Parcel;
  readonly summary?: Summary;
  /** With a summary: the ids of the groups that the sender hears talking. */
  readonly talking?: readonly string[];
  readonly keys: readonly [seat: number, stream: Stream][];
}

/** A frame of voice, and the id of the group that it is for. */
interface Aside {
  readonly group: string;
  readonly record: RecordOf<'voice'>;
}

interface Dealings {
  readonly life: string;
  theirLife: string | undefined;
  sent: number;
  received: number;
}

/** The frames that cross between this node and the others that serve a hall. After any loss, two nodes start afresh. */
export class MediaRelay {
  readonly #nats: Nats;
  readonly #server: HallServer;
  readonly #splicer: SharedSplicer;
  readonly #hall: string;
  readonly #nodes = new Map<string, Dealings>();
  readonly #stops: (() => void)[];
  /** What came from another node, and so must not go back. */
  readonly #foreign = new WeakSet<object>();
  #timer: NodeJS.Timeout | undefined;
  #summarisedAt = 0;

  constructor(nats: Nats, server: HallServer) {
    const { bus, state, splicer } = server;
    if (!(splicer instanceof SharedSplicer)) throw new Error('a hall of a cluster needs a shared splicer');
    this.#nats = nats;
    this.#server = server;
    this.#splicer = splicer;
    this.#hall = state.hall.id;
    server.onUpdate = () => this.sendSoon();
    bus.subscribe('live', (record) => {
      if (this.#nodes.size > 0 && !this.#foreign.has(record)) nats.sendFrames(`live.${this.#hall}`, record);
    });
    bus.subscribe('aside', ({ group, record }) => {
      if (this.#nodes.size === 0 || this.#foreign.has(record)) return;
      const aside: Aside = { group: group.id, record };
      for (const node of new Set(group.members.map(({ node = '' }) => node)))
        if (this.#nodes.has(node)) nats.sendFrames(`aside.${this.#hall}.${node}`, aside);
    });
    this.#stops = [
      nats.listen<Live>(`live.${this.#hall}`, (record, node) => {
        if (this.#nodes.has(node) && this.#admit(record, node) === 'hall') bus.publish('live', record);
      }),
      nats.listen<Aside>(`aside.${this.#hall}.${nats.node}`, ({ group: id, record }, node) => {
        const group = this.#admit(record, node);
        if (typeof group === 'object' && group.id === id) bus.publish('aside', { group, record });
      }),
      nats.listen<Post>(`post.${this.#hall}.${nats.node}`, (post, node) => this.#receive(post, node)),
    ];
  }

  knows(node: string): boolean {
    return this.#nodes.has(node);
  }

  meet(node: string): void {
    this.#nodes.set(node, { life: newId(), theirLife: undefined, sent: 0, received: 0 });
    this.#summarisedAt = 0;
    this.#splicer.meet(node);
  }

  part(node: string): void {
    this.#nodes.delete(node);
    this.#splicer.part(node);
    this.#server.bandwidth.peerNodes.forget(node);
    this.#server.groups.hearNode(node);
  }

  sendSoon(): void {
    if (this.#nodes.size > 0) this.#timer ??= setTimeout(() => this.#send(), GATHER_MS);
  }

  close(): void {
    for (const stop of this.#stops) stop();
    for (const node of this.#nodes.keys()) this.part(node);
    clearTimeout(this.#timer);
  }

  /** Who gets a frame from another node. That node has decided too, but its copy of the hall may be behind. */
  #admit(record: Live, node: string): 'hall' | Group | undefined {
    const { state } = this.#server;
    const member = state.inSeat(record.seat);
    if (member?.node !== node) return undefined;
    this.#foreign.add(record);
    if (record.kind === 'voice') return listenersOf(state, member, record);
    return (record.from === 'screen' ? member.attendee.screen : member.attendee.stage !== null) ? 'hall' : undefined;
  }

  #send(): void {
    const now = performance.now();
    const { bandwidth } = this.#server;
    this.#timer = undefined;
    const summary =
      bandwidth.watchesMore || now - this.#summarisedAt > SUMMARY_EVERY_MS ? bandwidth.summarise(now) : undefined;
    if (summary) this.#summarisedAt = now;
    const talking = summary && this.#server.groups.talkingHere(now);
    const keys = bandwidth.peerNodes.takeKeyRequests();
    for (const [node, dealings] of this.#nodes) {
      const { life, theirLife } = dealings;
      const parcel = theirLife === undefined ? {} : this.#splicer.takeParcel(node);
      if (!summary && keys.length + Object.keys(parcel).length === 0) continue;
      const post: Post = { life, yourLife: theirLife, number: ++dealings.sent, parcel, summary, talking, keys };
      this.#nats.sendFrames(`post.${this.#hall}.${node}`, post);
    }
  }

  #receive({ life, yourLife, number, parcel, summary, talking, keys }: Post, node: string): void {
    const dealings = this.#nodes.get(node);
    if (!dealings) return;
    const { bandwidth } = this.#server;
    if (life !== dealings.theirLife) {
      // They have started afresh, and so know nothing of what they were told.
      Object.assign(dealings, { theirLife: life, sent: 0, received: 0 });
      this.#summarisedAt = 0;
      this.#splicer.meet(node);
    }
    if (summary && bandwidth.hear(node, summary, performance.now())) this.#server.updateSoon();
    if (talking) this.#server.groups.hearNode(node, talking);
    for (const [seat, stream] of keys) bandwidth.wantOwnKey(seat, stream);
    if (yourLife !== dealings.life) return;
    if (number !== ++dealings.received) {
      this.meet(node);
      return;
    }
    this.#splicer.receive(node, parcel);
    for (const { seat, reason } of parcel.refused ?? []) this.#server.refuseSlice(seat, reason);
    if (parcel.feeds) this.#server.picturesCame(parcel.feeds.some(isSection));
  }
}
