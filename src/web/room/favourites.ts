import { MAX_FRONT_ROW } from '../../protocol/limits.ts';
import { recall, store } from '../platform/remembered.ts';

/** A focus that came back later than this would be a surprise. */
const FOCUS_WAIT_MS = 60_000;
const STORED_AS = 'favourites';

/**
 * Whom a viewer has chosen to look at in one meeting, whether or not they are in the hall just now. People are known by
 * their shown names, which no two in a meeting share. It outlasts a reload of this tab.
 */
export class Favourites {
  /** By front chair, as `Picks` are. */
  #front: readonly (string | null)[] = [];
  #focus: string | null = null;
  #focusLeftAt = 0;
  #meeting: string | undefined;

  /** Forgets those of any other meeting. */
  enter(meeting: string): void {
    if (meeting === this.#meeting) return;
    const stored = Object(recall('sessionStorage', STORED_AS));
    const same = stored.meeting === meeting && Array.isArray(stored.front);
    this.#meeting = meeting;
    this.#front = same ? stored.front.slice(0, MAX_FRONT_ROW) : [];
    this.#focus = same ? stored.focus : null;
    this.focusLeft();
  }

  /** The front chair that is kept for them, or −1. */
  chairOf(name: string): number {
    return this.#front.indexOf(name);
  }

  isKept(chair: number): boolean {
    return !!this.#front[chair];
  }

  keep(chair: number, name: string | undefined): void {
    this.#front = Array.from({ length: MAX_FRONT_ROW }, (_, i) => (i === chair ? name : this.#front[i]) ?? null);
    this.#store();
  }

  focusOn(name: string | undefined): void {
    this.#focus = name ?? null;
    this.#store();
  }

  focusLeft(): void {
    this.#focusLeftAt = Date.now();
  }

  awaitsFocus(name: string): boolean {
    return name === this.#focus && Date.now() - this.#focusLeftAt < FOCUS_WAIT_MS;
  }

  #store(): void {
    store('sessionStorage', STORED_AS, { meeting: this.#meeting, front: this.#front, focus: this.#focus });
  }
}
