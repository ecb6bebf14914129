/** What a tab notes of its time past the door, for itself after a reload and for a tab that takes the seat over. */
import { type ReadonlySignal, signal } from '@preact/signals';
import type { StagePlace } from '../../codec/frames.ts';
import { hasLapsed, type Wait } from '../link/wait.ts';
import { type Lifetime, recall, store } from '../platform/remembered.ts';
import type { SeatLock } from './seat-lock.ts';

export interface Stay extends Wait {
  /** Of the press of Take a seat that began it. */
  readonly id: string;
  readonly name: string;
  readonly affiliation: string;
  /** The secret of a personal link, and empty for any other. */
  readonly personal: string;
  /** The node has told it to wait. */
  readonly waits?: boolean;
  /** Undefined until the first welcome. */
  readonly meeting?: string;
  readonly place?: StagePlace | '';
  /** Whether the camera is wanted. */
  readonly camera?: boolean;
}

/** The browser's note once its last stay is over. It keeps a restored tab from going on with an earlier one. */
const OVER = 'over';
/** A tab that is closed before the next takes a seat hands its place on stage over for this long. */
const HANDOVER_MS = 5 * 60_000;

function isStay(value: unknown): value is Stay {
  const { id, name, affiliation, askedAt, heardAt } = Object(value);
  return [id, name, affiliation].every((one) => typeof one === 'string') && [askedAt, heardAt].every(Number.isFinite);
}

export class TabSession {
  /** Whether another tab of this browser is past the door. */
  readonly elsewhere: ReadonlySignal<boolean>;
  /** This tab's. Undefined at the door. */
  own: Stay | undefined;
  readonly #name: string;
  readonly #lock: SeatLock;
  /** The node has let this tab in. Until then it may yet be refused, and leave another tab in the seat. */
  #admitted = false;
  /** Counts what other tabs have stored. */
  readonly #changes = signal(0);
  #otherSeenAt = Number.NEGATIVE_INFINITY;

  constructor(hallPath: string, lock: SeatLock) {
    this.#name = `stay${hallPath}`;
    this.#lock = lock;
    this.elsewhere = lock.elsewhere;
    addEventListener('storage', () => this.#changes.value++);
    let was = false;
    lock.elsewhere.subscribe((is) => {
      if (is || was) this.#otherSeenAt = Date.now();
      was = is;
    });
  }

  /** That of another tab which is past the door, or was a moment ago. Reading this subscribes to it. */
  get other(): Stay | undefined {
    this.#changes.value;
    const stay = this.#read('localStorage');
    const recent = this.elsewhere.peek() || Date.now() - this.#otherSeenAt < HANDOVER_MS;
    return recent && stay?.id !== this.own?.id ? stay : undefined;
  }

  /** The stay that a reload broke off, if it was the same person's and no other tab has come in since. */
  interrupted(personal: string): Stay | undefined {
    const stay = this.#read('sessionStorage');
    store('sessionStorage', this.#name, undefined);
    if (!stay || stay.personal !== personal || this.elsewhere.peek()) return undefined;
    const wasShared = (stay.meeting ?? stay.waits) && recall('localStorage', this.#name) !== undefined;
    if (wasShared && this.#read('localStorage')?.id !== stay.id) return undefined;
    return stay.meeting || !hasLapsed(stay, Date.now()) ? stay : undefined;
  }

  begin(stay: Stay): void {
    this.#lock.take();
    this.own = stay;
    this.amend({});
  }

  admitted(changes: Partial<Stay>): void {
    this.#admitted = true;
    this.amend(changes);
  }

  amend(changes: Partial<Stay>): void {
    if (!this.own) return;
    this.own = { ...this.own, ...changes };
    store('sessionStorage', this.#name, this.own);
    this.#share(this.own);
  }

  end(): void {
    this.#share(OVER);
    this.own = undefined;
    this.#admitted = false;
    store('sessionStorage', this.#name, undefined);
    this.#lock.release();
  }

  /** A tab that has lost the lock leaves the browser's note to the tab that takes over. */
  #share(note: Stay | typeof OVER): void {
    if (this.#admitted && !this.elsewhere.peek()) store('localStorage', this.#name, note);
  }

  #read(lifetime: Lifetime): Stay | undefined {
    const stay = recall(lifetime, this.#name);
    return isStay(stay) ? stay : undefined;
  }
}
