import type { Picture, Size } from '../../codec/picture.ts';
import type { StageFrame, StagePlace } from '../../protocol/frames.ts';
import { CAMERA_COLOUR_SPACE } from '../../vision/camera-colour.ts';
import { stageBox, widestBox } from '../../vision/framing.ts';
import { sameSize, scaleBox } from '../../vision/image.ts';
import { StagePainter } from '../../vision/stage-painter.ts';
import { StageEncoder } from '../stage/stage-encoder.ts';
import type { Scene } from './cutter.ts';
import { StageGovernor } from './stage-governor.ts';

const KEY_INTERVAL_MS = 4000;

function paint(painter: StagePainter, camera: Picture, { frame, person, cutOut }: Scene): Uint8Array<ArrayBuffer> {
  if (!cutOut) return painter.paintView(camera, widestBox(camera, 16 / 9));
  if (!person?.matte) return painter.paintWall();
  return painter.paintPerson(camera, person.matte, scaleBox(stageBox(person.head, frame), frame, camera));
}

/** The stage stream, for as long as the attendee keeps one place. */
export class StageSender {
  readonly encoder: StageEncoder;
  readonly #governor: StageGovernor;
  #painter: StagePainter | undefined;
  #keyAt = Number.NEGATIVE_INFINITY;

  constructor(place: StagePlace, send: (frame: StageFrame) => void) {
    this.#governor = new StageGovernor(place);
    this.encoder = new StageEncoder(send);
  }

  get intervalMs(): number {
    return 1000 / (this.encoder.quality?.fps ?? 30);
  }

  /** Tells of a frame that was left out for a full encoder or uplink. */
  skip(): void {
    this.#governor.record(performance.now(), 0, true);
  }

  /** Gets the encoder ready for frames of this camera's size. */
  async prepare(camera: Size): Promise<void> {
    const quality = this.#governor.quality(camera);
    await this.encoder.prepare(quality);
    if (!this.#painter || !sameSize(this.#painter.size, quality)) this.#painter = new StagePainter(quality);
  }

  /** `scene` was cut from `camera`, on which work began at `startedAt` by `performance.now()`. */
  encode(camera: Picture, scene: Scene, capturedAt: number, startedAt: number): void {
    const { encoder } = this;
    if (!encoder.ready || !this.#painter) return;
    const frame = new VideoFrame(paint(this.#painter, camera, scene), {
      format: 'I420',
      codedWidth: this.#painter.size.width,
      codedHeight: this.#painter.size.height,
      colorSpace: CAMERA_COLOUR_SPACE,
      timestamp: Math.round(startedAt * 1000),
      duration: Math.round(this.intervalMs * 1000),
    });
    if (startedAt - this.#keyAt >= KEY_INTERVAL_MS) encoder.requestKey();
    if (encoder.keyWanted) this.#keyAt = startedAt;
    encoder.encode(frame, { capturedAt, cutOut: scene.cutOut });
    this.#governor.record(performance.now(), performance.now() - startedAt, encoder.oversized);
  }
}
