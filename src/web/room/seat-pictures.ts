import type { Attendee } from '../../protocol/messages.ts';
import { RUNGS, type Rung } from '../../protocol/rungs.ts';
import { type Age, SeatChoice, type Source } from './seat-choice.ts';
import { type Column, createSprite, SeatCutter, type Sprite } from './sprite.ts';

const CUTTERS = RUNGS.map((rung) => new SeatCutter(rung));

export interface SeatPicture {
  readonly rung: Rung;
  readonly sprite: Sprite;
}

/** What a decoded column holds. Each mask has a bit for each of its seats. */
export interface Contents {
  readonly firstSeat: number;
  readonly shown: number;
  /** Those that got a live picture. */
  readonly updated: number;
  /** Set if the others are of a catch-up or a still. */
  readonly age: Exclude<Age, 'live'> | undefined;
}

/** One picture for each attendee whose camera is on, from whichever stream has the best. */
export class SeatPictures {
  readonly #choice = new SeatChoice();
  readonly #pictures = new Map<number, SeatPicture>();
  #attendees: ReadonlyMap<number, Attendee> = new Map();

  get(seat: number): SeatPicture | undefined {
    return this.#pictures.get(seat);
  }

  setAttendees(attendees: ReadonlyMap<number, Attendee>): void {
    for (const seat of this.#pictures.keys()) {
      const attendee = attendees.get(seat);
      if (attendee?.camera && attendee.name === this.#attendees.get(seat)?.name) continue;
      this.#pictures.delete(seat);
      this.#choice.forget(seat);
    }
    this.#attendees = attendees;
  }

  /** Cuts out the seats that this column is the best for, and returns a bit for each. */
  take(source: Source, column: Column, { firstSeat, shown, updated, age }: Contents, now: number): number {
    const { rung } = source;
    let taken = 0;
    for (let i = 0; i < rung.seats; i++) {
      const seat = firstSeat + i;
      if (!(shown & (1 << i))) {
        this.#choice.withdraw(seat, source);
        continue;
      }
      const offered = updated & (1 << i) ? 'live' : (age ?? (this.#choice.has(seat) ? undefined : 'latest'));
      if (!offered || !this.#attendees.get(seat)?.camera || !this.#choice.offer(seat, source, offered, now)) continue;
      const earlier = this.#pictures.get(seat);
      const picture = earlier?.rung === rung ? earlier : { rung, sprite: createSprite(rung) };
      CUTTERS[rung.id].cut(column, i * rung.coded.height, picture.sprite);
      this.#pictures.set(seat, picture);
      taken |= 1 << i;
    }
    return taken;
  }
}
