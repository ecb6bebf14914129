import { LruMap } from '../../base/lru-map.ts';
import type { Rate } from '../../base/token-bucket.ts';
import { GUESSES } from './limits.ts';

const MAX_REMEMBERED = 4096;
/** How fast a caller's wrong PINs are forgiven. It only orders the queue, since a caller can claim any number. */
const CALLER_RATE = { perSecond: 1 / 60, burst: Number.POSITIVE_INFINITY };

/** Wrong guesses by name, forgiven at a steady rate. */
class WrongGuesses {
  readonly #rate: Rate;
  readonly #debts = new LruMap<{ amount: number; at: number }>(MAX_REMEMBERED);

  constructor(rate: Rate) {
    this.#rate = rate;
  }

  of(name: string, now: WallTime): number {
    const debt = this.#debts.get(name);
    return debt ? Math.max(0, debt.amount - ((now - debt.at) * this.#rate.perSecond) / 1000) : 0;
  }

  hasRoom(name: string, now: WallTime): boolean {
    return this.of(name, now) + 1 <= this.#rate.burst;
  }

  add(name: string, amount: number, now: WallTime): void {
    this.#debts.set(name, { amount: Math.max(0, this.of(name, now) + amount), at: now });
  }
}

export interface Guess {
  readonly pin: string;
  /** The host, or IPv6 network, that the call comes from. */
  readonly source: string;
  readonly caller: string;
  /** Its turn has come. It counts as wrong until `settle` says otherwise. */
  check(settle: (right: boolean, now: WallTime) => void): void;
}

/**
 * Paces the checking of PINs. Only wrong ones count, and past the rate a PIN is not refused but waits, behind those of
 * sources and callers that have been wrong less often. So a guesser slows itself, and locks nobody out.
 */
export class PinLimiter {
  readonly #node = new WrongGuesses(GUESSES.node);
  readonly #sources = new WrongGuesses(GUESSES.source);
  readonly #callers = new WrongGuesses(CALLER_RATE);
  /** A PBX may put the same number of its own in every call's address. Asking that again reveals nothing. */
  readonly #knownWrong = new LruMap<true>(MAX_REMEMBERED);
  readonly #waiting = new Set<Guess>();

  /** The result withdraws it, if it still waits. */
  submit(guess: Guess, now: WallTime): () => void {
    if (this.#knownWrong.has(`${guess.source} ${guess.pin}`)) guess.check(() => {});
    else this.#waiting.add(guess);
    this.tick(now);
    return () => void this.#waiting.delete(guess);
  }

  tick(now: WallTime): void {
    while (this.#waiting.size > 0 && this.#node.hasRoom('', now)) {
      const [guess] = [...this.#waiting]
        .filter(({ source }) => this.#sources.hasRoom(source, now))
        .sort(
          (a, b) =>
            this.#sources.of(a.source, now) - this.#sources.of(b.source, now) ||
            this.#callers.of(a.caller, now) - this.#callers.of(b.caller, now),
        );
      if (!guess) return;
      this.#waiting.delete(guess);
      this.#charge(guess, 1, now);
      guess.check((right, at) => {
        if (right) this.#charge(guess, -1, at);
        else this.#knownWrong.set(`${guess.source} ${guess.pin}`, true);
      });
    }
  }

  #charge({ source, caller }: Guess, amount: number, now: WallTime): void {
    this.#node.add('', amount, now);
    this.#sources.add(source, amount, now);
    this.#callers.add(caller, amount, now);
  }
}
