import type { RecordOf } from '../../../protocol/records.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { Scaler } from '../../../transcode/av/video-scaler.ts';
import { Compositor, type View } from '../../compositor/compositor.ts';
import type { ProjectionNews } from '../../compositor/projection.ts';
import type { CallerPictures } from './caller-pictures.ts';

/** A screen or a question needs every pixel, and faces need every frame. */
const SCREEN = { width: 1280, height: 720, gapMs: 180 };
const FACES = { width: 640, height: 360, gapMs: 0 };
/** A still picture is sent again after this long. That sharpens it, and lets a key frame out. */
const STILL_MS = 180;

/** One hall's stage, drawn once for all its callers. */
export class StageRenderer {
  readonly viewers = new Set<CallerPictures>();
  view: View = { hall: undefined, attendees: new Map() };
  readonly #compositor: Compositor;
  readonly #scaler: Scaler;
  /** The caller whose client brings the stage. */
  #fetcher: CallerPictures | undefined;
  #shownAt = Number.NEGATIVE_INFINITY;

  constructor(av: Av) {
    this.#compositor = new Compositor(av, SCREEN, (request) => this.#fetcher?.report({ type: 'request', request }));
    this.#scaler = new Scaler(av);
  }

  take(record: RecordOf<'stage'>, fetcher: CallerPictures, isStale: boolean): void {
    this.#fetcher = fetcher;
    if (isStale) this.#compositor.skip(record);
    else this.#compositor.push(record);
  }

  hear(news: ProjectionNews, fetcher: CallerPictures, at: WallTime): void {
    this.#fetcher = fetcher;
    this.#compositor.projection.hear(news, at);
  }

  show(now: WallTime): void {
    if (now - this.#shownAt < this.#format.gapMs) return;
    const drawn = this.#compositor.draw(this.view, now);
    const { width, height } = this.#format;
    if (!this.#compositor.changed && now - this.#shownAt < STILL_MS) return;
    this.#shownAt = now;
    const picture = this.#scaler.scale(drawn, { width, height }, 'contain');
    for (const viewer of this.viewers) viewer.write(picture, now);
  }

  close(): void {
    this.#compositor.close();
    this.#scaler.close();
  }

  get #format(): typeof SCREEN {
    const { hasScreen, projection } = this.#compositor;
    return hasScreen || projection.program.question ? SCREEN : FACES;
  }
}
