import { computed, effect, type ReadonlySignal, signal } from '@preact/signals';
import { STREAMS } from '../../protocol/streams.ts';
import type { Sound } from '../audio/sound.ts';
import { TrackFeed } from '../camera/track-feed.ts';
import type { Visit } from '../link/visit.ts';
import { Port } from '../platform/port.ts';
import { text } from '../text/index.ts';
import type { HallWindow } from './edge-mark.ts';
import type { PageToScreen, ScreenToPage } from './ports.ts';
import { MOST_SCREEN } from './screen-picture.ts';

/** Browsers ignore the options that they do not know. */
const CAPTURE = {
  video: {
    width: { max: MOST_SCREEN.width },
    height: { max: MOST_SCREEN.height },
    frameRate: { max: STREAMS.screen.fps },
  },
  audio: { echoCancellation: false, noiseSuppression: false, autoGainControl: false, restrictOwnAudio: true },
  selfBrowserSurface: 'exclude',
  surfaceSwitching: 'include',
  // The whole system's sound has the hall's voices in it, unless the browser can take them out.
  systemAudio: 'restrictOwnAudio' in (navigator.mediaDevices?.getSupportedConstraints() ?? {}) ? 'include' : 'exclude',
};

interface CaptureController {
  setFocusBehavior?(behavior: 'no-focus-change'): void;
}

declare global {
  interface Window {
    readonly CaptureController?: new () => CaptureController;
  }
}

/** The browser would bring a shared tab forward, over the class. It takes this only as the picker closes. */
function keepInFront(controller: CaptureController | undefined, stream: MediaStream): void {
  try {
    if (stream.getVideoTracks()[0].getSettings().displaySurface === 'browser')
      controller?.setFocusBehavior?.('no-focus-change');
  } catch {
    // It was too late, and the sharing goes on all the same.
  }
}

/** What to tell the user, which is nothing if they closed the picker. */
function explain(error: unknown): string | undefined {
  if (!(error instanceof DOMException) || error.name !== 'NotAllowedError') return text.screen.unavailable;
  return /system/i.test(error.message) ? text.screen.blocked : undefined;
}

/** The page's handle on sharing a screen. Its worker starts with the first share. */
export class ScreenShare {
  readonly supported = typeof navigator.mediaDevices?.getDisplayMedia === 'function';
  readonly #stream = signal<MediaStream | undefined>(undefined);
  readonly sharing: ReadonlySignal<boolean> = computed(() => this.#stream.value !== undefined);
  /** Whether what is shared is a whole monitor, which may have this page on it. */
  readonly wholeScreen: ReadonlySignal<boolean> = computed(
    () => this.#stream.value?.getVideoTracks()[0].getSettings().displaySurface === 'monitor',
  );
  readonly #picking = signal(false);
  /** From the opening of the picker, so that the hall's windows are marked before the first picture is taken. */
  readonly capturing: ReadonlySignal<boolean> = computed(() => this.#picking.value || this.sharing.value);
  /** The hall's windows that are in the picture. While there is any, others get a card in its place. */
  readonly shown = signal<readonly HallWindow[]>([]);
  /** Those of the hall's windows that have put away what is the sharer's alone, so that the picture can go out. */
  readonly veiled = { main: signal(false), popOut: signal(false) } as const;
  readonly #link: MessagePort;
  readonly #visit: Visit;
  readonly #sound: Sound;
  #worker: Port<PageToScreen, ScreenToPage> | undefined;
  #feed: TrackFeed | undefined;

  /** `link` is handed on to the worker. */
  constructor(link: MessagePort, visit: Visit, sound: Sound) {
    this.#link = link;
    this.#visit = visit;
    this.#sound = sound;
    visit.screen.subscribe((wanted) => wanted || this.#release());
    // An attendee's address bar holds their link, and may be in the picture when the page is not.
    effect(() => {
      const { hash, pathname } = location;
      if (!this.capturing.value || !hash) return;
      history.replaceState(null, '', pathname);
      return () => history.replaceState(null, '', pathname + hash);
    });
  }

  /** Opens the browser's picker, so it must be called from a click. Problems go to the visit's notice. */
  async start(): Promise<void> {
    if (this.#picking.peek() || this.sharing.peek()) return;
    this.#picking.value = true;
    try {
      const controller = window.CaptureController && new window.CaptureController();
      const stream = await navigator.mediaDevices.getDisplayMedia({ ...CAPTURE, ...(controller && { controller }) });
      keepInFront(controller, stream);
      this.#share(stream);
    } catch (error) {
      this.#fail(explain(error));
    } finally {
      this.#picking.value = false;
    }
  }

  stop(): void {
    this.#visit.screen.value = false;
    this.#release();
  }

  #share(stream: MediaStream): void {
    this.#stream.value = stream;
    const [track] = stream.getVideoTracks();
    if (this.#visit.phase.peek() === 'door' || track.readyState === 'ended') {
      this.stop();
      return;
    }
    track.contentHint = 'text';
    // A still screen may give a single frame, which a reader that starts late misses. The picker allows no `min`.
    track
      .applyConstraints({ ...track.getConstraints(), frameRate: { min: 1, max: STREAMS.screen.fps } })
      .catch(() => {});
    track.onended = () => this.stop();
    this.#feed = new TrackFeed(track);
    const { feed } = this.#feed;
    this.#worker ??= this.#startWorker();
    this.#worker.send({ type: 'feed', feed, card: text.screen.card }, feed === 'pull' ? [] : [feed]);
    this.#sound.setScreen(stream.getAudioTracks()[0] ?? null);
    this.#visit.screen.value = true;
  }

  #release(): void {
    const stream = this.#stream.peek();
    if (!stream) return;
    for (const track of stream.getTracks()) track.stop();
    this.#worker?.send({ type: 'feed', feed: null, card: text.screen.card });
    this.#sound.setScreen(null);
    this.#feed?.close();
    this.#feed = this.#stream.value = undefined;
    this.shown.value = [];
  }

  #fail(notice: string | undefined): void {
    this.stop();
    if (notice) this.#visit.notice.value = notice;
  }

  #startWorker(): Port<PageToScreen, ScreenToPage> {
    const worker = new Worker(new URL('./worker/screen.worker.ts', import.meta.url), { type: 'module' });
    worker.onerror = () => this.#fail(text.screen.failed);
    const port = new Port<PageToScreen, ScreenToPage>(worker, (message) => {
      if (message === 'failed') return this.#fail(text.screen.failed);
      if (message !== 'pull') {
        if (this.sharing.peek()) this.shown.value = message.shown;
        return;
      }
      const frame = this.#feed?.pull() ?? null;
      port.send({ type: 'pulled', frame }, frame ? [frame] : []);
    });
    port.send({ type: 'link', port: this.#link }, [this.#link]);
    return port;
  }
}
