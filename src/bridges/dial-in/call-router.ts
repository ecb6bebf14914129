/** What all calls share: the PINs, the halls that callers are in, and the video process. */
import { clock } from '../../io/udp.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { HallClient } from '../hall-client.ts';
import type { JobContext } from '../job.ts';
import { HallFeed } from './hall-feed.ts';
import type { Identity } from './identity.ts';
import { PinLimiter } from './pin-limiter.ts';
import { VideoProcess } from './video/video-process.ts';

export type PinHolder = NonNullable<Awaited<ReturnType<JobContext['findPin']>>>;

export class CallRouter {
  readonly av: Av;
  /** The path of the node's inner door. */
  readonly door: string;
  readonly log: JobContext['log'];
  readonly videoProcess: VideoProcess;
  readonly #context: JobContext;
  readonly #pinLimiter = new PinLimiter();
  readonly #rooms = new Map<string, HallFeed>();

  constructor(av: Av, door: string, context: JobContext) {
    this.av = av;
    this.door = door;
    this.log = context.log;
    this.videoProcess = new VideoProcess(context.log);
    this.#context = context;
  }

  /** Calls `checked` later, when the PIN has had its turn. The result withdraws it. */
  check(
    pin: string,
    { source, claim = '' }: Identity,
    checked: (holder: PinHolder | undefined) => void,
    now: WallTime,
  ): () => void {
    const check = async (settle: (right: boolean, now: WallTime) => void): Promise<void> => {
      const holder = await this.#context.findPin(pin);
      settle(holder !== undefined, clock());
      if (!holder) this.log('warn', 'A caller gave a wrong PIN.', { source });
      checked(holder);
    };
    return this.#pinLimiter.submit(
      { pin, source, caller: `${source} ${claim}`, check: (settle) => void check(settle) },
      now,
    );
  }

  enter(hall: string, client: HallClient): HallFeed {
    const room = this.#rooms.get(hall) ?? new HallFeed(this.av);
    this.#rooms.set(hall, room);
    room.seat(client, false);
    return room;
  }

  tick(now: WallTime): void {
    this.#pinLimiter.tick(now);
    for (const [hall, room] of this.#rooms) if (room.isEmpty && this.#rooms.delete(hall)) room.close();
  }

  close(): void {
    this.videoProcess.close();
    for (const room of this.#rooms.values()) room.close();
  }
}
