import { countBits } from '../codec/bits.ts';
import { type MediaRecord, writeBundle, writeRecord } from '../protocol/records.ts';
import type { Rung } from '../protocol/rungs.ts';
import type { CatchUp, SectionFeed, Still } from './feed.ts';
import { Section, type SectionPicture } from './section.ts';

/** How long live pictures are kept for viewers who are behind. */
const HISTORY_SECONDS = 5;
/** A catch-up serves every late viewer until this many live pictures have followed it. */
const CATCH_UP_REUSE = 5;

interface KeptCatchUp extends CatchUp {
  readonly first: SectionPicture;
  still?: Still;
}

export function historyLength({ fps }: Rung): number {
  return Math.ceil(HISTORY_SECONDS * fps);
}

export function endingOf(section: number, rung: Rung): Uint8Array {
  const frame = { key: false, replay: false, ended: true, shown: 0, updated: 0, data: new Uint8Array(0) };
  return writeRecord({ kind: 'section', section, rung: rung.id, frame });
}

/** One rung of one section, as the records that all its viewers share. */
export class TiledSection implements SectionFeed {
  readonly section: Section;
  readonly ended: Uint8Array;
  /** Bit s: seat s is asked to send to it. */
  senders = 0;
  latest: number;
  readonly #number: number;
  readonly #rung: Rung;
  readonly #history = new Map<number, Uint8Array>();
  #catchUp: KeptCatchUp | undefined;
  #shown = 0;

  constructor(number: number, rung: Rung) {
    this.section = new Section({ ...rung.coded, seats: rung.seats });
    this.#number = number;
    this.#rung = rung;
    this.ended = endingOf(number, rung);
    this.latest = this.catchUp().next - 1;
    this.#catchUp = undefined;
  }

  get open(): boolean {
    return this.senders !== 0;
  }

  get showing(): SectionFeed['showing'] {
    if (this.#shown === 0) return 'nobody';
    return this.senders & ~this.#shown ? 'some' : 'all';
  }

  record({ key, shown, updated, data }: SectionPicture, replay: boolean): MediaRecord {
    const frame = { key, replay, ended: false, shown, updated, data };
    return { kind: 'section', section: this.#number, rung: this.#rung.id, frame };
  }

  keep({ index, shown }: SectionPicture, record: Uint8Array): void {
    this.latest = index;
    this.#history.set(index, record);
    this.#history.delete(index - historyLength(this.#rung));
    // Whoever has turned their camera off or left must not be replayed to a later viewer.
    const someoneWent = (this.#shown & ~shown) !== 0;
    this.#shown = shown;
    if (this.#catchUp && (someoneWent || index - this.#catchUp.next >= CATCH_UP_REUSE)) this.#catchUp = undefined;
  }

  picture(index: number): Uint8Array | undefined {
    return this.#history.get(index);
  }

  prepare(): boolean {
    return this.#shown !== 0;
  }

  /** Whether a late viewer would still be given this one. */
  keeps({ pictures }: CatchUp): boolean {
    return pictures === this.#catchUp?.pictures;
  }

  catchUp(): KeptCatchUp {
    if (!this.#catchUp) {
      const pictures = this.section.catchUp();
      const last = pictures.length - 1;
      const records = pictures.map((picture, i) => this.record(picture, i < last));
      this.#catchUp = { pictures: writeBundle(records), next: pictures[last].index + 1, first: pictures[0] };
    }
    return this.#catchUp;
  }

  still(): Still {
    const catchUp = this.catchUp();
    catchUp.still ??= { record: writeRecord(this.record(catchUp.first, false)), faces: countBits(catchUp.first.shown) };
    return catchUp.still;
  }
}
