import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { type MediaRecord, writeBundle, writeRecord } from '../protocol/records.ts';
import { type Rung, SEATS_PER_SECTION } from '../protocol/rungs.ts';
import type { CatchUp, Feeds, SectionFeed } from './feed.ts';
import { Section, type SectionPicture } from './section.ts';

/** Live pictures kept for viewers who are behind: about five seconds. */
const HISTORY_PICTURES = 25;
/** A catch-up serves every late viewer until this many live pictures have followed it. */
const CATCH_UP_REUSE = 5;

class TiledSection implements SectionFeed {
  readonly section: Section;
  readonly #number: number;
  readonly #rung: Rung;
  readonly #history = new Map<number, Uint8Array>();
  #catchUp: CatchUp | undefined;
  #shown = 0;
  latest: number;

  constructor(number: number, rung: Rung) {
    this.section = new Section({ width: rung.width, height: rung.coded.height, seats: SEATS_PER_SECTION });
    this.#number = number;
    this.#rung = rung;
    this.latest = this.catchUp().next - 1;
  }

  record({ key, shown, updated, data }: SectionPicture, replay: boolean): MediaRecord {
    return {
      kind: 'section',
      section: this.#number,
      rung: this.#rung.id,
      frame: { key, replay, shown, updated, data },
    };
  }

  keep({ index, shown }: SectionPicture, record: Uint8Array): void {
    this.latest = index;
    this.#history.set(index, record);
    this.#history.delete(index - HISTORY_PICTURES);
    // Whoever has turned their camera off or left must not be replayed to a later viewer.
    const someoneWent = (this.#shown & ~shown) !== 0;
    this.#shown = shown;
    if (this.#catchUp && (someoneWent || index - this.#catchUp.next >= CATCH_UP_REUSE)) this.#catchUp = undefined;
  }

  picture(index: number): Uint8Array | undefined {
    return this.#history.get(index);
  }

  catchUp(): CatchUp {
    if (!this.#catchUp) {
      const pictures = this.section.catchUp();
      const last = pictures.length - 1;
      const records = pictures.map((picture, i) => this.record(picture, i < last));
      this.#catchUp = { pictures: writeBundle(records), next: pictures[last].index + 1 };
    }
    return this.#catchUp;
  }
}

/** Tiles one rung of a hall's seats into sections, and writes each tick's pictures once, as one bundle. */
export class Agent implements Feeds {
  readonly sections = new Map<number, TiledSection>();
  mark: Uint8Array = writeRecord({ kind: 'mark' });
  readonly #rung: Rung;

  constructor(rung: Rung) {
    this.#rung = rung;
  }

  /** Throws a SliceError for a frame that must not be spliced. */
  accept(seat: number, frame: SeatFrame): void {
    const number = Math.floor(seat / SEATS_PER_SECTION);
    let tiled = this.sections.get(number);
    if (!tiled) {
      tiled = new TiledSection(number, this.#rung);
      this.sections.set(number, tiled);
    }
    tiled.section.accept(seat % SEATS_PER_SECTION, frame);
  }

  vacate(seat: number): void {
    this.sections.get(Math.floor(seat / SEATS_PER_SECTION))?.section.vacate(seat % SEATS_PER_SECTION);
  }

  /** Makes the next pictures. Returns the seats whose senders are to be asked for a key frame. */
  tick(): number[] {
    const made: [TiledSection, SectionPicture][] = [];
    const keyRequests: number[] = [];
    for (const [number, tiled] of this.sections) {
      for (const picture of tiled.section.tick()) made.push([tiled, picture]);
      for (const seat of tiled.section.takeKeyRequests()) keyRequests.push(number * SEATS_PER_SECTION + seat);
    }
    const bundle = writeBundle([...made.map(([tiled, picture]) => tiled.record(picture, false)), { kind: 'mark' }]);
    for (const [i, [tiled, picture]] of made.entries()) tiled.keep(picture, bundle[i]);
    this.mark = bundle[made.length];
    return keyRequests;
  }
}
