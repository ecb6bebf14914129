import { drawSeat } from '../../../client/seat-sender.ts';
import { AUDIENCE } from '../../../protocol/rungs.ts';
import { workingFrame } from '../../../vision/camera-colour.ts';
import type { CameraToLink, LinkToCamera } from '../../link/ports.ts';
import { StageRouter } from '../../webrtc/worker/stage-router.ts';
import { MIRROR_SIZE, type WorkerToPage } from '../messages.ts';
import { CutoutPipeline } from './cutout-pipeline.ts';
import type { Scene } from './cutter.ts';
import { FrameReader } from './frame-reader.ts';
import { type CameraFrame, type FrameSource, type Shot, sleep } from './frame-source.ts';
import { SeatClock } from './seat-clock.ts';
import { SeatStreams } from './seat-streams.ts';
import { StageSender } from './stage-sender.ts';
import { Throttle } from './throttle.ts';

/** A scene that was cut for a fluid picture this recently serves the beat too. */
const FRESH_MS = 170;
const SEAT_GUARD_MS = 20;
const IDLE_MS = 1000;

/**
 * Paces the camera's frames into the streams of the share. The tiled rungs and the mirror go on the node's beat, and
 * the fluid pictures (front, close and stage) on the camera's. It runs on worker timers, which a hidden tab keeps.
 */
export class CameraSender {
  readonly pipeline: CutoutPipeline;
  readonly seats = new SeatStreams((message) => this.#send(message));
  readonly router = new StageRouter({
    bySocket: (frame) => this.#send({ type: 'stage', frame }),
    sent: (bytes) => this.#send({ type: 'sent', bytes }),
    needsKeys: () => {
      for (const stream of ['stageLow', 'stageHigh'] as const) this.#stage.requestKey(stream);
    },
  });
  mirrorWanted = false;
  readonly #post: (message: WorkerToPage, transfer?: Transferable[]) => void;
  readonly #clock = new SeatClock(AUDIENCE.fps);
  readonly #throttle = new Throttle();
  readonly #stage = new StageSender((frame) => this.router.send(frame, performance.now()));
  #link: MessagePort | undefined;
  #source: FrameSource<CameraFrame> | undefined;
  #fluid: { scene: Scene; epoch: number; at: number } | undefined;
  /** `Date.now()` at which the next tiled frames are to be handed over. */
  #seatDueAt = 0;
  /** Ends the wait for the next fluid frame. */
  #wake = (): void => {};
  #congested = false;
  #available = false;

  constructor(post: (message: WorkerToPage, transfer?: Transferable[]) => void) {
    this.#post = post;
    this.pipeline = new CutoutPipeline(post, (status) => {
      if (this.#available === (status === 'live')) return;
      this.#available = status === 'live';
      this.seats.requestKey();
      this.#stage.discard();
      this.#wake();
      this.#send({ type: 'picture', available: this.#available });
    });
  }

  get source(): FrameSource<CameraFrame> | undefined {
    return this.#source;
  }

  /** Over WebRTC it is the share that follows the link: the WebSocket may be late for one lost packet. */
  get #stageCongested(): boolean {
    return this.#congested && !this.router.usesWebRtc;
  }

  setLink(link: MessagePort): void {
    this.#link = link;
    link.onmessage = ({ data }: MessageEvent<LinkToCamera>) => this.#hear(data);
  }

  setSource(source: FrameSource<CameraFrame> | undefined): void {
    this.#source?.close();
    this.#source = source;
    this.#fluid = undefined;
    this.pipeline.setCamera(source !== undefined);
    this.#wake();
    if (!source) return;
    void this.#runBeat(source);
    void this.#runFluid(source);
  }

  #send(message: CameraToLink): void {
    this.#link?.postMessage(message);
  }

  #hear(message: LinkToCamera): void {
    switch (message.type) {
      case 'share':
        this.seats.follow(message.share, performance.now());
        this.#stage.follow(message.share, performance.now());
        this.pipeline.update({ stageFailed: this.#stage.failed });
        this.#wake();
        break;
      case 'stage':
        this.#stage.setPlace(message.place);
        break;
      case 'key':
        this.seats.requestKey(message.stream);
        this.#stage.requestKey(message.stream);
        break;
      case 'pace':
        this.#clock.pace(message.dueAt);
        break;
      case 'congested':
        this.#congested = message.congested;
        this.#wake();
        break;
    }
  }

  async #runBeat(source: FrameSource<CameraFrame>): Promise<void> {
    const reader = new FrameReader();
    while (source === this.#source) {
      const { startAt, dueAt } = this.#clock.next(Date.now());
      this.#seatDueAt = dueAt;
      await sleep(startAt - Date.now());
      if (source !== this.#source || !this.pipeline.wantsFrames) continue;
      await this.#sendBeat(source, reader, startAt, dueAt).catch((error) => this.pipeline.fail(error));
    }
  }

  async #sendBeat(
    source: FrameSource<CameraFrame>,
    reader: FrameReader,
    startAt: number,
    dueAt: number,
  ): Promise<void> {
    const { epoch } = this.pipeline;
    const beat = performance.now() + dueAt - Date.now();
    const rungs = this.seats.dueOnBeat(beat);
    const needed = rungs.length > 0 || this.mirrorWanted || this.pipeline.needsScenes;
    const scene = await this.#freshScene(source, reader, needed);
    if (!scene) return;
    const pictures = rungs.map((rung) => this.seats.draw(rung, scene));
    this.#clock.took(Date.now() - startAt);
    if (rungs.length > 0) await sleep(Math.min(dueAt - Date.now(), dueAt - startAt));
    if (epoch !== this.pipeline.epoch || !this.pipeline.live) return;
    for (const [i, rung] of rungs.entries()) this.seats.send(rung, pictures[i], beat);
    if (rungs.length > 0) this.#clock.sent(Date.now());
    if (this.mirrorWanted) {
      const portrait = drawSeat(scene, MIRROR_SIZE);
      this.#post({ type: 'mirror', portrait }, [portrait.data.buffer]);
    }
    await this.pipeline.lookForHand(scene);
  }

  /** Where no scene is `needed`, it only makes sure that the camera still gives frames. */
  async #freshScene(
    source: FrameSource<CameraFrame>,
    reader: FrameReader,
    needed: boolean,
  ): Promise<Scene | undefined> {
    const fluid = this.#fluid;
    if (fluid?.epoch === this.pipeline.epoch && performance.now() - fluid.at < FRESH_MS) return fluid.scene;
    const shot = await source.latest();
    const { epoch } = this.pipeline;
    try {
      if (source !== this.#source) return undefined;
      if (!shot) this.pipeline.stalled();
      return shot && needed ? await this.pipeline.cut(workingFrame(await reader.read(shot.frame)), epoch) : undefined;
    } finally {
      shot?.frame.close();
    }
  }

  /** How long until any stream wants a frame off the beat. */
  #fluidWaitMs(now: SteadyTime): number {
    if (!this.pipeline.live) return IDLE_MS;
    const waits = this.seats.offBeat(this.#congested).map((rung) => this.seats.waitMs(rung, now));
    const soonest = Math.min(IDLE_MS, ...waits, this.#stageCongested ? IDLE_MS : this.#stage.waitMs(now));
    return Math.max(soonest, this.#throttle.waitMs(now));
  }

  async #runFluid(source: FrameSource<CameraFrame>): Promise<void> {
    const reader = new FrameReader();
    let capturedAt = 0;
    while (source === this.#source) {
      // A frame that would still be in hand when the beat comes waits for the beat.
      const untilBeat = this.#seatDueAt - Date.now();
      const guardMs = untilBeat > 0 && untilBeat < SEAT_GUARD_MS ? untilBeat + 1 : 0;
      const waitMs = Math.max(guardMs, this.#fluidWaitMs(performance.now()));
      if (waitMs > 0) {
        await this.#rest(waitMs);
        continue;
      }
      const shot = await source.after(capturedAt);
      if (!shot) {
        await this.#rest(IDLE_MS);
        continue;
      }
      capturedAt = shot.capturedAt;
      if (source === this.#source) await this.#sendFluid(shot, reader).catch((error) => this.pipeline.fail(error));
      shot.frame.close();
      // Messages get their turn even if nothing above had to wait.
      await sleep(0);
    }
  }

  #rest(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(ms));
      this.#wake = () => resolve(clearTimeout(timer));
    });
  }

  async #sendFluid({ frame, capturedAt }: Shot<CameraFrame>, reader: FrameReader): Promise<void> {
    const { epoch } = this.pipeline;
    const startedAt = performance.now();
    const size = { width: frame.displayWidth, height: frame.displayHeight };
    const qualities = this.#stageCongested ? [] : await this.#stage.prepare(size, this.#throttle.fps, startedAt);
    this.pipeline.update({ stageFailed: this.#stage.failed });
    const rungs = this.seats
      .offBeat(this.#congested)
      .filter((rung) => this.seats.waitMs(rung, performance.now()) === 0);
    if (rungs.length + qualities.length === 0) return;
    const camera = await reader.read(frame);
    const scene = await this.pipeline.cut(workingFrame(camera), epoch);
    this.#fluid = scene && { scene, epoch, at: startedAt };
    if (scene && epoch === this.pipeline.epoch) {
      this.#stage.encode(qualities, camera, scene, capturedAt, startedAt);
      for (const rung of rungs) this.seats.send(rung, this.seats.draw(rung, scene), startedAt, this.#throttle.fps);
    }
    this.#throttle.record(startedAt, performance.now());
  }
}
