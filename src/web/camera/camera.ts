import { computed, type ReadonlySignal, type Signal, signal } from '@preact/signals';
import type { Rgba } from '../../codec/picture.ts';
import type { Decor } from '../../vision/look.ts';
import { applyControls, Calibrator } from './calibrator.ts';
import {
  type Calibration,
  loadCalibration,
  loadRoom,
  loadSettings,
  type Settings,
  saveCalibration,
  saveRoom,
  saveSettings,
} from './memory.ts';
import { type CutoutMode, INITIAL_STATE, type PageToWorker, type WorkerState, type WorkerToPage } from './messages.ts';
import { TrackFeed } from './track-feed.ts';

export type { CameraStatus, CutoutMode } from './messages.ts';

export interface CameraState extends WorkerState, Settings {
  /** Whether this camera has a stored calibration. */
  readonly calibrated: boolean;
}

/** The page's handle on the sender's picture path, which runs in a worker and talks to the link by itself. */
export class Camera {
  readonly state: ReadonlySignal<CameraState>;
  /** Called once each time the attendee really raises a hand, if they turned that on. */
  onHandRaised: (() => void) | undefined;
  readonly #worker = new Worker(new URL('./worker/camera.worker.ts', import.meta.url), { type: 'module' });
  readonly #workerState = signal(INITIAL_STATE);
  readonly #broken = signal(false);
  readonly #hallPath: string;
  readonly #settings: Signal<Settings>;
  readonly #track = signal<MediaStreamTrack | null>(null);
  readonly #calibration = signal<Calibration | undefined>(undefined);
  readonly #mirrors = new Set<(portrait: Rgba) => void>();
  /** One for each calibration step under way. */
  readonly #grabs: ((frame: Rgba | null) => void)[] = [];
  readonly #closing = new AbortController();
  #feed: TrackFeed | undefined;
  /** What this camera is remembered by. */
  #name = '';

  /** `link` is handed on to the worker, which speaks `link/ports.ts` over it. */
  constructor(link: MessagePort, hallPath: string) {
    this.#hallPath = hallPath;
    this.#settings = signal(loadSettings(hallPath));
    this.state = computed(() => ({
      ...this.#workerState.value,
      ...(this.#broken.value && { status: this.#track.value ? ('broken' as const) : ('off' as const) }),
      ...this.#settings.value,
      calibrated: this.#calibration.value !== undefined,
    }));
    this.#worker.onmessage = ({ data }: MessageEvent<WorkerToPage>) => this.#hear(data);
    this.#worker.onerror = () => {
      this.#broken.value = true;
      this.#post({ type: 'feed', feed: null });
    };
    this.#post({ type: 'link', port: link }, [link]);
    this.#post({ type: 'settings', ...this.#settings.value });
    document.addEventListener('visibilitychange', () => this.#askForMirror(), { signal: this.#closing.signal });
  }

  /** The unprocessed track, for previews that stay on this device. */
  get track(): ReadonlySignal<MediaStreamTrack | null> {
    return this.#track;
  }

  /** The caller owns the track, and stops it. */
  setTrack(track: MediaStreamTrack | null): void {
    if (track === this.#track.peek()) return;
    this.#feed?.close();
    this.#feed = track?.readyState === 'live' ? new TrackFeed(track, { turns: true }) : undefined;
    this.#track.value = track;
    const feed = this.#feed?.feed ?? null;
    this.#post({ type: 'feed', feed }, feed instanceof MessagePort ? [feed] : []);
    this.#name = track ? track.label || (track.getSettings().deviceId ?? '') : '';
    this.#calibration.value = track ? loadCalibration(this.#name) : undefined;
    this.#recall();
  }

  /** Sets the chair that goes under the attendee's matte. */
  setDecor(decor: Decor): void {
    this.#post({ type: 'decor', decor });
  }

  /** For the stage's WebRTC sender, whose frames it replaces by the stage's own. */
  newTransform(): RTCRtpScriptTransform {
    return new RTCRtpScriptTransform(this.#worker);
  }

  /** Whether that sender has the camera, and UDP works. */
  setWebRtc(up: boolean): void {
    this.#post({ type: 'webrtc', up });
  }

  setMode(mode: CutoutMode): void {
    this.#change({ mode });
  }

  setHandDetection(handDetection: boolean): void {
    this.#change({ handDetection });
  }

  setEvenLight(evenLight: boolean): void {
    this.#change({ evenLight });
  }

  /** Starts the countdown after which the empty room is learned. */
  train(): void {
    this.#post({ type: 'train', on: true });
  }

  cancelTraining(): void {
    this.#post({ type: 'train', on: false });
  }

  /** Tries again whatever failed. */
  retry(): void {
    this.#post({ type: 'retry' });
  }

  /** Gives `show` each portrait that others would see, at `MIRROR_SIZE`, until the returned function is called. */
  watchMirror(show: (portrait: Rgba) => void): () => void {
    this.#mirrors.add(show);
    this.#askForMirror();
    return () => {
      this.#mirrors.delete(show);
      this.#askForMirror();
    };
  }

  /** Undefined without a camera. Its result counts once it is given to `setCalibration`. */
  startCalibration(): Calibrator | undefined {
    const track = this.#track.peek();
    return track ? new Calibrator(track, () => this.#grab()) : undefined;
  }

  /** Stores this camera's calibration, or forgets it. Either way the room looks different, and must be learned anew. */
  setCalibration(calibration: Calibration | undefined): void {
    const original = { ...calibration?.original, ...this.#calibration.peek()?.original };
    this.#calibration.value = calibration && { ...calibration, original };
    saveCalibration(this.#name, this.#calibration.peek());
    saveRoom(this.#name, undefined);
    const track = this.#track.peek();
    if (track && !calibration) applyControls(track, original).catch(() => {});
    this.#recall();
  }

  close(): void {
    this.#closing.abort();
    this.#feed?.close();
    this.#worker.terminate();
    for (const answer of this.#grabs.splice(0)) answer(null);
    this.#track.value = null;
    this.#workerState.value = INITIAL_STATE;
  }

  #recall(): void {
    const track = this.#track.peek();
    if (!track) return;
    const calibration = this.#calibration.peek();
    // A camera that refuses its stored controls still works without them.
    applyControls(track, calibration?.controls ?? {}).catch(() => {});
    this.#post({ type: 'memory', room: loadRoom(this.#name), correction: calibration?.correction });
  }

  #change(change: Partial<Settings>): void {
    const settings = { ...this.#settings.peek(), ...change };
    this.#settings.value = settings;
    saveSettings(this.#hallPath, settings);
    this.#post({ type: 'settings', ...settings });
  }

  #askForMirror(): void {
    this.#post({ type: 'mirror', wanted: this.#mirrors.size > 0 && !document.hidden });
  }

  #grab(): Promise<Rgba> {
    this.#post({ type: 'grab' });
    return new Promise((resolve, reject) => {
      this.#grabs.push((frame) => (frame ? resolve(frame) : reject(new Error('the camera gives no picture'))));
    });
  }

  async #pull(): Promise<void> {
    const frame = (await this.#feed?.pullUpright()) ?? null;
    this.#post({ type: 'pulled', frame }, frame ? [frame] : []);
  }

  #post(message: PageToWorker, transfer: Transferable[] = []): void {
    this.#worker.postMessage(message, transfer);
  }

  #hear(message: WorkerToPage): void {
    switch (message.type) {
      case 'state':
        this.#workerState.value = message.state;
        break;
      case 'pull':
        void this.#pull();
        break;
      case 'mirror':
        for (const show of this.#mirrors) show(message.portrait);
        break;
      case 'room':
        saveRoom(this.#name, message.room);
        break;
      case 'hand':
        this.onHandRaised?.();
        break;
      case 'grabbed':
        this.#grabs.shift()?.(message.frame);
        break;
    }
  }
}
