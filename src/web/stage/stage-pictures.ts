import { signal } from '@preact/signals';
import { Port } from '../platform/port.ts';
import { NO_STAGE_STATS, type PageToStage, type StageToPage } from './ports.ts';

/** The page's handle on the stage worker. */
export class StagePictures {
  readonly stats = signal(NO_STAGE_STATS);
  readonly #thread = new Worker(new URL('./worker/stage.worker.ts', import.meta.url), { type: 'module' });
  readonly #worker: Port<PageToStage, StageToPage>;
  readonly #listeners = new Map<number, (cutOut: boolean) => void>();

  constructor(link: MessagePort) {
    this.#worker = new Port(this.#thread, (news) => {
      if (news.type === 'stats') this.stats.value = news.stats;
      else this.#listeners.get(news.seat)?.(news.cutOut);
    });
    this.#worker.send({ type: 'link', port: link }, [link]);
  }

  /** For the stage's WebRTC receiver, whose frames it plays. */
  newTransform(): RTCRtpScriptTransform {
    return new RTCRtpScriptTransform(this.#thread);
  }

  /** Draws a seat's stage picture on a new canvas until the returned function is called. */
  attach(seat: number, element: HTMLCanvasElement, shown: (cutOut: boolean) => void): () => void {
    const canvas = element.transferControlToOffscreen();
    this.#listeners.set(seat, shown);
    this.#worker.send({ type: 'canvas', seat, canvas }, [canvas]);
    return () => {
      if (this.#listeners.get(seat) !== shown) return;
      this.#listeners.delete(seat);
      this.#worker.send({ type: 'canvas', seat, canvas: null });
    };
  }
}
