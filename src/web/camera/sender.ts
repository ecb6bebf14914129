import { AUDIENCE } from '../../protocol/rungs.ts';
import { workingFrame } from '../../vision/camera-colour.ts';
import { DEFAULT_DECOR, type Decor } from '../../vision/look.ts';
import type { CameraToLink, LinkToCamera } from '../link/camera-port.ts';
import type { Scene } from './cutter.ts';
import { FrameReader } from './frame-reader.ts';
import { type FrameSource, type Shot, sleep } from './frame-source.ts';
import { MIRROR_SIZE, type WorkerToPage } from './messages.ts';
import { SeatClock } from './seat-clock.ts';
import { drawSeat, SeatSender } from './seat-sender.ts';
import { StageSender } from './stage-sender.ts';
import { Studio } from './studio.ts';

/** A scene that was cut for the stage this recently serves the seat too. */
const FRESH_MS = 70;
const SEAT_GUARD_MS = 20;
const IDLE_MS = 100;

/** Paces the camera's frames into the seat and stage streams. It runs on worker timers, which a hidden tab keeps. */
export class Sender {
  readonly studio: Studio;
  mirrorWanted = false;
  readonly #post: (message: WorkerToPage, transfer?: Transferable[]) => void;
  readonly #clock = new SeatClock(AUDIENCE.fps);
  #link: MessagePort | undefined;
  #source: FrameSource | undefined;
  #seat: SeatSender | undefined;
  #stage: StageSender | undefined;
  #staged: { scene: Scene; epoch: number; at: number } | undefined;
  /** `Date.now()` at which the next seat frame is to be handed over. */
  #seatDueAt = 0;
  #decor = DEFAULT_DECOR;
  #congested = false;
  #available = false;

  constructor(post: (message: WorkerToPage, transfer?: Transferable[]) => void) {
    this.#post = post;
    this.studio = new Studio(post, (status) => {
      if (this.#available === (status === 'live')) return;
      this.#available = status === 'live';
      this.#seat?.requestKey();
      this.#stage?.encoder.discard();
      this.#send({ type: 'picture', available: this.#available });
    });
  }

  get source(): FrameSource | undefined {
    return this.#source;
  }

  setLink(link: MessagePort): void {
    this.#link = link;
    link.onmessage = ({ data }: MessageEvent<LinkToCamera>) => this.#hear(data);
  }

  setDecor(decor: Decor): void {
    this.#decor = decor;
    this.#seat?.setDecor(decor);
  }

  setSource(source: FrameSource | undefined): void {
    this.#source?.close();
    this.#source = source;
    this.#staged = undefined;
    this.studio.setCamera(source !== undefined);
    if (source) void this.#runSeat(source);
  }

  #send(message: CameraToLink): void {
    this.#link?.postMessage(message);
  }

  #hear(message: LinkToCamera): void {
    switch (message.type) {
      case 'seat':
        this.#seat = message.sending ? (this.#seat ?? new SeatSender(AUDIENCE, this.#decor)) : undefined;
        this.#seat?.requestKey();
        break;
      case 'stage':
        this.#stage?.encoder.close();
        this.#stage = message.place
          ? new StageSender(message.place, (frame) => this.#send({ type: 'stage', frame }))
          : undefined;
        this.studio.update({ stageFailed: false });
        if (this.#stage) void this.#runStage(this.#stage);
        break;
      case 'key':
        (message.stream === 'seat' ? this.#seat : this.#stage?.encoder)?.requestKey();
        break;
      case 'pace':
        this.#clock.pace(message.dueAt);
        break;
      case 'congested':
        this.#congested = message.congested;
        break;
    }
  }

  async #runSeat(source: FrameSource): Promise<void> {
    const reader = new FrameReader();
    while (source === this.#source) {
      const { startAt, dueAt } = this.#clock.next(Date.now());
      this.#seatDueAt = dueAt;
      await sleep(startAt - Date.now());
      if (source !== this.#source || !this.studio.wantsFrames) continue;
      await this.#sendSeat(source, reader, startAt, dueAt).catch((error) => this.studio.fail(error));
    }
  }

  async #sendSeat(source: FrameSource, reader: FrameReader, startAt: number, dueAt: number): Promise<void> {
    const { epoch } = this.studio;
    const scene = await this.#freshScene(source, reader);
    if (!scene) return;
    const picture = this.#congested ? undefined : this.#seat?.draw(scene);
    this.#clock.took(Date.now() - startAt);
    if (picture) await sleep(Math.min(dueAt - Date.now(), dueAt - startAt));
    if (epoch !== this.studio.epoch || !this.studio.live) return;
    if (picture && this.#seat) {
      this.#send({ type: 'seat', frame: this.#seat.encode(picture) });
      this.#clock.sent(Date.now());
    }
    if (this.mirrorWanted) {
      const portrait = drawSeat(scene, MIRROR_SIZE);
      this.#post({ type: 'mirror', portrait }, [portrait.data.buffer]);
    }
    await this.studio.lookForHand(scene);
  }

  async #freshScene(source: FrameSource, reader: FrameReader): Promise<Scene | undefined> {
    const staged = this.#staged;
    if (staged?.epoch === this.studio.epoch && performance.now() - staged.at < FRESH_MS) return staged.scene;
    const shot = await source.latest();
    const { epoch } = this.studio;
    try {
      if (source !== this.#source) return undefined;
      if (shot) return await this.studio.cut(workingFrame(await reader.read(shot.frame)), epoch);
      this.studio.stalled();
      return undefined;
    } finally {
      shot?.frame.close();
    }
  }

  async #runStage(stage: StageSender): Promise<void> {
    const reader = new FrameReader();
    let capturedAt = 0;
    let dueAt = performance.now();
    while (stage === this.#stage && !stage.encoder.failed) {
      // A frame that would still be in hand when the seat is due waits for the seat.
      const untilSeat = this.#seatDueAt - Date.now();
      if (this.#seat && untilSeat > 0 && untilSeat < SEAT_GUARD_MS) await sleep(untilSeat + 1);
      const source = this.studio.live ? this.#source : undefined;
      const shot = await source?.after(capturedAt);
      if (!shot) {
        await sleep(IDLE_MS);
        continue;
      }
      capturedAt = shot.capturedAt;
      dueAt = Math.max(dueAt + stage.intervalMs, performance.now());
      if (this.#congested || stage.encoder.full) stage.skip();
      else if (source === this.#source) await this.#sendStage(stage, shot, reader).catch((e) => this.studio.fail(e));
      shot.frame.close();
      await sleep(dueAt - performance.now());
    }
    if (stage === this.#stage) this.studio.update({ stageFailed: true });
  }

  async #sendStage(stage: StageSender, { frame, capturedAt }: Shot, reader: FrameReader): Promise<void> {
    const { epoch } = this.studio;
    await stage.prepare({ width: frame.displayWidth, height: frame.displayHeight });
    const startedAt = performance.now();
    const camera = await reader.read(frame);
    const scene = await this.studio.cut(workingFrame(camera), epoch);
    this.#staged = scene && { scene, epoch, at: startedAt };
    if (scene && epoch === this.studio.epoch) stage.encode(camera, scene, capturedAt, startedAt);
  }
}
