import { computed, type Signal, signal } from '@preact/signals';
import type { PrivateTalk as PrivateNews } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { HallRequest } from '../../protocol/requests.ts';
import { text } from '../text/index.ts';

const MAX_LINES = 300;
const words = text.privateTalk;

/** What a private talk needs of the visit that it is part of. */
interface Visit {
  readonly microphone: Signal<boolean>;
  readonly groupMicrophone: Signal<boolean>;
  readonly notice: Signal<string>;
  act(request: HallRequest): Promise<unknown>;
}

export interface PrivateLine {
  readonly id: number;
  readonly own: boolean;
  readonly text: string;
}

/** As the node tells it, but that a dropped connection is a reason too. `ended` lasts until it is dismissed. */
export interface PrivateState extends Pick<PrivateNews, 'state' | 'seat' | 'name' | 'namesake'> {
  readonly by?: PrivateNews['by'] | 'link';
}

/**
 * This attendee's side of a private talk. It lives in this page's memory alone.
 * Every change of state leaves the private microphone off, and none turns the hall's on.
 */
export class PrivateTalk {
  readonly now = signal<PrivateState | undefined>(undefined);
  readonly partner = computed(() => (this.now.value?.state === 'talking' ? this.now.value.seat : undefined));
  readonly lines = signal<readonly PrivateLine[]>([]);
  /** Lines that came since the talk was last in sight. */
  readonly unread = signal(0);
  readonly draft = signal('');
  readonly #visit: Visit;
  #lineCount = 0;

  constructor(visit: Visit) {
    this.#visit = visit;
  }

  ask(seat: number): void {
    void this.#visit.act({ type: 'privateAsk', seat });
  }

  accept(): void {
    if (this.now.value?.state !== 'asked') return;
    // People start talking as they press the button, a round trip before the node agrees.
    this.#visit.microphone.value = false;
    void this.#visit.act({ type: 'privateAccept', seat: this.now.value.seat });
  }

  /** Also cancels and declines. */
  end(): void {
    this.#visit.groupMicrophone.value = false;
    void this.#visit.act({ type: 'privateEnd' });
  }

  /** Forgets what was written. */
  clear(): void {
    this.now.value = undefined;
    this.#visit.groupMicrophone.value = false;
    this.lines.value = [];
    this.unread.value = 0;
    this.draft.value = '';
  }

  change(next: PrivateState): void {
    const before = this.now.value;
    if (next.state === 'ended') {
      if (before?.seat === next.seat) this.#ended(before, next);
      return;
    }
    this.clear();
    this.now.value = next;
    if (next.state !== 'talking') return;
    this.#visit.microphone.value = false;
    if (this.#visit.notice.value === text.off.microphone) this.#visit.notice.value = '';
  }

  lost(): void {
    if (this.now.value) this.change({ ...this.now.value, state: 'ended', by: 'link' });
  }

  written(seat: number, line: string): void {
    const now = this.now.value;
    if (now?.state !== 'talking') return;
    const own = seat !== now.seat;
    this.lines.value = [...this.lines.value, { id: this.#lineCount++, own, text: line }].slice(-MAX_LINES);
    if (!own) this.unread.value++;
  }

  #ended(before: PrivateState, ended: PrivateState): void {
    const { state } = before;
    if (state === 'ended') return;
    if (state === 'talking') {
      this.#visit.groupMicrophone.value = false;
      this.now.value = ended;
      return;
    }
    this.clear();
    if (ended.by === 'host') this.#visit.notice.value = words.ended.host;
    else if (ended.by === 'other') this.#visit.notice.value = words.cameToNothing[state]({ name: shownName(before) });
  }
}
