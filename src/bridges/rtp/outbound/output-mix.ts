import { VOICE_FRAME_MS, VOICE_RATE } from '../../../codec/frames.ts';
import type { LocalStream } from '../../../net/rtp/local-stream.ts';
import { VIDEO_CLOCK_RATE } from '../../../net/rtp/payloads/payload-types.ts';
import type { RecordOf } from '../../../protocol/records.ts';
import { keyOf, type RouteKey } from '../../../protocol/route.ts';
import { type AudioEncoder, openAudioEncoder } from '../../../transcode/av/audio.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { OutgoingVideo } from '../../../transcode/video/outgoing.ts';
import { clamp } from '../../../vision/image.ts';
import { Compositor } from '../../compositor/compositor.ts';
import type { ProjectionNews } from '../../compositor/projection.ts';
import type { HallClient } from '../../hall-client.ts';
import { HALL_VOICE } from '../../voice/hall-format.ts';
import { VoiceMixer } from '../../voice/voice-mixer.ts';
import { MAX_PAYLOAD_BYTES, STAGE_FORMAT } from './sdp.ts';

/** No jitter buffer holds a voice for longer, so a picture that seems earlier than this has a faulty time. */
export const MAX_HOLD_MS = 600;

/** When that source's sound of this capture time is heard, if that is known. */
type PlayAt = (source: RouteKey, capturedAt: number) => number | undefined;

/** Holds each stage picture back until its sender's voice of the same moment is heard. */
export class StageHold {
  /** Each in the order in which they must be decoded. */
  readonly #waiting = new Map<RouteKey, { record: RecordOf<'stage'>; cameAt: number }[]>();

  push(record: RecordOf<'stage'>, now: WallTime): void {
    const queue = this.#waiting.get(keyOf(record)) ?? [];
    queue.push({ record, cameAt: now });
    this.#waiting.set(keyOf(record), queue);
  }

  /** Those that are due by `at`. */
  take(at: number, playAt: PlayAt): RecordOf<'stage'>[] {
    const due: RecordOf<'stage'>[] = [];
    for (const [source, queue] of this.#waiting) {
      const early = queue.findIndex(
        ({ record, cameAt }) => Math.min(playAt(source, record.frame.capturedAt) ?? cameAt, cameAt + MAX_HOLD_MS) > at,
      );
      due.push(...queue.splice(0, early < 0 ? queue.length : early).map(({ record }) => record));
      if (queue.length === 0) this.#waiting.delete(source);
    }
    return due;
  }
}

const STAGE_SIZE = { width: 1280, height: 720 };
const STAGE_KBPS = 1500;
const PICTURE_MS = 2 * VOICE_FRAME_MS;
/** A stage on which nothing moves is sent this often. */
const STILL_PICTURE_MS = 200;
/** After a longer stall, the sound that was missed is skipped. */
const MAX_BEHIND_MS = 500;

export interface OutputMixOptions {
  readonly client: Pick<HallClient, 'hall' | 'attendees' | 'send'>;
  readonly voice: Pick<LocalStream, 'sendAudio'>;
  readonly stage: Pick<LocalStream, 'send'>;
  /** Seats whose voices stay out of the mix. */
  leaveOut(): readonly number[];
}

/** The stage as one picture and the voices as one sound, on one timeline. */
export class OutputMix {
  readonly #options: OutputMixOptions;
  readonly #mixer: VoiceMixer;
  readonly #voiceEncoder: AudioEncoder;
  readonly #hold = new StageHold();
  readonly #compositor: Compositor;
  readonly #video: OutgoingVideo;
  readonly #startAt: number;
  /** These count from the start. */
  #mixedMs = 0;
  #drawnMs = Number.NEGATIVE_INFINITY;
  #sentMs = Number.NEGATIVE_INFINITY;
  #unsent = false;
  #talking: readonly number[] = [];
  #lastVoice: RecordOf<'voice'> | undefined;

  constructor(av: Av, options: OutputMixOptions, now: WallTime) {
    this.#options = options;
    this.#startAt = now;
    this.#mixer = new VoiceMixer(av);
    this.#voiceEncoder = openAudioEncoder(av, HALL_VOICE);
    this.#compositor = new Compositor(av, STAGE_SIZE, (request) => options.client.send(request));
    this.#video = new OutgoingVideo(av, 'H264', {
      kbps: STAGE_KBPS,
      maxPayload: MAX_PAYLOAD_BYTES,
      fmtp: STAGE_FORMAT.parameters,
    });
  }

  push(record: RecordOf<'voice' | 'stage'>, now: WallTime): void {
    if (record.kind === 'voice') {
      this.#mixer.push(record, now);
      this.#lastVoice = record;
    } else this.#hold.push(record, now);
  }

  /** A turn of the page or a stroke waits until the voice that came before it is heard. */
  hear(news: ProjectionNews, now: WallTime): void {
    const voice = this.#lastVoice;
    const at = (voice && this.#mixer.playAt(keyOf(voice), voice.frame.capturedAt)) ?? now;
    this.#compositor.projection.hear(news, clamp(at, now, now + MAX_HOLD_MS));
  }

  requestKey(): void {
    this.#video.requestKey();
  }

  /** Sends what is due, and returns when to call again. All sound goes first, and then one picture at most. */
  poll(now: WallTime): number {
    const passedMs = VOICE_FRAME_MS * Math.floor((now - this.#startAt) / VOICE_FRAME_MS);
    if (passedMs - this.#mixedMs > MAX_BEHIND_MS) this.#mixedMs = passedMs - VOICE_FRAME_MS;
    for (; this.#mixedMs < passedMs; this.#mixedMs += VOICE_FRAME_MS) this.#sendVoice(this.#mixedMs);
    if (passedMs - this.#drawnMs >= PICTURE_MS) this.#sendStage(passedMs);
    return this.#startAt + passedMs + VOICE_FRAME_MS;
  }

  close(): void {
    for (const part of [this.#mixer, this.#voiceEncoder, this.#compositor, this.#video]) part.close();
  }

  /** Both streams are told the instant that a timestamp stands for, so their reports agree however late we run. */
  #sendVoice(ms: number): void {
    const at = this.#startAt + ms;
    const mix = this.#mixer.mix(at);
    this.#talking = mix.seats.toSorted((a, b) => a - b);
    const payload = this.#voiceEncoder.encode([mix.read(VOICE_RATE, this.#options.leaveOut())]);
    this.#options.voice.sendAudio(payload, (ms * VOICE_RATE) / 1000, at, ms === 0);
  }

  #sendStage(ms: number): void {
    const { client, stage } = this.#options;
    const at = this.#startAt + ms;
    this.#drawnMs = ms;
    const due = this.#hold.take(at, (source, capturedAt) => this.#mixer.playAt(source, capturedAt));
    for (const record of due) this.#compositor.push(record);
    const picture = this.#compositor.draw(
      { hall: client.hall, attendees: client.attendees, talking: this.#talking },
      at,
    );
    this.#unsent ||= this.#compositor.changed;
    if (!this.#unsent && ms - this.#sentMs < STILL_PICTURE_MS) return;
    const payloads = this.#video.write(picture, ms);
    if (payloads.length === 0) return;
    [this.#sentMs, this.#unsent] = [ms, false];
    stage.send(payloads, (ms * VIDEO_CLOCK_RATE) / 1000, at);
  }
}
