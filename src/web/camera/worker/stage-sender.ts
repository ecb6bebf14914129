import { StreamPacer } from '../../../client/stream-pacer.ts';
import type { StageFrame, StagePlace } from '../../../codec/frames.ts';
import type { Picture, Size } from '../../../codec/picture.ts';
import { type Share, STREAMS, type Stream } from '../../../protocol/streams.ts';
import { CAMERA_COLOUR_SPACE } from '../../../vision/camera-colour.ts';
import { crownCut } from '../../../vision/cut-off.ts';
import { stageBox, viewBox } from '../../../vision/framing.ts';
import { sameSize, scaleBox } from '../../../vision/image.ts';
import { StagePainter } from '../../../vision/stage-painter.ts';
import { StageEncoder } from '../../stage/worker/stage-encoder.ts';
import type { Scene } from './cutter.ts';
import { StageGovernor, stageSize } from './stage-governor.ts';

const LOW_HEIGHT = 180;
/** The thinnest links get only the low quality's key frames. */
const KEY_INTERVAL_MS = { stageLow: 2000, stageHigh: 4000 } as const;
/** A browser's encoder meets its rate only roughly, and frames past the share would have to be left out. */
const RATE_MARGIN = 0.9;
/** An encoder divides its rate by the frame rate that it is told, so it is told the device's, in steps of this. */
const FPS_STEP = 5;

function paint(
  painter: StagePainter,
  camera: Picture,
  { frame, person, cutOut, light }: Scene,
): Uint8Array<ArrayBuffer> {
  if (!cutOut) return painter.paintView(camera, scaleBox(viewBox(person?.head, frame), frame, camera), light);
  if (!person?.matte) return painter.paintWall();
  const box = scaleBox(stageBox(person.head, frame), frame, camera);
  return painter.paintPerson(camera, person.matte, box, light, crownCut(person.matte, person.head, frame));
}

/** One quality of the stage picture. */
class Quality {
  readonly name: keyof typeof KEY_INTERVAL_MS;
  readonly pacer = new StreamPacer(1000 / STREAMS.stageHigh.fps);
  readonly encoder: StageEncoder;
  #keyAt = Number.NEGATIVE_INFINITY;

  constructor(name: Quality['name'], send: (frame: StageFrame) => void) {
    this.name = name;
    this.encoder = new StageEncoder((frame) => {
      this.pacer.spend(frame.data.length, performance.now());
      send(frame);
    });
  }

  /** The encoder shrinks a painting that is too large for it. */
  encode(
    painting: Uint8Array<ArrayBuffer>,
    size: Size,
    facts: Pick<StageFrame, 'capturedAt' | 'cutOut'>,
    now: SteadyTime,
  ): void {
    const frame = new VideoFrame(painting, {
      format: 'I420',
      codedWidth: size.width,
      codedHeight: size.height,
      colorSpace: CAMERA_COLOUR_SPACE,
      timestamp: Math.round(now * 1000),
      duration: Math.round(1e6 / (this.encoder.quality?.fps ?? STREAMS[this.name].fps)),
    });
    if (now - this.#keyAt >= KEY_INTERVAL_MS[this.name]) this.encoder.requestKey();
    if (this.encoder.keyWanted) this.#keyAt = now;
    this.encoder.encode(frame, { ...facts, low: this.name === 'stageLow' });
  }
}

/** The qualities of the stage picture that are in the share, from one painting. */
export class StageSender {
  readonly #low: Quality;
  readonly #high: Quality;
  readonly #qualities: readonly Quality[];
  #governor = new StageGovernor('panelist');
  #painter: StagePainter | undefined;
  /** When the governor's frame rate allows the next painting. */
  #paintAt = Number.NEGATIVE_INFINITY;

  constructor(send: (frame: StageFrame) => void) {
    this.#low = new Quality('stageLow', send);
    this.#high = new Quality('stageHigh', send);
    this.#qualities = [this.#low, this.#high];
  }

  /** No codec works in this browser. */
  get failed(): boolean {
    return this.#qualities.some(({ encoder, pacer }) => encoder.failed && pacer.rate);
  }

  setPlace(place: StagePlace | null): void {
    this.#governor = new StageGovernor(place ?? 'panelist');
  }

  follow({ streams, slackMs }: Share, now: SteadyTime): void {
    for (const { name, pacer, encoder } of this.#qualities) {
      pacer.follow(streams[name], slackMs, now);
      if (!pacer.rate) encoder.stop();
    }
  }

  requestKey(stream: Stream): void {
    for (const { name, encoder } of this.#qualities) if (name === stream) encoder.requestKey();
  }

  /** Forgets frames that are still in the encoders. */
  discard(): void {
    for (const { encoder } of this.#qualities) encoder.discard();
  }

  waitMs(now: SteadyTime): number {
    const waits = this.#qualities.filter(({ encoder }) => !encoder.failed).map(({ pacer }) => pacer.waitMs(now));
    return Math.max(this.#paintAt - now, Math.min(...waits));
  }

  /** Gets the encoders ready for a frame of this camera's size. Returns the qualities that are to have it. */
  async prepare(camera: Size, deviceFps: number, now: SteadyTime): Promise<Quality[]> {
    if (this.waitMs(now) > 0) return [];
    const best = this.#governor.quality(camera, this.#high.pacer.rate?.kbps ?? 0);
    this.#paintAt = Math.max(this.#paintAt + 1000 / best.fps, now + 500 / best.fps);
    if (!this.#painter || !sameSize(this.#painter.size, best)) this.#painter = new StagePainter(best);
    const due = this.#qualities.filter(({ pacer }) => pacer.waitMs(now) === 0);
    for (const { name, pacer, encoder } of due) {
      if (!pacer.rate) continue;
      pacer.take(now);
      await encoder.prepare({
        ...stageSize(camera, name === 'stageLow' ? LOW_HEIGHT : best.height),
        fps: Math.min(pacer.rate.fps, best.fps, FPS_STEP * Math.ceil(deviceFps / FPS_STEP)),
        kbps: RATE_MARGIN * pacer.rate.kbps,
      });
    }
    if (due.some(({ encoder }) => encoder.full)) this.#governor.record(now, 0, true);
    return due.filter(({ encoder }) => encoder.ready && !encoder.full);
  }

  /** `scene` was cut from `camera`, on which work began at `startedAt`. */
  encode(qualities: readonly Quality[], camera: Picture, scene: Scene, capturedAt: number, startedAt: number): void {
    const ready = qualities.filter(({ encoder, pacer }) => encoder.ready && pacer.rate);
    if (ready.length === 0 || !this.#painter) return;
    const painting = paint(this.#painter, camera, scene);
    const facts = { capturedAt, cutOut: scene.cutOut };
    for (const quality of ready) quality.encode(painting, this.#painter.size, facts, startedAt);
    this.#governor.record(performance.now(), performance.now() - startedAt, this.#high.encoder.oversized);
  }
}
