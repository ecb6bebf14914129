/** What all calls share: the PINs, the halls that callers are in, and the projector. */
import { clock } from '../../io/udp.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { HallClient } from '../hall-client.ts';
import type { JobContext } from '../job.ts';
import { Room } from './hall-feed.ts';
import type { Identity } from './identity.ts';
import { Guesses } from './pin-limiter.ts';
import { Projector } from './video/video-process.ts';

export type PinHolder = NonNullable<Awaited<ReturnType<JobContext['findPin']>>>;

export class Lodge {
  readonly av: Av;
  /** The path of the node's inner door. */
  readonly door: string;
  readonly log: JobContext['log'];
  readonly projector: Projector;
  readonly #context: JobContext;
  readonly #guesses = new Guesses();
  readonly #rooms = new Map<string, Room>();

  constructor(av: Av, door: string, context: JobContext) {
    this.av = av;
    this.door = door;
    this.log = context.log;
    this.projector = new Projector(context.log);
    this.#context = context;
  }

  /** Calls `checked` later, when the PIN has had its turn. The result withdraws it. */
  check(
    pin: string,
    { source, claim = '' }: Identity,
    checked: (holder: PinHolder | undefined) => void,
    now: number,
  ): () => void {
    const check = async (settle: (right: boolean, now: number) => void): Promise<void> => {
      const holder = await this.#context.findPin(pin);
      settle(holder !== undefined, clock());
      if (!holder) this.log('warn', 'A caller gave a wrong PIN.', { source });
      checked(holder);
    };
    return this.#guesses.submit(
      { pin, source, caller: `${source} ${claim}`, check: (settle) => void check(settle) },
      now,
    );
  }

  enter(hall: string, client: HallClient): Room {
    const room = this.#rooms.get(hall) ?? new Room(this.av);
    this.#rooms.set(hall, room);
    room.seat(client, false);
    return room;
  }

  tick(now: number): void {
    this.#guesses.tick(now);
    for (const [hall, room] of this.#rooms) if (room.isEmpty && this.#rooms.delete(hall)) room.close();
  }

  close(): void {
    this.projector.close();
    for (const room of this.#rooms.values()) room.close();
  }
}
