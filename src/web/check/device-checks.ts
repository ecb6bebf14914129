import { signal } from '@preact/signals';
import { createRef } from 'preact';
import { listenOnly, openMedia } from '../audio/session.ts';
import { Sound } from '../audio/sound.ts';
import { type DeviceKind, problemOf } from '../devices/device.ts';
import { missingFeatures } from '../door/support.ts';
import { Port } from '../platform/port.ts';
import { recall } from '../platform/remembered.ts';
import { text } from '../text/index.ts';
import { type Finding, type Progress, sleep } from './finding.ts';
import type { CheckToPage, Decoded, PageToCheck } from './ports.ts';

const RECORD_MS = 4000;
/** A camera's first pictures are black. */
const CAMERA = { looks: 20, everyMs: 250, shownMs: 3000 } as const;
/** Of 255. A covered lens still gives some noise. */
const BLACK_BELOW = 24;

const words = text.check;

/** Opens the device that was chosen at the door. A `Device` would also change whether it starts on there. */
async function withDevice(kind: DeviceKind, use: (stream: MediaStream) => Promise<Finding>): Promise<Finding> {
  const id = recall('localStorage', `${kind}Id`);
  const chosen = typeof id === 'string' && id !== '' && { deviceId: id };
  let stream: MediaStream;
  try {
    stream = await openMedia(
      kind === 'camera' ? { video: chosen || { facingMode: 'user' } } : { audio: chosen || true },
    );
  } catch (error) {
    return { verdict: 'bad', says: text.devices[kind][problemOf(error)] };
  }
  return use(stream).finally(() => {
    for (const track of stream.getTracks()) track.stop();
  });
}

function isLit(video: HTMLVideoElement): boolean {
  const context = Object.assign(document.createElement('canvas'), { width: 32, height: 32 }).getContext('2d');
  context?.drawImage(video, 0, 0, 32, 32);
  return !!context?.getImageData(0, 0, 32, 32).data.some((value, i) => i % 4 < 3 && value >= BLACK_BELOW);
}

/** The checks of this browser and its devices. They use the hall's own decoders, voice codec and audio graph. */
export class DeviceChecks {
  /** Where the camera is shown, while `filming`. */
  readonly video = createRef<HTMLVideoElement>();
  readonly filming = signal(false);
  readonly #worker: Port<PageToCheck, CheckToPage>;
  readonly #decoded: Promise<Decoded>;
  readonly #broken: Promise<never>;
  #played: ((frames: number) => void) | undefined;
  #sound: Sound | undefined;

  constructor() {
    const thread = new Worker(new URL('./worker/check.worker.ts', import.meta.url), { type: 'module' });
    let decoded: (result: Decoded) => void;
    this.#broken = new Promise((_, reject) => (thread.onerror = ({ message }) => reject(new Error(message))));
    this.#decoded = Promise.race([new Promise<Decoded>((resolve) => (decoded = resolve)), this.#broken]);
    this.#worker = new Port(thread, (news) => (news.type === 'decoded' ? decoded(news) : this.#played?.(news.frames)));
    this.#worker.send({ type: 'decode' });
    listenOnly();
  }

  async browser(): Promise<Finding> {
    if (!isSecureContext) return { verdict: 'bad', says: words.browser.insecure };
    const missing = await missingFeatures();
    if (missing.length > 0) return { verdict: 'bad', says: words.browser.lacks({ features: missing }) };
    return { verdict: 'good', says: words.browser.good };
  }

  async seats(): Promise<Finding> {
    const verdict = (await this.#decoded).seats ? 'good' : 'bad';
    return { verdict, says: words.seats[verdict] };
  }

  async stage(): Promise<Finding> {
    const { vp8, h264 } = await this.#decoded;
    if (vp8 && h264) return { verdict: 'good', says: words.stage.good };
    return {
      verdict: 'limited',
      says: vp8 || h264 ? words.stage.only({ codec: vp8 ? 'VP8' : 'H.264' }) : words.stage.none,
    };
  }

  camera(): Promise<Finding> {
    return withDevice('camera', async (stream) => {
      const video = this.video.current ?? document.createElement('video');
      video.srcObject = stream;
      this.filming.value = true;
      // One that will not play gives no picture, which is the finding.
      video.play().catch(() => {});
      try {
        for (let looks = 0; looks < CAMERA.looks && !isLit(video); looks++) await sleep(CAMERA.everyMs);
        if (video.readyState < video.HAVE_CURRENT_DATA) return { verdict: 'bad', says: words.camera.silent };
        if (!isLit(video)) return { verdict: 'bad', says: words.camera.dark };
        await sleep(CAMERA.shownMs);
        return { verdict: 'good', says: words.camera.good({ size: `${video.videoWidth}×${video.videoHeight}` }) };
      } finally {
        this.filming.value = false;
        video.srcObject = null;
      }
    });
  }

  async speaker({ ask }: Progress): Promise<Finding> {
    const sound = this.#openSound();
    await sound.speaker.list();
    sound.test();
    const verdict = (await ask(words.speaker.ask)) ? 'good' : 'bad';
    return { verdict, says: words.speaker[verdict] };
  }

  microphone({ say, ask }: Progress): Promise<Finding> {
    const sound = this.#openSound();
    const record = async (stream: MediaStream): Promise<Finding> => {
      const [track] = stream.getAudioTracks();
      sound.setMicrophone(track);
      sound.setLive(true);
      this.#worker.send({ type: 'record' });
      say(words.microphone.recording);
      await sleep(RECORD_MS);
      sound.setLive(false);
      sound.setMicrophone(null);
      track.stop();
      listenOnly();
      say(words.microphone.playing);
      this.#worker.send({ type: 'play' });
      const frames = await Promise.race([new Promise<number>((resolve) => (this.#played = resolve)), this.#broken]);
      if (frames === 0) return { verdict: 'bad', says: words.microphone.silent };
      const verdict = (await ask(words.microphone.ask)) ? 'good' : 'bad';
      return { verdict, says: words.microphone[verdict] };
    };
    return withDevice('microphone', record).finally(listenOnly);
  }

  /** In a click, which is when a browser lets sound start. */
  #openSound(): Sound {
    if (!this.#sound) {
      const [capture, playback, screen] = [0, 1, 2].map(() => new MessageChannel());
      this.#sound = new Sound(capture.port2, playback.port2, screen.port2);
      const ports = { capture: capture.port1, playback: playback.port1 };
      this.#worker.send({ type: 'ports', ...ports }, Object.values(ports));
    }
    this.#sound.resume();
    return this.#sound;
  }
}
