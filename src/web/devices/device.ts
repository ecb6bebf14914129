import { batch, type Signal, signal } from '@preact/signals';
import { openMedia } from '../audio/session.ts';
import { recall, remembered, store } from '../platform/remembered.ts';

export type DeviceKind = 'camera' | 'microphone';
export type DeviceProblem = 'denied' | 'missing' | 'busy';
export type DeviceStatus = 'off' | 'asking' | 'on' | DeviceProblem;

/**
 * A camera costs by the pixels that it delivers, used or not, so it delivers no more than its place needs.
 * No height is named: given both sides, a browser crops an upright or 4:3 picture to that shape.
 */
export const CAMERA_FORMATS = {
  seat: { width: 640, frameRate: 15 },
  panelist: { width: 640, frameRate: 30 },
  speaker: { width: 1280, frameRate: 30 },
} as const;

/** At another width a camera may give another view, so one that must keep its view has the speaker's in any place. */
export function cameraFormat(place: keyof typeof CAMERA_FORMATS, keepsView: boolean): MediaTrackConstraints {
  return { ...CAMERA_FORMATS[place], ...(keepsView && { width: CAMERA_FORMATS.speaker.width }) };
}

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

/** A device that has just been plugged in, or has just woken, is busy for a moment. */
const RECOVERY = { tries: 3, everyMs: 2000 } as const;

export function problemOf(error: unknown): DeviceProblem {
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
  /** Empty for the browser's own choice, which also stands in while the chosen one is unplugged. */
  readonly chosenId: Signal<string>;
  /** Whether the attendee wants it open. It starts off if it was left off in this tab, or last switched off in any. */
  readonly wanted: Signal<boolean>;
  /** Counts requests, so that the answer to an overtaken one is let go. */
  #attempt = 0;
  #format: MediaTrackConstraints = {};

  constructor(kind: DeviceKind) {
    this.kind = kind;
    this.chosenId = remembered<string>('localStorage', `${kind}Id`, '');
    this.wanted = remembered<boolean>('sessionStorage', `${kind}Wanted`, true);
    if (recall('localStorage', `${kind}Wanted`) === false) this.wanted.value = false;
    navigator.mediaDevices.addEventListener('devicechange', () => void this.#followPlugs());
    // Not every browser knows these permissions by name. There, the attendee presses a button to try again.
    navigator.permissions?.query({ name: kind }).then(
      (permission) => {
        permission.onchange = () => {
          if (permission.state === 'granted' && this.status.value === 'denied') void this.open();
        };
      },
      () => {},
    );
  }

  /**
   * Opens the wanted ones with a single question to the user, and each alone if that fails, to learn which did.
   * After a reload a busy one is tried again, since the page before may not have let go of it yet.
   */
  static async openTogether(devices: readonly Device[], reloaded = false): Promise<void> {
    for (const device of devices) void device.#list();
    const wanted = devices.filter((device) => device.wanted.value);
    const attempts = wanted.map((device) => device.#begin());
    const constraints = Object.assign({}, ...wanted.map((device) => device.#constraints(device.chosenId.value)));
    const stream = wanted.length > 1 ? await openMedia(constraints).catch(() => null) : null;
    for (const [i, device] of wanted.entries()) {
      if (stream) device.#adopt(stream, attempts[i]);
      else if (device.#attempt === attempts[i]) {
        void device.#request(device.chosenId.value, reloaded ? RECOVERY.tries : 0);
      }
    }
  }

  get problem(): DeviceProblem | undefined {
    const status = this.status.value;
    return status === 'off' || status === 'asking' || status === 'on' ? undefined : status;
  }

  async open(id: string = this.chosenId.value): Promise<void> {
    this.chosenId.value = id;
    this.#want(true);
    await this.#request(id);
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
    this.#want(false);
    this.status.value = 'off';
  }

  #want(wanted: boolean): void {
    if (wanted !== this.wanted.peek()) store('localStorage', `${this.kind}Wanted`, wanted);
    this.wanted.value = wanted;
  }

  async #request(id: string, triesLeft = 0): Promise<void> {
    const attempt = this.#begin();
    try {
      this.#adopt(await openMedia(this.#constraints(id)), attempt);
    } catch (error) {
      if (attempt !== this.#attempt) return;
      const problem = problemOf(error);
      if (id && problem === 'missing') return this.#request('', triesLeft);
      this.status.value = problem;
      if (problem === 'busy' && triesLeft > 0) {
        setTimeout(() => attempt === this.#attempt && this.#request(id, triesLeft - 1), RECOVERY.everyMs);
      }
      await this.#list();
    }
  }

  #recover(): void {
    void this.#request(this.chosenId.value, RECOVERY.tries);
  }

  async #followPlugs(): Promise<void> {
    const [before] = this.choices.value;
    await this.#list();
    const [status, choices, chosenId] = [this.status.value, this.choices.value, this.chosenId.value];
    if (status === 'missing' || status === 'busy') return this.#recover();
    if (status !== 'on') return;
    const isChosen = chosenId !== 'default' && choices.some(({ deviceId }) => deviceId === chosenId);
    // The system's own microphone is listed first, and a headset becomes it. No camera is changed unasked.
    const overtaken = isChosen
      ? this.track.value?.getSettings().deviceId !== chosenId
      : this.kind === 'microphone' && !!before && before.groupId !== choices[0]?.groupId;
    if (overtaken) this.#recover();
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
    track.onended = () => this.#recover();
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
