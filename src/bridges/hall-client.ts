import { connect } from 'node:net';
import type { HallListener } from '../client/session.ts';
import { WsSession } from '../io/ws-session.ts';
import type { Via } from '../protocol/attachments.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import type { NodeMessage, RosterForm, Welcome } from '../protocol/messages.ts';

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

/** Names come from SDES and SIP, and may hold anything. */
function label(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ')
    .slice(0, MAX_NAME_LENGTH)
    .replace(/\p{Cs}/gu, '')
    .trim();
}

/** The slide's `strokes` may come out too high, which costs only a request for them. */
function updated(welcome: Welcome, message: NodeMessage): Welcome {
  const { slide } = welcome;
  if (message.type === 'slide') return { ...welcome, slide: message.deck === null ? null : message };
  if (message.type === 'stroke' && slide) return { ...welcome, slide: { ...slide, strokes: slide.strokes + 1 } };
  return message.type === 'news' && message.program ? { ...welcome, program: message.program } : welcome;
}

/** One attendee or observer of a bridge. */
export class HallClient extends WsSession {
  #welcome: Welcome | undefined;

  constructor(entry: Entry, listener: HallListener) {
    const { door, hall, attachment, secret, walkIn, claim, as, roster } = entry;
    const [name, affiliation] = [label(entry.name) || 'Guest', label(entry.affiliation ?? '')];
    const query = new URLSearchParams({
      hall,
      ...(attachment && { attachment }),
      ...(claim && { claim }),
      ...(walkIn && { walkIn: '' }),
      ...(as === 'observer' ? { observes: '' } : { via: as }),
    });
    const join = { key: entry.key.padEnd(16), secret, name, affiliation, roster };
    // The inner door is a local socket, which cannot die in silence, and each job has its own rule for coming back.
    super(`ws://door/?${query}`, join, listener, { retries: false, createConnection: () => connect(door) });
  }

  /** For a part that starts late: the welcome, with the hall, the roster, the slide and the program as they are now. */
  get welcome(): Welcome | undefined {
    const [welcome, attendees] = [this.#welcome, [...this.attendees.values()]];
    return welcome && { ...welcome, hall: this.hall ?? welcome.hall, attendees, now: Date.now() };
  }

  protected override receive(message: NodeMessage, now: SteadyTime): void {
    this.#welcome = message.type === 'welcome' ? message : this.#welcome && updated(this.#welcome, message);
    super.receive(message, now);
  }
}
