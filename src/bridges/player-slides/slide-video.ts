import type { StageCodec } from '../../codec/frames.ts';
import type { Av } from '../../transcode/av/load.ts';
import { VideoEncoder } from '../../transcode/av/video-encoder.ts';
import { Compositor, type View } from '../compositor/compositor.ts';
import type { SlideOrder, SlideReport } from './messages.ts';

/** The most that H.264's level 3.1 holds, which is what players offer. */
export const SLIDE_VIDEO = { width: 1280, height: 720, kbps: 1500, fps: 15 };
/** Frames go on this long after a change, and sharpen it. */
const SETTLING_MS = 1000;
/** After that they go this often, since a player notices a lost packet only by the next. */
const STILL_MS = 1000;
/** However many ask. */
const KEY_REST_MS = 500;
const NOBODY: View = { hall: undefined, attendees: new Map() };

interface Stream {
  readonly encoder: VideoEncoder;
  keyWanted: boolean;
  keyAt: number;
  sentAt: number;
  /** When a frame first showed the picture as it is. */
  shownAt: number | undefined;
}

/** One hall's slide with its strokes, drawn once and encoded once for each codec that its players need. */
export class SlideVideo {
  readonly #av: Av;
  readonly #report: (report: SlideReport) => void;
  readonly #compositor: Compositor;
  readonly #streams = new Map<StageCodec, Stream>();
  /** Until the first page has been fetched, players keep what they show. */
  #begun = false;

  constructor(av: Av, report: (report: SlideReport) => void) {
    this.#av = av;
    this.#report = report;
    this.#compositor = new Compositor(av, SLIDE_VIDEO, (request) => report({ type: 'request', request }));
  }

  obey(order: SlideOrder, now: WallTime): void {
    if (order.type === 'news') this.#compositor.projection.hear(order.news, now);
    else if (order.type === 'codecs') this.#keep(order.codecs);
    else Object.assign(this.#streams.get(order.codec) ?? {}, { keyWanted: true });
  }

  /** Call it `SLIDE_VIDEO.fps` times a second. */
  tick(now: WallTime): void {
    const picture = this.#compositor.draw(NOBODY, now);
    const { changed, hasScreen } = this.#compositor;
    this.#begun ||= hasScreen;
    if (!this.#begun) return;
    for (const [codec, stream] of this.#streams) {
      const key = stream.keyWanted && now - stream.keyAt >= KEY_REST_MS;
      if (changed || key) stream.shownAt = undefined;
      if (now - (stream.shownAt ?? now) > SETTLING_MS && now - stream.sentAt < STILL_MS) continue;
      const coded = stream.encoder.encode(picture, now, key);
      if (!coded) continue;
      stream.sentAt = now;
      stream.shownAt ??= now;
      if (coded.key) [stream.keyAt, stream.keyWanted] = [now, false];
      this.#report({ type: 'frame', frame: { ...coded, codec, cutOut: false, low: false, capturedAt: now } });
    }
  }

  close(): void {
    this.#keep([]);
    this.#compositor.close();
  }

  #keep(codecs: readonly StageCodec[]): void {
    for (const [codec, { encoder }] of this.#streams)
      if (!codecs.includes(codec) && this.#streams.delete(codec)) encoder.close();
    for (const codec of codecs.filter((each) => !this.#streams.has(each))) {
      const encoder = new VideoEncoder(this.#av, codec === 'vp8' ? 'VP8' : 'H264', SLIDE_VIDEO);
      this.#streams.set(codec, { encoder, keyWanted: false, keyAt: 0, sentAt: 0, shownAt: undefined });
    }
  }
}
