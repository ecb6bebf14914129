import type { Picture } from '../../../codec/picture.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { VideoError } from '../../../transcode/video/frame.ts';
import { IncomingVideo } from '../../../transcode/video/incoming.ts';
import { OutgoingVideo } from '../../../transcode/video/outgoing.ts';
import { HallCamera } from '../../camera/camera.ts';
import type { CallOrder, CallReport, Coding } from './messages.ts';

const MAX_PAYLOAD_BYTES = 1200;
/** Without a picture for this long, the caller's camera counts as off. */
const CAMERA_IDLE_MS = 3000;

function sameCoding(a: Coding | undefined, b: Coding | undefined): boolean {
  return a?.format === b?.format && a?.fmtp === b?.fmtp;
}

/** One call's video, both ways. */
export class CallerPictures {
  readonly camera: HallCamera;
  readonly report: (report: CallReport) => void;
  readonly #av: Av;
  #incoming: { coding: Coding; video: IncomingVideo } | undefined;
  #outgoing: { coding: Coding; video: OutgoingVideo } | undefined;
  #hasSkipped = false;
  #idleAt = Number.POSITIVE_INFINITY;

  constructor(av: Av, report: (report: CallReport) => void) {
    this.#av = av;
    this.report = report;
    this.camera = new HallCamera(
      av,
      {
        send: (request) => report({ type: 'request', request }),
        sendRecord: (record) => {
          report({ type: 'record', record });
          return true;
        },
      },
      'cover',
    );
  }

  read({ coding, frame, capturedAt }: CallOrder & { type: 'frame' }, isStale: boolean, now: WallTime): void {
    const damaged = frame.damaged || this.#hasSkipped;
    this.#hasSkipped = isStale;
    if (isStale) return;
    if (!this.#incoming || !sameCoding(this.#incoming.coding, coding)) {
      this.#incoming?.video.close();
      this.#incoming = { coding, video: new IncomingVideo(this.#av, coding.format, coding.fmtp) };
    }
    const { video } = this.#incoming;
    try {
      const picture = video.read({ ...frame, damaged });
      if (picture) {
        this.camera.show(picture, capturedAt);
        this.#idleAt = now + CAMERA_IDLE_MS;
      }
    } catch (error) {
      if (!(error instanceof VideoError)) throw error;
    }
    if (video.broken) this.report({ type: 'broken' });
  }

  sendAs(coding: Coding | undefined, kbps: number): void {
    if (!sameCoding(this.#outgoing?.coding, coding)) {
      this.#outgoing?.video.close();
      const options = { kbps, maxPayload: MAX_PAYLOAD_BYTES, fmtp: coding?.fmtp };
      this.#outgoing = coding && { coding, video: new OutgoingVideo(this.#av, coding.format, options) };
    }
    if (this.#outgoing) this.#outgoing.video.kbps = kbps;
  }

  requestKey(): void {
    this.#outgoing?.video.requestKey();
  }

  write(picture: Picture, at: number): void {
    const payloads = this.#outgoing?.video.write(picture, at) ?? [];
    if (payloads.length > 0) this.report({ type: 'picture', payloads, at });
  }

  tick(now: WallTime): void {
    if (now < this.#idleAt) return;
    this.#idleAt = Number.POSITIVE_INFINITY;
    this.camera.pause();
  }

  close(): void {
    this.camera.close();
    this.#incoming?.video.close();
    this.#outgoing?.video.close();
  }
}
