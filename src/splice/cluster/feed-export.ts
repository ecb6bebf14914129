import type { CatchUp } from '../feed.ts';
import type { TiledSection } from '../tiled-section.ts';
import type { FeedNews } from './remote-feed.ts';

/** How far another node has come in one feed that is tiled here. */
export class FeedExport {
  #wantsCatchUp = true;
  readonly #key: number;
  #feed: TiledSection | undefined;
  #next = 0;
  #showing: FeedNews['showing'] = 'nobody';
  #catchUp: CatchUp | undefined;

  constructor(key: number) {
    this.#key = key;
  }

  wantCatchUp(): void {
    this.#wantsCatchUp = true;
  }

  /** What that node has yet to be told, if anything. A catch-up that is due waits for `mayCatchUp`. */
  news(feed: TiledSection | undefined, mayCatchUp: boolean): FeedNews | undefined {
    if (!feed) return undefined;
    const { showing, latest } = feed;
    const fresh = feed !== this.#feed;
    if (fresh) [this.#feed, this.#next, this.#catchUp, this.#wantsCatchUp] = [feed, latest + 1, undefined, true];
    let catchUp: FeedNews['catchUp'];
    if (this.#wantsCatchUp && mayCatchUp && feed.prepare()) {
      const { pictures, next } = feed.catchUp();
      catchUp = { pictures, next };
      [this.#catchUp, this.#next, this.#wantsCatchUp] = [catchUp, Math.min(this.#next, next), false];
    } else if (this.#catchUp && !feed.keeps(this.#catchUp)) {
      [catchUp, this.#catchUp] = [null, undefined];
    }
    if (!fresh && catchUp === undefined && showing === this.#showing && this.#next > latest) return undefined;
    const pictures: Uint8Array[] = [];
    for (let index = this.#next; index <= latest; index++) {
      const picture = feed.picture(index);
      if (picture) pictures.push(picture);
    }
    [this.#next, this.#showing] = [latest + 1, showing];
    return { key: this.#key, fresh, showing, first: latest + 1 - pictures.length, pictures, catchUp };
  }
}
