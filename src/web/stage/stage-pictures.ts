import { computed, signal } from '@preact/signals';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import { Port } from '../platform/port.ts';
import { NO_STAGE_STATS, type PageToStage, type PictureKind, type StageToPage } from './ports.ts';

interface Attached {
  readonly shown: (kind: PictureKind) => void;
  /** Its decoder has failed, and is not being tried for now. */
  readonly resting: boolean;
}

/** The page's handle on the stage worker. */
export class StagePictures {
  readonly stats = signal(NO_STAGE_STATS);
  readonly #hasDecoder = typeof VideoDecoder === 'function';
  readonly #attached = signal<ReadonlyMap<RouteKey, Attached>>(new Map());
  /** Whether the stage's video is of any use. With nobody on stage it is, so that the first to step up is not late. */
  readonly wantsVideo = computed(() => {
    const all = [...this.#attached.value.values()];
    return this.#hasDecoder && (all.length === 0 || all.some(({ resting }) => !resting));
  });
  readonly #thread = new Worker(new URL('./worker/stage.worker.ts', import.meta.url), { type: 'module' });
  readonly #worker: Port<PageToStage, StageToPage>;

  constructor(link: MessagePort) {
    this.#worker = new Port(this.#thread, (news) => this.#receive(news));
    this.#worker.send({ type: 'link', port: link }, [link]);
  }

  /** For the stage's WebRTC receiver, whose frames it plays. */
  newTransform(): RTCRtpScriptTransform {
    return new RTCRtpScriptTransform(this.#thread);
  }

  /** Draws a person's or a screen's picture on a new canvas until the returned function is called. */
  attach(shows: Source, element: HTMLCanvasElement, shown: Attached['shown']): () => void {
    if (!this.#hasDecoder) {
      shown('undecodable');
      return () => {};
    }
    const source = keyOf(shows);
    const canvas = element.transferControlToOffscreen();
    this.#set(source, { shown, resting: false });
    this.#worker.send({ type: 'canvas', source, canvas }, [canvas]);
    return () => {
      if (this.#attached.peek().get(source)?.shown !== shown) return;
      this.#set(source, undefined);
      this.#worker.send({ type: 'canvas', source, canvas: null });
    };
  }

  #receive(news: StageToPage): void {
    if (news.type === 'stats') {
      this.stats.value = news.stats;
      return;
    }
    const shown = this.#attached.peek().get(news.source)?.shown;
    if (!shown) return;
    this.#set(news.source, { shown, resting: news.type === 'shown' && news.kind === 'undecodable' });
    if (news.type === 'shown') shown(news.kind);
  }

  #set(source: RouteKey, attached: Attached | undefined): void {
    const all = new Map(this.#attached.peek());
    if (attached) all.set(source, attached);
    else all.delete(source);
    this.#attached.value = all;
  }
}
