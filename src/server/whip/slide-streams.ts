import type { ChildProcess } from 'node:child_process';
import type { BaseLogger } from 'pino';
import type { ProjectionNews } from '../../bridges/compositor/projection.ts';
import type { HallClient } from '../../bridges/hall-client.ts';
import type { FromSlides, SlideOrder } from '../../bridges/player-slides/messages.ts';
import type { StageCodec, StageFrame } from '../../codec/frames.ts';
import { hasAv, INSTALL_AV } from '../../transcode/av/load.ts';
import { forkModule } from '../common/child.ts';

/** The process stays this long after its last player, since a slide is often down for only a moment. */
const IDLE_MS = 60_000;
const RESTART_MS = 10_000;
/** With so many messages unread, the process is stuck. */
const MAX_UNREAD = 1000;
/** How much of what a crashed process wrote last is logged. */
const LAST_WORDS = 2000;
const FAILED = 'The process that draws them failed, and is tried again. The server’s log says why.';

export interface SlideViewer {
  readonly hall: string;
  readonly client: Pick<HallClient, 'welcome' | 'send'>;
  readonly codec: StageCodec;
  frame(frame: StageFrame): void;
  /** The process has died, and it is no viewer any more. */
  lost(): void;
}

/**
 * Slides as video, for a node's players. One child process encodes them, only while some player shows one. It hears of
 * a hall through the first of that hall's players, and so gets no page that they could not.
 */
export class SlideStreams {
  readonly #log: Pick<BaseLogger, 'error'>;
  readonly #halls = new Map<string, SlideViewer[]>();
  #child: ChildProcess | undefined;
  #idle: NodeJS.Timeout | undefined;
  #startAt = 0;
  #unread = 0;

  constructor(log: Pick<BaseLogger, 'error'>) {
    this.#log = log;
  }

  /** Returns why it cannot be a viewer now, if so, in words for a host. */
  add(viewer: SlideViewer): string | undefined {
    if (performance.now() < this.#startAt) return FAILED;
    if (!this.#child && !hasAv()) return INSTALL_AV;
    clearTimeout(this.#idle);
    this.#child ??= this.#start();
    this.#seat(viewer.hall, [...(this.#halls.get(viewer.hall) ?? []), viewer]);
    this.requestKey(viewer);
    return undefined;
  }

  delete(viewer: SlideViewer): void {
    const viewers = this.#halls.get(viewer.hall);
    if (!viewers?.includes(viewer)) return;
    this.#seat(
      viewer.hall,
      viewers.filter((other) => other !== viewer),
    );
    if (this.#halls.size === 0) this.#idle = setTimeout(() => this.close(), IDLE_MS).unref();
  }

  /** What a viewer's client has been sent. */
  hear(viewer: SlideViewer, news: ProjectionNews): void {
    if (this.#halls.get(viewer.hall)?.[0] === viewer) this.#order(viewer.hall, { type: 'news', news });
  }

  requestKey({ hall, codec }: SlideViewer): void {
    if (this.#halls.has(hall)) this.#order(hall, { type: 'key', codec });
  }

  close(): void {
    const child = this.#child;
    this.#child = undefined;
    clearTimeout(this.#idle);
    child?.kill('SIGKILL');
  }

  #seat(hall: string, viewers: SlideViewer[]): void {
    const [first, before] = [viewers.at(0), this.#halls.get(hall)?.[0]];
    if (first) this.#halls.set(hall, viewers);
    else this.#halls.delete(hall);
    this.#order(hall, { type: 'codecs', codecs: [...new Set(viewers.map(({ codec }) => codec))] });
    const welcome = first !== before && first?.client.welcome;
    if (welcome) this.#order(hall, { type: 'news', news: welcome });
  }

  #start(): ChildProcess {
    const child = forkModule('bridges/player-slides/main', [], { serialization: 'advanced' });
    let lastWords = '';
    child.stderr?.on('data', (data) => {
      lastWords = `${lastWords}${data}`.slice(-LAST_WORDS);
    });
    child.on('message', (message: FromSlides) => {
      const viewers = this.#halls.get(message.hall) ?? [];
      if (message.type === 'request') viewers[0]?.client.send(message.request);
      else for (const viewer of viewers) if (viewer.codec === message.frame.codec) viewer.frame(message.frame);
    });
    const gone = (cause: unknown): void => {
      if (this.#child !== child) return;
      this.#log.error({ cause: `${cause}`, lastWords }, 'the process for players’ slides crashed');
      this.close();
      this.#startAt = performance.now() + RESTART_MS;
      const viewers = [...this.#halls.values()].flat();
      this.#halls.clear();
      for (const viewer of viewers) viewer.lost();
    };
    this.#unread = 0;
    return child.on('error', gone).on('close', (status, signal) => gone(signal ?? status));
  }

  #order(hall: string, order: SlideOrder): void {
    const child = this.#child;
    if (!child?.connected) return;
    if (++this.#unread > MAX_UNREAD) child.kill('SIGKILL');
    child.send({ ...order, hall }, () => this.#child === child && this.#unread--);
  }
}
