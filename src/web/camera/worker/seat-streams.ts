import { SeatSender } from '../../../client/seat-sender.ts';
import { StreamPacer } from '../../../client/stream-pacer.ts';
import type { Picture } from '../../../codec/picture.ts';
import { AUDIENCE, CLOSE, RUNGS, type Rung } from '../../../protocol/rungs.ts';
import type { Share, Stream } from '../../../protocol/streams.ts';
import { DEFAULT_DECOR, type Decor } from '../../../vision/look.ts';
import type { CameraToLink } from '../../link/ports.ts';
import type { Scene } from './cutter.ts';

/** The rungs of the seat that are in the share. */
export class SeatStreams {
  readonly #send: (message: CameraToLink) => void;
  /** Both by rung id. A sender is kept when its rung leaves the share, since it knows how hard the picture is. */
  readonly #pacers = RUNGS.map(({ seats }) => new StreamPacer(1000 / (seats > 1 ? AUDIENCE : CLOSE).fps));
  readonly #senders: (SeatSender | undefined)[] = [];
  #decor = DEFAULT_DECOR;

  constructor(send: (message: CameraToLink) => void) {
    this.#send = send;
  }

  follow({ streams, slackMs }: Share, now: SteadyTime): void {
    for (const { id, name } of RUNGS) this.#pacers[id].follow(streams[name], slackMs, now);
  }

  setDecor(decor: Decor): void {
    this.#decor = decor;
    for (const sender of this.#senders) sender?.setDecor(decor);
  }

  /** Of every rung, if none is named. */
  requestKey(stream?: Stream): void {
    for (const { id, name } of RUNGS) if (name === (stream ?? name)) this.#pacers[id].keyWanted = true;
  }

  /** The tiled rungs that are to have a frame at the beat that comes at `at`. */
  dueOnBeat(at: number): Rung[] {
    return RUNGS.filter(({ id, seats }) => seats > 1 && this.#pacers[id].waitMs(at) === 0);
  }

  /** The rungs that wait for no beat, largest first: a tiled one until its first frame, and the others. */
  offBeat(congested: boolean): Rung[] {
    return RUNGS.filter(({ id, seats }) => (seats > 1 ? this.#pacers[id].starting : !congested)).reverse();
  }

  waitMs({ id }: Rung, now: SteadyTime): number {
    return this.#pacers[id].waitMs(now);
  }

  draw(rung: Rung, scene: Scene): Picture {
    return this.#senderOf(rung).draw(scene);
  }

  /** Does nothing if the rung was not due at `at` after all. `mostFps` is what the device can do. */
  send(rung: Rung, picture: Picture, at: number, mostFps: number = rung.fps): void {
    const pacer = this.#pacers[rung.id];
    const now = performance.now();
    if (!pacer.rate || pacer.waitMs(Math.max(at, now)) > 0) return;
    pacer.take(at);
    const rate = { ...pacer.rate, fps: Math.min(pacer.rate.fps, mostFps) };
    const frame = this.#senderOf(rung).encode(picture, rate, pacer.keyWanted);
    pacer.keyWanted = false;
    pacer.spend(frame.data.length, now);
    this.#send({ type: 'seat', rung: rung.id, frame });
  }

  #senderOf(rung: Rung): SeatSender {
    const sender = this.#senders[rung.id] ?? new SeatSender(rung, this.#decor);
    this.#senders[rung.id] = sender;
    return sender;
  }
}
