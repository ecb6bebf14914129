import { computed } from '@preact/signals';
import { remembered } from '../platform/remembered.ts';

/** For all pictures together. */
const SAVER_KBPS = 400;

const BROWSER_SAVES_DATA = (navigator as { connection?: { saveData?: boolean } }).connection?.saveData === true;

export class DataSaver {
  /** Empty until the attendee has chosen, so that the browser's setting holds meanwhile. */
  readonly #choice = remembered<'on' | 'off' | ''>('localStorage', 'saver', '', ['on', 'off']);
  readonly on = computed(() => (this.#choice.value ? this.#choice.value === 'on' : BROWSER_SAVES_DATA));
  /** Undefined while it is off. */
  readonly limitKbps = computed(() => (this.on.value ? SAVER_KBPS : undefined));

  choose(on: boolean): void {
    this.#choice.value = on ? 'on' : 'off';
  }
}
