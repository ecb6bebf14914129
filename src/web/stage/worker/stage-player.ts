import type { StageFrame } from '../../../codec/frames.ts';
import { StageOrder } from '../../../net/webrtc/stage-order.ts';
import type { Place } from '../../../protocol/parcels.ts';
import { decoderFor } from '../../../protocol/stage-check.ts';
import { CAMERA_COLOUR_SPACE } from '../../../vision/camera-colour.ts';
import type { PictureKind, StageStats } from '../ports.ts';
import { DecoderWatchdog } from './decoder-watchdog.ts';
import { drawFrame } from './draw-frame.ts';

/** A picture waits no longer than this for its voice. */
const MAX_WAIT_MS = 600;
/** After this much silence the voice's delay says nothing about the link any more. */
const DELAY_VALID_MS = 10_000;
/** What decoding, drawing and the screen's next refresh take. */
const DISPLAY_MS = 20;
/** A decoder that is a second behind starts again at a key frame. */
const MAX_DECODE_QUEUE = 30;
/** A picture up to this much older than the one shown is not drawn. Beyond it, the sender's clock has been set. */
const MAX_REPLAY_MS = 10_000;
/** Frames wait for one that WebRTC is repairing: two seconds of them, and this long before a key frame is asked for. */
const REPAIR = { frames: 60, ms: 600 } as const;

export interface StagePlayerEvents {
  shown(kind: PictureKind): void;
  retry(): void;
  needsKey(): void;
}

/** Shows one person or screen on stage, in step with its sound. Frames wait encoded, since decoders lend out few pictures. */
export class StagePlayer {
  readonly #events: StagePlayerEvents;
  readonly #order = new StageOrder(REPAIR.frames);
  readonly #watchdog = new DecoderWatchdog();
  #queue: { frame: StageFrame; arrivedAt: number }[] = [];
  #timer: number | undefined;
  #decoder: VideoDecoder | undefined;
  #codec = '';
  /** Which of the two qualities the decoder is following. */
  #low = false;
  /** Of the picture on the canvas, in µs. */
  #timestamp = Number.NEGATIVE_INFINITY;
  /** When each picture of the last second was drawn. */
  #drawnAt: number[] = [];
  #context: OffscreenCanvasRenderingContext2D | null = null;
  #voice = { delayMs: 0, at: Number.NEGATIVE_INFINITY };
  /** The newest picture, while there is no canvas for it. A still screen may send no other for a long time. */
  #undrawn: VideoFrame | undefined;
  #cutOut = false;
  #shownAs: boolean | undefined;

  constructor(events: StagePlayerEvents) {
    this.#events = events;
  }

  get hasCanvas(): boolean {
    return this.#context !== null;
  }

  /** Undefined until a picture is on the canvas. */
  get stats(): StageStats | undefined {
    if (!this.#context || this.#shownAs === undefined) return undefined;
    const { width, height } = this.#context.canvas;
    const stageFps = this.#lastSecond().length;
    return { stageWidth: width, stageHeight: height, stageFps, stageByWebRtc: this.#order.byWebRtc };
  }

  drawOn(canvas: OffscreenCanvas | null): void {
    this.#context = canvas?.getContext('2d', { alpha: false }) ?? null;
    this.#shownAs = undefined;
    this.#timestamp = Number.NEGATIVE_INFINITY;
    if (this.#watchdog.resting) this.#events.shown('undecodable');
    else if (this.#undrawn) this.#draw(this.#undrawn);
    else if (canvas) this.#events.needsKey();
  }

  /** Their voice is heard this long after its capture time. */
  followVoice(delayMs: number): void {
    this.#voice = { delayMs, at: Date.now() };
  }

  /** A frame has a `place` if it came over WebRTC. */
  push(frame: StageFrame, place?: Place): void {
    const now = performance.now();
    for (const next of this.#order.push(frame, place, now)) this.#queue.push({ frame: next, arrivedAt: now });
    if (now - (this.#order.stuckSince ?? now) > REPAIR.ms && !this.#watchdog.resting) this.#events.needsKey();
    this.#play();
  }

  /** Call it every `CHECK_EVERY_MS`. */
  check(): void {
    const verdict = this.#watchdog.check();
    if (verdict === 'failed') {
      this.#closeDecoder();
      this.#undrawn?.close();
      this.#undrawn = this.#shownAs = undefined;
      this.#events.shown('undecodable');
    } else if (verdict === 'retry') {
      this.#events.retry();
      // A still screen sends nothing unasked.
      if (this.#context) this.#events.needsKey();
    }
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#undrawn?.close();
    this.#closeDecoder();
  }

  #play(): void {
    clearTimeout(this.#timer);
    for (; this.#queue.length > 0; this.#queue.shift()) {
      const [{ frame, arrivedAt }] = this.#queue;
      const now = Date.now();
      const forVoice = now - this.#voice.at < DELAY_VALID_MS ? frame.capturedAt + this.#voice.delayMs - now : 0;
      const waitMs = Math.min(forVoice - DISPLAY_MS, arrivedAt + MAX_WAIT_MS - performance.now());
      if (waitMs > 1) {
        this.#timer = setTimeout(() => this.#play(), waitMs);
        return;
      }
      this.#decode(frame);
    }
  }

  #decode(frame: StageFrame): void {
    if (this.#watchdog.resting) return;
    const { key, cutOut, low, capturedAt, data } = frame;
    const codec = key ? decoderFor(frame) : this.#codec;
    // The qualities are separate streams. The last picture of one stays up until the other's first is decoded.
    if (codec !== this.#codec || low !== this.#low || (this.#decoder?.decodeQueueSize ?? 0) > MAX_DECODE_QUEUE)
      this.#closeDecoder();
    const open = this.#decoder?.state === 'configured' ? this.#decoder : undefined;
    if (!open && !key) {
      this.#events.needsKey();
      return;
    }
    this.#watchdog.fed(!open);
    this.#codec = codec;
    this.#low = low;
    this.#cutOut = cutOut;
    try {
      const decoder = open ?? this.#openDecoder(codec);
      decoder.decode(new EncodedVideoChunk({ type: key ? 'key' : 'delta', timestamp: capturedAt * 1000, data }));
    } catch (error) {
      this.#failed(error);
    }
  }

  #openDecoder(codec: string): VideoDecoder {
    const decoder = new VideoDecoder({
      output: (picture) => {
        this.#watchdog.answered();
        this.#draw(picture);
      },
      error: (error) => decoder === this.#decoder && this.#failed(error),
    });
    this.#decoder = decoder;
    // VP8 does not declare its colours.
    decoder.configure({ codec, optimizeForLatency: true, ...(codec === 'vp8' && { colorSpace: CAMERA_COLOUR_SPACE }) });
    return decoder;
  }

  #failed(error: unknown): void {
    console.warn('A stage picture could not be decoded.', error);
    if (error instanceof DOMException && error.name === 'NotSupportedError') this.#watchdog.refused();
    this.#closeDecoder();
  }

  #draw(picture: VideoFrame): void {
    const context = this.#context;
    if (picture !== this.#undrawn) this.#undrawn?.close();
    this.#undrawn = context ? undefined : picture;
    if (!context) return;
    const behindMs = (this.#timestamp - picture.timestamp) / 1000;
    if (behindMs > 0 && behindMs < MAX_REPLAY_MS) {
      picture.close();
      return;
    }
    this.#timestamp = picture.timestamp;
    this.#drawnAt = [...this.#lastSecond(), performance.now()];
    drawFrame(context, picture).catch((error) => console.warn('A stage picture could not be drawn.', error));
    if (this.#shownAs !== this.#cutOut) this.#events.shown(this.#cutOut ? 'cut-out' : 'framed');
    this.#shownAs = this.#cutOut;
  }

  #lastSecond(): number[] {
    return this.#drawnAt.filter((at) => performance.now() - at < 1000);
  }

  #closeDecoder(): void {
    if (this.#decoder?.state === 'configured') this.#decoder.close();
  }
}
