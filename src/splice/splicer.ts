import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { writeBundle, writeRecord } from '../protocol/records.ts';
import { AUDIENCE, RUNGS, type Rung } from '../protocol/rungs.ts';
import type { Feeds } from './feed.ts';
import type { SectionPicture } from './section.ts';
import { TiledSection } from './tiled-section.ts';

/** What takes seats' frames and gives viewers their feeds. */
export interface Splicing extends Feeds, Pick<Splicer, 'open' | 'close' | 'accept' | 'tick'> {}

/** Tiles a hall's seats into sections at every rung, and writes each tick's pictures once, as one bundle. */
export class Splicer implements Feeds {
  mark: Uint8Array = writeRecord({ kind: 'mark' });
  /** By rung. */
  readonly #sections = RUNGS.map(() => new Map<number, TiledSection>());
  #ticks = 0;

  feed(rung: Rung, section: number): TiledSection | undefined {
    return this.#sections[rung.id].get(section);
  }

  /** The seat's sender is asked for this rung. */
  open(rung: Rung, seat: number): void {
    const number = Math.floor(seat / rung.seats);
    const tiled = this.feed(rung, number) ?? new TiledSection(number, rung);
    this.#sections[rung.id].set(number, tiled);
    tiled.senders |= 1 << (seat % rung.seats);
  }

  /** Forgets the seat's pictures at this rung. */
  close(rung: Rung, seat: number): void {
    const number = Math.floor(seat / rung.seats);
    const tiled = this.feed(rung, number);
    if (!tiled) return;
    tiled.senders &= ~(1 << (seat % rung.seats));
    tiled.section.vacate(seat % rung.seats);
    if (!tiled.open) this.#sections[rung.id].delete(number);
  }

  /** Throws a SliceError for a frame that must not be spliced. A seat that is alone in its stream waits for no tick. */
  accept(rung: Rung, seat: number, frame: SeatFrame): void {
    const tiled = this.feed(rung, Math.floor(seat / rung.seats));
    if (!tiled) return;
    tiled.section.accept(seat % rung.seats, frame);
    if (rung.seats > 1) return;
    for (const picture of tiled.section.tick()) tiled.keep(picture, writeRecord(tiled.record(picture, false)));
  }

  /** Makes the next pictures, at the audience rung's rate. Returns whom to ask for a key frame. */
  tick(): { rung: Rung; seat: number }[] {
    const made: [TiledSection, SectionPicture][] = [];
    const keyRequests: { rung: Rung; seat: number }[] = [];
    this.#ticks++;
    // The larger rung first, so that viewers decode it first.
    for (const rung of RUNGS.toReversed()) {
      // The sections of a slower rung take turns, which keeps the ticks even.
      const turns = Math.ceil(AUDIENCE.fps / rung.fps);
      for (const [number, tiled] of [...this.#sections[rung.id]].sort(([a], [b]) => a - b)) {
        if ((this.#ticks + number) % turns !== 0 && tiled.showing === 'all') continue;
        for (const picture of tiled.section.tick()) made.push([tiled, picture]);
        for (const seat of tiled.section.takeKeyRequests())
          keyRequests.push({ rung, seat: number * rung.seats + seat });
      }
    }
    const bundle = writeBundle([...made.map(([tiled, picture]) => tiled.record(picture, false)), { kind: 'mark' }]);
    for (const [i, [tiled, picture]] of made.entries()) tiled.keep(picture, bundle[i]);
    this.mark = bundle[made.length];
    return keyRequests;
  }
}
