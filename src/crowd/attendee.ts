import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import type { HallListener } from '../client/session.ts';
import { countBits } from '../codec/bits.ts';
import { WsSession } from '../io/ws-session.ts';
import { MAX_WATCHED } from '../protocol/limits.ts';
import { type LinkReport, type NodeMessage, socketUrl } from '../protocol/messages.ts';
import { kindOf } from '../protocol/records.ts';
import type { Watch } from '../protocol/requests.ts';
import { RUNGS } from '../protocol/rungs.ts';
import { BOARD, SLIDE_PARTS, type SlidePage } from '../protocol/slides.ts';
import { WATCH_NOTHING, watchesNothing } from '../protocol/watch-nothing.ts';
import type { StageLoop } from './figure-loops.ts';
import { LoopSender } from './loop-sender.ts';
import type { SeatLoop } from './loops.ts';
import { connectSkimming } from './skimmer.ts';

/** A pong that is this much slower than the quickest was held up, and says nothing about the node's tick. */
const HELD_UP_MS = 20;
/** Flags of a section record, and of a part. */
const [KEY, REPLAY, ENDED, LAST] = [1, 2, 4, 1];
/** A thousand copies of the roster, the news and the ink would be parsed only to be thrown away. */
const UNREAD = /^\{"type":"(roster|news|trace|stroke)"/;

/** What a whole crowd has received. */
export interface Tally {
  seated: number;
  bytes: number;
  /** New pictures of seats, one for each viewer who got it. */
  seatPictures: number;
  catchUps: number;
  /** Messages of the node's errors, each with its count. */
  readonly errors: Map<string, number>;
  /** Called once for each reason that the node gives for keeping attendees out while they try again. */
  onWait?(why: string): void;
  /** Called for each attendee who has the whole picture of that slide. */
  onSlide?(page: number): void;
  /** Called for each frame of voice, and for each large picture of a seat, that an attendee gets. */
  onVoice?(listener: SimulatedAttendee, capturedAt: number): void;
  onCloseUp?(viewer: SimulatedAttendee, seat: number, rung: number): void;
}

/** What a simulated attendee may watch: the stage as a laptop shows it and every section at one rung, or nothing at all. */
export const WATCHES = {
  audience: { ...WATCH_NOTHING, sections: 'all', stage: true, smallPanel: true },
  far: { ...WATCH_NOTHING, sections: 'all', far: 'all', stage: true, smallStage: true },
  nothing: { ...WATCH_NOTHING, voice: false },
} satisfies Record<string, Watch>;

export interface Role {
  readonly name: string;
  readonly willing: boolean;
  readonly able: boolean;
  readonly watch: Watch;
  readonly loop: SeatLoop;
  /** For someone on stage. */
  readonly stageLoop?: StageLoop;
}

/** Does on the wire what a browser does: joins, watches, sends what its share asks for, and comes back when cut off. */
export class SimulatedAttendee extends WsSession {
  /** Resolves in a seat or in the lobby. Rejects at a final refusal, or if the first attempt finds no node. */
  readonly seated: Promise<void>;
  /** The seats of its group, its own among them. */
  group: readonly number[] = [];
  /** What the node last said of its link. */
  link: LinkReport | undefined;
  onGroup: (() => void) | undefined;
  readonly #role: Role;
  readonly #tally: Tally;
  readonly #loopSender: LoopSender;
  #first: { resolve(): void; reject(error: Error): void } | undefined;
  #foundNode = false;
  #inSeat = false;
  #inParts = false;
  /** The page whose picture is arriving. */
  #arriving: number | undefined;

  constructor(link: URL, role: Role, tally: Tally) {
    const url = socketUrl(link);
    const who = { key: randomUUID(), secret: link.hash.slice(1) || undefined, name: role.name, affiliation: '' };
    const listener: HallListener = {
      message: (message) => this.#hear(message),
      lost: () => this.#lost(),
    };
    const createConnection = (): Socket => connectSkimming(new URL(url), tally, (head) => this.#count(head, 0));
    super(url, { ...who, roster: 'brief', compact: true }, listener, { createConnection });
    this.#role = role;
    this.#tally = tally;
    this.#loopSender = new LoopSender(role.loop, role.stageLoop, (record) => this.write(record));
    this.seated = new Promise((resolve, reject) => {
      this.#first = { resolve, reject };
    });
  }

  override close(): void {
    super.close();
    this.#follow();
    this.#first?.reject(new Error(this.failure ?? 'the connection was closed'));
  }

  protected override receiveText(data: Buffer): void {
    try {
      if (UNREAD.test(data.toString('latin1', 0, 20))) this.heardAt = performance.now();
      else super.receiveText(data);
    } catch {
      this.fail('what answers there does not speak the protocol');
    }
  }

  #lost(): void {
    this.#inParts = false;
    if (this.failure && !this.#foundNode) this.close();
    else this.#follow();
  }

  #hear(message: NodeMessage): void {
    this.#foundNode = true;
    if (message.type === 'key') this.#loopSender.requestKey(message.stream);
    else if (message.type === 'slide' && message.deck !== null) this.#fetch(message);
    else if (message.type === 'group') this.#enterGroup(message.group?.seats ?? []);
    else if (message.type === 'pong') {
      const now = performance.now();
      this.link = message.link;
      if (now - message.sentAt > this.meter.baseRoundTripMs + HELD_UP_MS) return;
      this.#loopSender.pace(now + this.seatFrameDueInMs(message));
    } else if (message.type === 'error') {
      const { errors } = this.#tally;
      if (message.code === 'unavailable' && !errors.has(message.message)) this.#tally.onWait?.(message.message);
      errors.set(message.message, (errors.get(message.message) ?? 0) + 1);
      if (message.fatal) this.failure = message.message;
    } else if (message.type === 'welcome') {
      const { willing, able, watch, stageLoop } = this.#role;
      this.tell({ type: 'offer', willing, able });
      this.tell({ type: 'presence', camera: true });
      this.tell({ type: 'watch', ...watch });
      if (stageLoop) this.tell({ type: 'stage', place: 'speaker' });
      if (message.slide) this.#fetch(message.slide);
    }
    if (message.type === 'lobby' || message.type === 'welcome') this.#first?.resolve();
    if (message.type === 'share' || message.type === 'welcome') this.#follow();
  }

  /** As a page does, it takes its group large and the hall behind them small. */
  #enterGroup(seats: readonly number[]): void {
    const { watch } = this.#role;
    const close = seats.filter((seat) => seat !== this.seat).slice(0, MAX_WATCHED.close);
    this.group = seats;
    if (!watchesNothing(watch)) this.tell({ type: 'watch', ...(close.length > 0 ? { ...WATCHES.far, close } : watch) });
    this.onGroup?.();
  }

  /** It keeps no page, and so fetches one again when the presenter goes back to it. */
  #fetch({ deck, page }: SlidePage): void {
    const wanted = (['picture', 'text'] as const).map((part) => ({ deck, page, part }));
    if (deck !== BOARD) this.send({ type: 'getSlide', wanted });
  }

  /** Brings the tally and the pictures into line with the session. */
  #follow(): void {
    this.#tally.seated += Number(this.phase === 'seated') - Number(this.#inSeat);
    this.#inSeat = this.phase === 'seated';
    this.#loopSender.follow(this.share);
  }

  /** Reads the record whose header is at `at`. */
  #count(head: Buffer, at: number): void {
    const kind = kindOf(head[at]);
    const flags = head[at + (kind === 'part' ? 4 : 7)];
    if (kind === 'section' && RUNGS[head[at + 6]].seats === 1 && !(flags & ENDED))
      this.#tally.onCloseUp?.(this, head.readUInt16BE(at + 4), head[at + 6]);
    if (kind === 'mark') this.receiveMark(performance.now());
    else if (kind === 'voice') this.#tally.onVoice?.(this, head.readDoubleBE(at + 7));
    else if (kind === 'section' && flags & KEY) this.#tally.catchUps++;
    else if (kind === 'section' && !(flags & (REPLAY | ENDED)))
      this.#tally.seatPictures += countBits(head.readUInt32BE(at + 12));
    else if (kind === 'slide' && SLIDE_PARTS[head[at + 4]] === 'picture') this.#arriving = head.readUInt16BE(at + 5);
    else if (kind === 'part' && at === 0) {
      if (!this.#inParts) this.#count(head, 5);
      this.#inParts = !(flags & LAST);
    }
    if (at > 0 || this.#inParts || this.#arriving === undefined) return;
    this.#tally.onSlide?.(this.#arriving);
    this.#arriving = undefined;
  }
}
