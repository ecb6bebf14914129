import { randomInt } from 'node:crypto';
import type { Logger } from 'pino';
import type { Setup } from '../common/setup.ts';
import type { InnerDoor } from '../live/inner-door.ts';
import type { Store } from '../store/store.ts';
import { JobProcess } from './job-process.ts';
import { objectionTo, sipHost } from './permits.ts';
import { JobSupervisor, type SupervisedJob } from './supervisor.ts';

const PIN_DIGITS = 8;
/** It serves every hall, so a job that has used up its tries gets more after this long. */
const REST_MS = 60_000;

/** The node's one dial-in job, and the PINs of all its halls. */
export class DialIn {
  readonly #store: Store;
  #supervisor: JobSupervisor | undefined;
  #trouble: string | undefined;
  #rest: NodeJS.Timeout | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Why it is resting. */
  get trouble(): string | undefined {
    return this.#supervisor?.running ? undefined : this.#trouble;
  }

  /** Does nothing where dial-in is off. Rejects if it is on and cannot start. */
  async open(setup: Setup, door: InnerDoor, log: Logger): Promise<void> {
    const { sipPort: port, sipAllow: allow = [], publicAddress } = setup;
    if (port === undefined || (setup.worker ?? 1) > 1 || objectionTo('dialIn', setup)) return;
    const settings = { door: await door.path(), host: sipHost(setup), port, publicAddress, allow };
    const hooks = { log: log.child({ job: 'dialIn' }), findPin: (pin: string) => this.#store.pinHolder(pin) };
    const job: SupervisedJob = {
      name: 'It',
      spawn: async () => new JobProcess({ kind: 'dialIn', settings }, hooks),
      lost: (trouble) => {
        this.#trouble = `Dial-in has stopped, and is tried again within a minute. ${trouble}`;
        hooks.log.error({ trouble }, 'rests a job');
        this.#rest = setTimeout(() => {
          this.#supervisor = new JobSupervisor(job, true);
        }, REST_MS);
      },
    };
    this.#supervisor = new JobSupervisor(job, false);
    const trouble = await this.#supervisor.firstTry;
    if (trouble) throw new Error(`Dial-in cannot start on --sip-port ${port}. ${trouble}`);
  }

  /** No hall has it, and it has no leading zero for a spreadsheet to drop. */
  newPin(): string {
    for (;;) {
      const pin = `${randomInt(10 ** (PIN_DIGITS - 1), 10 ** PIN_DIGITS)}`;
      if (!this.#store.pinHolder(pin)) return pin;
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#rest);
    await this.#supervisor?.stop();
  }
}
