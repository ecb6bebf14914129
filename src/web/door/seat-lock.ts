import { signal } from '@preact/signals';

/**
 * Which tab of this browser may be in a hall. A tab holds the lock while it is past the door, and only the holder
 * comes back by itself. Where the browser refuses locks, every tab believes that it is alone.
 */
export class SeatLock {
  /** Whether another tab holds it. */
  readonly elsewhere = signal(false);
  readonly #name: string;
  /** Tells the other tabs when the lock is taken, which locks themselves cannot. */
  readonly #channel: BroadcastChannel | undefined;
  /** There while this tab holds the lock or asks for it. */
  #claim: AbortController | undefined;
  /** Settles once this tab neither holds it nor asks for it. */
  #held: Promise<void> = Promise.resolve();
  #watching = false;

  private constructor(name: string) {
    this.#name = name;
    try {
      this.#channel = new BroadcastChannel(name);
      this.#channel.onmessage = () => void this.#look();
    } catch {}
  }

  static async open(hallPath: string): Promise<SeatLock> {
    const lock = new SeatLock(`amphitheater.inside${hallPath}`);
    await lock.#look();
    return lock;
  }

  /** Takes it from whichever tab has it. That tab has it back when this one lets go, unless it has let go too. */
  take(): void {
    this.#claim?.abort();
    this.#claim = new AbortController();
    this.elsewhere.value = false;
    this.#held = this.#hold(this.#claim.signal, { steal: true });
  }

  release(): void {
    this.#claim?.abort();
    this.#claim = undefined;
    void this.#held.then(() => this.#look());
  }

  async #hold(released: AbortSignal, options: LockOptions): Promise<void> {
    let granted = false;
    const keep = async (): Promise<void> => {
      if (released.aborted) return;
      granted = true;
      this.elsewhere.value = false;
      this.#channel?.postMessage('taken');
      await new Promise((resolve) => released.addEventListener('abort', resolve));
    };
    try {
      await navigator.locks.request(this.#name, options, keep);
    } catch {
      if (!granted || released.aborted) return;
      this.elsewhere.value = true;
      await this.#hold(released, { signal: released });
    }
  }

  /** At the door: finds out whether another tab holds it, and then waits for that tab to let go. */
  async #look(): Promise<void> {
    try {
      const free = await navigator.locks.request(this.#name, { mode: 'shared', ifAvailable: true }, (lock) => !!lock);
      if (this.#claim) return;
      this.elsewhere.value = !free;
      if (free || this.#watching) return;
      this.#watching = true;
      const watched = (): Promise<void> => {
        this.#watching = false;
        return this.#look();
      };
      navigator.locks.request(this.#name, { mode: 'shared' }, () => {}).then(watched, watched);
    } catch {}
  }
}
