import { countBits } from '../../codec/bits.ts';
import { readRecords, writeRecord } from '../../protocol/records.ts';
import type { Rung } from '../../protocol/rungs.ts';
import type { CatchUp, SectionFeed, Still } from '../feed.ts';
import { endingOf, historyLength } from '../tiled-section.ts';

/** What the node that tiles a feed tells a node that watches it. */
export interface FeedNews {
  readonly key: number;
  /** It is another stream than the one that was last told of. */
  readonly fresh: boolean;
  readonly showing: SectionFeed['showing'];
  /** The index of the first of `pictures`. */
  readonly first: number;
  readonly pictures: readonly Uint8Array[];
  /** Null: the last one that was sent must no longer be shown to anyone. */
  readonly catchUp?: CatchUp | null;
}

/** One rung of one section that another node tiles. All this node's viewers share it. */
export class RemoteFeed implements SectionFeed {
  open = true;
  showing: SectionFeed['showing'] = 'nobody';
  latest = -1;
  readonly ended: Uint8Array;
  /** The node that tiles it. */
  readonly home: string;
  /** Ticks since a viewer last looked for it. */
  idleTicks = 0;
  /** Whether any news of it has come. */
  begun = false;
  readonly #rung: Rung;
  readonly #history = new Map<number, Uint8Array>();
  readonly #askForCatchUp: () => void;
  #catchUp: CatchUp | undefined;
  #still: Still | undefined;
  /** The first catch-up comes unasked. */
  #asked = true;

  constructor(number: number, rung: Rung, home: string, askForCatchUp: () => void) {
    this.ended = endingOf(number, rung);
    this.home = home;
    this.#rung = rung;
    this.#askForCatchUp = askForCatchUp;
  }

  take({ showing, first, pictures, catchUp }: FeedNews): void {
    if (catchUp) this.#asked = false;
    this.begun = true;
    this.showing = showing;
    this.latest = first + pictures.length - 1;
    for (const [i, picture] of pictures.entries()) this.#history.set(first + i, picture);
    for (const index of this.#history.keys())
      if (index <= this.latest - historyLength(this.#rung)) this.#history.delete(index);
    if (catchUp !== undefined) [this.#catchUp, this.#still] = [catchUp ?? undefined, undefined];
  }

  prepare(): boolean {
    if (this.showing === 'nobody') return false;
    if (!this.#catchUp && !this.#asked) this.#askForCatchUp();
    this.#asked ||= !this.#catchUp;
    return this.#catchUp !== undefined;
  }

  picture(index: number): Uint8Array | undefined {
    return this.#history.get(index);
  }

  catchUp(): CatchUp {
    if (!this.#catchUp) throw new Error('a catch-up was taken before it was prepared');
    return this.#catchUp;
  }

  still(): Still {
    const [first] = this.catchUp().pictures;
    if (!this.#still) {
      readRecords(first, (record) => {
        if (record.kind !== 'section') return;
        const frame = { ...record.frame, replay: false };
        this.#still = { record: writeRecord({ ...record, frame }), faces: countBits(frame.shown) };
      });
    }
    return this.#still ?? { record: first, faces: 0 };
  }
}
