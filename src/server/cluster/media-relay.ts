import type { Summary } from '../../bandwidth/sharing/peer-nodes.ts';
import { listenersOf } from '../../hall/views/groups.ts';
import type { Stream } from '../../protocol/streams.ts';
import { isSection, type Parcel, SharedSplicer } from '../../splice/cluster/shared-splicer.ts';
import { newId } from '../common/secrets.ts';
import type { Live, Subjects } from '../live/bus.ts';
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
    bus.subscribe('aside', (voice) => {
      const speaker = this.#nodes.size > 0 && !this.#foreign.has(voice) && state.inSeat(voice.record.seat);
      for (const node of new Set(speaker ? state.groups.matesOf(speaker).map(({ node = '' }) => node) : []))
        if (this.#nodes.has(node)) nats.sendFrames(`aside.${this.#hall}.${node}`, voice);
    });
    this.#stops = [
      nats.listen<Live>(`live.${this.#hall}`, (record, node) => {
        this.#foreign.add(record);
        if (this.#nodes.has(node) && this.#isAllowed(record, node)) bus.publish('live', record);
      }),
      nats.listen<Subjects['aside']>(`aside.${this.#hall}.${nats.node}`, (voice, node) => {
        this.#foreign.add(voice);
        if (state.inSeat(voice.record.seat)?.node === node) bus.publish('aside', voice);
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

  /** The sender's node has checked this, but its copy of the hall may lack a host's latest word. */
  #isAllowed(record: Live, node: string): boolean {
    const { state } = this.#server;
    const member = state.inSeat(record.seat);
    if (member?.node !== node) return false;
    if (record.kind === 'voice') return listenersOf(state, member, record) === 'hall';
    return record.from === 'screen' ? member.attendee.screen : member.attendee.stage !== null;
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
