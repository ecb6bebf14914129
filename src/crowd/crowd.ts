import type { Watch } from '../protocol/requests.ts';
import { SimulatedAttendee, type Tally, WATCHES } from './attendee.ts';
import { figureLoops, stageLoop } from './figure-loops.ts';
import type { SeatLoop } from './loops.ts';

/** Each figure takes about 20 ms to draw and encode. A larger crowd has doubles, far apart and out of step. */
const MAX_FIGURES = 320;
/** This many may be waiting for their welcome at once. */
const JOINING_AT_ONCE = 8;
/** One in this many will not sit in front, and one in this many cannot send stage quality. */
const [UNWILLING, UNABLE] = [5, 7];

export type Watching = keyof typeof WATCHES;

export interface CrowdOptions {
  readonly size: number;
  /** Where the seats' pictures come from. Drawn figures by default. */
  readonly loops?: AsyncIterable<SeatLoop> | Iterable<SeatLoop>;
  /** How many of the drawn figures step on stage. The first becomes the speaker. */
  readonly onStage?: number;
  /** The rung at which each takes the whole hall, which makes everybody send it. `audience` by default. A function chooses for each. */
  readonly watching?: Watching | ((number: number) => Watch);
}

/** Simulated attendees of one hall. It owns their sockets. */
export class Crowd {
  readonly tally: Tally = {
    seated: 0,
    bytes: 0,
    seatPictures: 0,
    catchUps: 0,
    errors: new Map(),
  };
  readonly #link: URL;
  readonly attendees: SimulatedAttendee[] = [];
  #closed = false;

  constructor(link: URL) {
    this.#link = link;
  }

  /** Brings people in as their pictures become ready, and resolves when all are seated or the crowd is closed. */
  async fill(options: CrowdOptions): Promise<void> {
    const { size, loops = figureLoops(Math.min(size, MAX_FIGURES)), onStage = 0, watching = 'audience' } = options;
    const made: SeatLoop[] = [];
    for await (const loop of loops) {
      made.push(loop);
      await this.#add(loop, made.length <= onStage, watching);
      if (this.#closed || made.length === size) break;
    }
    while (!this.#closed && this.attendees.length < size) {
      await this.#add(made[Math.floor(Math.random() * made.length)], false, watching);
    }
    for (const attendee of this.attendees) await this.#untilSeated(attendee);
  }

  close(): void {
    this.#closed = true;
    for (const attendee of this.attendees) attendee.close();
  }

  async #add(loop: SeatLoop, onStage: boolean, watching: NonNullable<CrowdOptions['watching']>): Promise<void> {
    const number = this.attendees.length;
    const role = {
      name: `Simulated ${number + 1}`,
      willing: (number + 1) % UNWILLING !== 0,
      able: (number + 1) % UNABLE !== 0,
      watch: typeof watching === 'string' ? WATCHES[watching] : watching(number),
      loop,
      stageLoop: onStage ? await stageLoop(number, number === 0) : undefined,
    };
    if (this.#closed) return;
    const attendee = new SimulatedAttendee(this.#link, role, this.tally);
    // A failure is reported when this attendee's turn to be waited for comes.
    attendee.seated.catch(() => {});
    this.attendees.push(attendee);
    await this.#untilSeated(this.attendees[Math.max(0, number - JOINING_AT_ONCE)]);
  }

  async #untilSeated(attendee: SimulatedAttendee): Promise<void> {
    try {
      await attendee.seated;
    } catch (cause) {
      const { origin, pathname } = this.#link;
      if (!this.#closed) throw new Error(`Cannot join ${origin}${pathname}: ${(cause as Error).message}`, { cause });
    }
  }
}
