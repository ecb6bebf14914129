import { signal } from '@preact/signals';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import { Port } from '../platform/port.ts';
import { NO_STAGE_STATS, type PageToStage, type StageToPage } from './ports.ts';

/** The page's handle on the stage worker. */
export class StagePictures {
  readonly stats = signal(NO_STAGE_STATS);
  readonly #thread = new Worker(new URL('./worker/stage.worker.ts', import.meta.url), { type: 'module' });
  readonly #worker: Port<PageToStage, StageToPage>;
  readonly #listeners = new Map<RouteKey, (cutOut: boolean) => void>();

  constructor(link: MessagePort) {
    this.#worker = new Port(this.#thread, (news) => {
      if (news.type === 'stats') this.stats.value = news.stats;
      else this.#listeners.get(news.source)?.(news.cutOut);
    });
    this.#worker.send({ type: 'link', port: link }, [link]);
  }

  /** For the stage's WebRTC receiver, whose frames it plays. */
  newTransform(): RTCRtpScriptTransform {
    return new RTCRtpScriptTransform(this.#thread);
  }

  /** Draws a person's or a screen's picture on a new canvas until the returned function is called. */
  attach(shows: Source, element: HTMLCanvasElement, shown: (cutOut: boolean) => void): () => void {
    const source = keyOf(shows);
    const canvas = element.transferControlToOffscreen();
    this.#listeners.set(source, shown);
    this.#worker.send({ type: 'canvas', source, canvas }, [canvas]);
    return () => {
      if (this.#listeners.get(source) !== shown) return;
      this.#listeners.delete(source);
      this.#worker.send({ type: 'canvas', source, canvas: null });
    };
  }
}
