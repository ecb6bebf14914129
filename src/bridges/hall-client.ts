import { connect } from 'node:net';
import { WebSocket } from 'ws';
import type { Via } from '../protocol/attachments.ts';
import type { HallInfo } from '../protocol/hall-info.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import {
  type Attendee,
  type NodeMessage,
  PROTOCOL_VERSION,
  type Refusal,
  type RosterForm,
} from '../protocol/messages.ts';
import { PING_EVERY_MS } from '../protocol/pacing.ts';
import { type MediaRecord, type RecordOf, RecordReader, writeRecord } from '../protocol/records.ts';
import type { Request } from '../protocol/requests.ts';
import { NO_SHARE, type Share } from '../protocol/streams.ts';

/** Past this, frames are left out rather than queued for a node that is not reading. */
const MAX_BUFFERED_BYTES = 2_000_000;

/** Who enters which hall through the node's inner door. */
export interface Entry {
  /** The path of the inner door. */
  readonly door: string;
  readonly hall: string;
  /** The attachment that lets it in. Without one it needs a link's `secret`, or to `walkIn`. */
  readonly attachment?: string;
  readonly secret?: string;
  readonly walkIn?: boolean;
  /** `observer` takes no seat, and can only watch. */
  readonly as: Via | 'observer';
  /** The same key gets the same seat back, and stays removed. At most 100 characters. */
  readonly key: string;
  /** Who they say they are, such as a caller's number. It gives no right, but a removal follows it to any key. */
  readonly claim?: string;
  readonly name: string;
  readonly affiliation?: string;
  /** `brief` for one that shows nobody but the stage. */
  readonly roster?: Exclude<RosterForm, 'pages'>;
}

export interface HallListener {
  /** After the client's own fields have taken it in. */
  message?(message: NodeMessage): void;
  record?(record: RecordOf<'voice' | 'stage' | 'section'>): void;
  /** Once, unless `close` came first. With no refusal, the node has gone or is stopping. */
  closed(refusal: Refusal | undefined): void;
}

/** Names come from SDES and SIP, and may hold anything. */
function label(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ')
    .slice(0, MAX_NAME_LENGTH)
    .replace(/\p{Cs}/gu, '')
    .trim();
}

/** One attendee or observer of a bridge. It joins, pings, echoes marks and keeps the roster. */
export class HallClient {
  hall: HallInfo | undefined;
  /** Undefined until the welcome, and so in the lobby. */
  seat: number | undefined;
  /** By seat. */
  readonly attendees = new Map<number, Attendee>();
  share: Share = NO_SHARE;
  readonly #socket: WebSocket;
  #listener: HallListener | undefined;
  #pings: NodeJS.Timeout | undefined;
  #refusal: Refusal | undefined;

  constructor(entry: Entry, listener: HallListener) {
    const { door, hall, attachment, secret, walkIn, claim, as, roster } = entry;
    const query = new URLSearchParams({
      hall,
      ...(attachment && { attachment }),
      ...(claim && { claim }),
      ...(walkIn && { walkIn: '' }),
      ...(as === 'observer' ? { observes: '' } : { via: as }),
    });
    const socket = new WebSocket(`ws://door/?${query}`, {
      perMessageDeflate: false,
      createConnection: () => connect(door),
    });
    const reader = new RecordReader((record) => {
      if (record.kind === 'mark') socket.send(writeRecord(record));
      else if (record.kind !== 'seat') this.#listener?.record?.(record);
    });
    this.#socket = socket;
    this.#listener = listener;
    socket.on('open', () => {
      const [name, affiliation] = [label(entry.name) || 'Guest', label(entry.affiliation ?? '')];
      this.send({
        type: 'join',
        version: PROTOCOL_VERSION,
        key: entry.key.padEnd(16),
        secret,
        name,
        affiliation,
        roster,
      });
      this.#pings = setInterval(() => this.send({ type: 'ping', sentAt: performance.now() }), PING_EVERY_MS);
    });
    socket.on('message', (data: Buffer, binary) => (binary ? reader.read(data) : this.#receive(JSON.parse(`${data}`))));
    socket.on('error', () => socket.terminate());
    socket.on('close', () => {
      const last = this.#listener;
      this.close();
      last?.closed(this.#refusal);
    });
  }

  /** Undefined for an observer. */
  get self(): Attendee | undefined {
    return this.seat === undefined ? undefined : this.attendees.get(this.seat);
  }

  /** Does nothing before the socket is open or after it has closed. */
  send(request: Request): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
  }

  /** Returns whether it went. After a picture that did not, the next must be a key frame. */
  sendRecord(record: MediaRecord): boolean {
    const { readyState, bufferedAmount } = this.#socket;
    if (this.seat === undefined || readyState !== WebSocket.OPEN || bufferedAmount > MAX_BUFFERED_BYTES) return false;
    this.#socket.send(writeRecord(record));
    return true;
  }

  close(): void {
    this.#listener = undefined;
    clearInterval(this.#pings);
    this.#socket.terminate();
  }

  #receive(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        this.seat = message.seat;
        this.hall = message.hall;
        this.attendees.clear();
        for (const attendee of message.attendees) this.attendees.set(attendee.seat, attendee);
        break;
      case 'roster':
        for (const seat of message.left) this.attendees.delete(seat);
        for (const attendee of message.changed) this.attendees.set(attendee.seat, attendee);
        break;
      case 'news':
        this.hall = message.hall ?? this.hall;
        break;
      case 'share':
        this.share = message;
        break;
      case 'error':
        if (message.fatal) this.#refusal = message;
        break;
    }
    this.#listener?.message?.(message);
  }
}
