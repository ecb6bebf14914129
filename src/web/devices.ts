import { batch, type Signal, signal } from '@preact/signals';
import { remembered } from './remembered.ts';

export type DeviceKind = 'camera' | 'microphone';
export type DeviceProblem = 'denied' | 'missing' | 'busy';
export type DeviceStatus = 'off' | 'asking' | 'on' | DeviceProblem;

/** A camera costs by the pixels that it delivers, used or not, so it delivers no more than its place needs. */
export const CAMERA_FORMATS = {
  seat: { width: 640, height: 360, frameRate: 15 },
  panelist: { width: 640, height: 360, frameRate: 30 },
  speaker: { width: 1280, height: 720, frameRate: 30 },
} as const;

const KINDS = {
  camera: {
    input: 'videoinput',
    media: 'video',
    wanted: { facingMode: 'user' },
  },
  microphone: {
    input: 'audioinput',
    media: 'audio',
    wanted: { echoCancellation: true, noiseSuppression: true, autoGainControl: true, channelCount: 1 },
  },
} as const;

function problemOf(error: unknown): DeviceProblem {
  const name = error instanceof Error ? error.name : '';
  if (name === 'NotAllowedError' || name === 'SecurityError' || name === 'NotSupportedError') return 'denied';
  return name === 'NotFoundError' || name === 'OverconstrainedError' ? 'missing' : 'busy';
}

/** The camera or the microphone: which one is chosen, its track, and what went wrong. It owns the track. */
export class Device {
  readonly kind: DeviceKind;
  readonly status = signal<DeviceStatus>('off');
  readonly track = signal<MediaStreamTrack | null>(null);
  readonly choices = signal<MediaDeviceInfo[]>([]);
  /** Empty for the browser's own choice. */
  readonly chosenId: Signal<string>;
  /** Whether the attendee wants it open. */
  readonly wanted: Signal<boolean>;
  /** Counts requests, so that the answer to an overtaken one is let go. */
  #attempt = 0;
  #format: MediaTrackConstraints = {};

  constructor(kind: DeviceKind) {
    this.kind = kind;
    this.chosenId = remembered<string>('localStorage', `${kind}Id`, '');
    this.wanted = remembered<boolean>('sessionStorage', `${kind}Wanted`, true);
    navigator.mediaDevices.addEventListener('devicechange', () => {
      void this.#list();
      if (this.status.value === 'missing') void this.open();
    });
  }

  /** Opens the wanted ones with a single question to the user, and each alone if that fails, to learn which did. */
  static async openTogether(devices: readonly Device[]): Promise<void> {
    for (const device of devices) void device.#list();
    const wanted = devices.filter((device) => device.wanted.value);
    const attempts = wanted.map((device) => device.#begin());
    const constraints = Object.assign({}, ...wanted.map((device) => device.#constraints(device.chosenId.value)));
    const stream = wanted.length > 1 ? await navigator.mediaDevices.getUserMedia(constraints).catch(() => null) : null;
    for (const [i, device] of wanted.entries()) {
      if (stream) device.#adopt(stream, attempts[i]);
      else if (device.#attempt === attempts[i]) void device.open();
    }
  }

  get problem(): DeviceProblem | undefined {
    const status = this.status.value;
    return status === 'off' || status === 'asking' || status === 'on' ? undefined : status;
  }

  async open(id: string = this.chosenId.value): Promise<void> {
    this.chosenId.value = id;
    this.wanted.value = true;
    const attempt = this.#begin();
    try {
      this.#adopt(await navigator.mediaDevices.getUserMedia(this.#constraints(id)), attempt);
    } catch (error) {
      if (attempt !== this.#attempt) return;
      if (id && problemOf(error) === 'missing') return this.open('');
      this.status.value = problemOf(error);
      await this.#list();
    }
  }

  /** Asks this of the open device, and of any that is opened later. One that cannot give it gives the nearest. */
  setFormat(format: MediaTrackConstraints): void {
    this.#format = format;
    this.track
      .peek()
      ?.applyConstraints({ ...KINDS[this.kind].wanted, ...format })
      .catch(() => {});
  }

  close(): void {
    this.#begin();
    this.wanted.value = false;
    this.status.value = 'off';
  }

  #begin(): number {
    this.track.value?.stop();
    batch(() => {
      this.track.value = null;
      this.status.value = 'asking';
    });
    return ++this.#attempt;
  }

  #constraints(id: string): MediaStreamConstraints {
    const { media, wanted } = KINDS[this.kind];
    return { [media]: { ...wanted, ...this.#format, ...(id && { deviceId: { exact: id } }) } };
  }

  #adopt(stream: MediaStream, attempt: number): void {
    const [track] = this.kind === 'camera' ? stream.getVideoTracks() : stream.getAudioTracks();
    if (attempt !== this.#attempt) {
      track.stop();
      return;
    }
    track.onended = () => void this.open();
    batch(() => {
      this.track.value = track;
      this.status.value = 'on';
    });
    void this.#list();
  }

  async #list(): Promise<void> {
    const all = await navigator.mediaDevices.enumerateDevices().catch(() => []);
    this.choices.value = all.filter(({ kind, deviceId }) => kind === KINDS[this.kind].input && deviceId !== '');
  }
}
