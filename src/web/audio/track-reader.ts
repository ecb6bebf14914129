/**
 * A microphone read straight off its track. Chromium's way into an audio graph has a queue that fills when the device
 * is busy and never drains, so a worklet gets its samples up to 100 ms late and cannot tell.
 */
import { CaptureClock } from '../../codec/audio/capture-clock.ts';
import { VOICE_FRAME_SAMPLES, VoiceFramer } from '../../codec/audio/voice-framer.ts';
import type { CapturedFrame } from './ports.ts';

/** Of 10 ms each, for a busy moment of the link worker. */
const CHUNKS_KEPT = 50;

declare const MediaStreamTrackProcessor:
  | (new (init: {
      track: MediaStreamTrack;
      maxBufferSize: number;
    }) => { readonly readable: ReadableStream<AudioData> })
  | undefined;

/** On the page. Undefined in a browser that has no such stream, where the worklet must do. */
export function samplesOf(track: MediaStreamTrack): ReadableStream<AudioData> | undefined {
  // Safari's processor reads only video.
  if (typeof MediaStreamTrackProcessor !== 'function' || typeof AudioData !== 'function') return undefined;
  if (track.readyState !== 'live') return undefined;
  return new MediaStreamTrackProcessor({ track, maxBufferSize: CHUNKS_KEPT }).readable;
}

/** In the link worker. */
export class TrackReader {
  readonly #reader: ReadableStreamDefaultReader<AudioData>;
  #framer: VoiceFramer | undefined;

  constructor(samples: ReadableStream<AudioData>, captured: (frame: CapturedFrame) => void) {
    this.#reader = samples.getReader();
    this.#read(captured).catch((error) => console.warn('The microphone could not be read.', error));
  }

  /** A frame begun in private must not be finished for the hall. */
  discard(): void {
    this.#framer?.discard();
  }

  close(): void {
    this.#reader.cancel().catch(() => {});
  }

  async #read(captured: (frame: CapturedFrame) => void): Promise<void> {
    const clock = new CaptureClock();
    let frames = 0;
    for (let { value } = await this.#reader.read(); value; { value } = await this.#reader.read()) {
      if (this.#framer?.rate !== value.sampleRate) this.#framer = new VoiceFramer(value.sampleRate);
      this.#framer.push(mixDown(value), (samples) =>
        captured({ samples, capturedAt: clock.stamp(VOICE_FRAME_SAMPLES * frames++, Date.now()) }),
      );
      value.close();
    }
  }
}

function mixDown(audio: AudioData): Float32Array<ArrayBuffer> {
  const [mono, plane] = [0, 1].map(() => new Float32Array(audio.numberOfFrames));
  for (let planeIndex = 0; planeIndex < audio.numberOfChannels; planeIndex++) {
    audio.copyTo(plane, { planeIndex, format: 'f32-planar' });
    for (let i = 0; i < mono.length; i++) mono[i] += plane[i] / audio.numberOfChannels;
  }
  return mono;
}
