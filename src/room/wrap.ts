/** How the seats wrap into rows for one viewer. A new wrap moves nearly everybody, so one is kept while it will do. */
import type { Size } from '../codec/picture.ts';
import { SEATS_PER_SECTION } from '../protocol/rungs.ts';
import { BAND_ROWS, chairsInRow, chairsInRows, fitRows, rowsFor } from './plan.ts';

export interface Wrap {
  /** The chairs in the front row. */
  readonly columns: number;
  readonly rows: number;
  /** As `pathThrough` takes it. */
  readonly bands: number;
  /** Whose each chair is, along that path. */
  readonly seats: readonly number[];
}

/** The seats that are taken. It may be changed in place. */
export type Taken = Pick<ReadonlySet<number>, 'has' | 'size'> & { keys(): Iterable<number> };

/** A wrap stays while it has this part of the best one's merit. When the window leaps, all moves anyway. */
const GOOD_ENOUGH = { usually: 0.72, afterLeap: 0.92 };
/** Once the crowd is at rest, a wrap stays only if its faces have this part of the best one's width. */
const AT_REST = 0.9;
/** A new wrap keeps the chairs of those who have left, if that leaves it this part. */
const WITH_GAPS = 0.85;
/** What names are worth. */
const NAMED_MERIT = 1.5;
/** Leavers have the wrap judged again once no more than this part of the people remain. Bands hold no more. */
const REMAINING = 0.88;
/** A wrap that newcomers force is made for this many times as many, and lasts at least until they are there. */
const GROWTH = 1.3;
/** There is also a new wrap once this part of the people sit away from their neighbours. */
const MOST_STRAYS = 0.15;
/** What captions or a prompt may take from the window, in CSS pixels, and a side panel, as a part. Neither counts. */
const LENT = { height: 130, width: 0.4 };
const FEWEST_COLUMNS = 3;

/** Grows with the area of a face, and with the part of the chairs that have somebody in them. */
function meritOf(columns: number, rows: number, people: number, window: Size): number {
  const { zoom, most, named } = fitRows(columns, rows, window);
  // A single row cannot spread out to fill the window's height.
  const filled = rows === 1 ? Math.min(1, zoom / window.height) : 1;
  return ((zoom * most * filled * people) / chairsInRows(columns, rows)) * (named ? NAMED_MERIT : 1);
}

/** The best on the whole while the hall grows by each of `growths`. */
function bestFor(chairs: number, people: number, window: Size, growths = [1]): { columns: number; merit: number } {
  let best = { columns: FEWEST_COLUMNS, merit: 0 };
  const even = Math.sqrt((chairs * window.width) / window.height);
  for (let columns = Math.max(FEWEST_COLUMNS, Math.floor(even / 4)); columns <= 2 * even + 2; columns++) {
    let merit = 0;
    for (const by of growths) merit += meritOf(columns, rowsFor(columns, by * chairs), by * people, window);
    if (merit > best.merit) best = { columns, merit };
  }
  return best;
}

const isLent = (whole: Size, { width, height }: Size): boolean =>
  whole.height - height <= LENT.height && whole.width - width <= LENT.width * whole.width;

const run = (from: number, length: number): number[] => Array.from({ length }, (_, i) => from + i);

/** Keeps one viewer's wrap as people come and go and the window changes. */
export class Wrapper {
  readonly #taken: Taken;
  #wrap: Wrap | undefined;
  /** The seats that have a chair in it, and the one after the highest. */
  #chaired = new Set<number>();
  #end = 0;
  /** The window with nothing lent. */
  #window: Size = { width: 0, height: 0 };
  /** The most people that there have been since the wrap was judged. */
  #peak = 0;
  #strays = 0;
  /** Newcomers have the wrap judged only from this many people on, and only if they have `#outgrown` its rows. */
  #lastsUntil = 0;
  #outgrown = false;

  constructor(taken: Taken) {
    this.#taken = taken;
  }

  /**
   * The same object for as long as nobody's chair changes. `come` has the seats taken since the last call.
   * While a long roster loads, `expected` is how many it will have.
   */
  wrapFor(window: Size, come: Iterable<number>, expected = 0): Wrap {
    const people = Math.max(1, expected, this.#taken.size);
    const earlier = this.#window;
    const whole = { width: Math.max(window.width, earlier.width), height: Math.max(window.height, earlier.height) };
    this.#window = isLent(whole, window) ? whole : { width: window.width, height: window.height };
    const resized = this.#window.width !== earlier.width || this.#window.height !== earlier.height;
    const enough = GOOD_ENOUGH[isLent(whole, window) && isLent(whole, earlier) ? 'usually' : 'afterLeap'];
    const before = this.#wrap;
    if (!before) return this.#anew(people, expected);
    const standing = [...new Set(come)].filter((seat) => this.#taken.has(seat) && !this.#chaired.has(seat));
    this.#strays += standing.filter((seat) => seat < this.#end).length;
    if (this.#strays > Math.max(2, MOST_STRAYS * people)) return this.#anew(people, expected);
    const wrap = this.#trimmed(this.#seated(before, standing), expected);
    if (wrap.rows <= wrap.bands * BAND_ROWS) return this.#anew(people, expected);
    this.#peak = Math.max(this.#peak, people);
    this.#outgrown ||= wrap.rows > before.rows;
    const grown = this.#outgrown && (people >= this.#lastsUntil || wrap.rows > rowsFor(wrap.columns, this.#lastsUntil));
    if (resized || grown || people < REMAINING * this.#peak - 1) {
      [this.#peak, this.#outgrown] = [people, false];
      const { merit } = bestFor(people, people, this.#window);
      if (meritOf(wrap.columns, wrap.rows, people, this.#window) < enough * merit) {
        return this.#anew(people, expected, grown && !resized ? GROWTH : 1);
      }
    }
    return this.#keep(wrap);
  }

  /** Nobody has come or gone for a while, so a wrap that was made for a growing crowd is judged for the one that came. */
  atRest(): Wrap | undefined {
    const [wrap, people] = [this.#wrap, Math.max(1, this.#taken.size)];
    if (!wrap) return undefined;
    const { columns } = bestFor(people, people, this.#window);
    const best = fitRows(columns, rowsFor(columns, people), this.#window);
    const now = fitRows(wrap.columns, wrap.rows, this.#window);
    return (now.named === best.named ? now.zoom < AT_REST * best.zoom : best.named) ? this.#anew(people, 0) : wrap;
  }

  #keep(wrap: Wrap): Wrap {
    if (wrap !== this.#wrap) [this.#chaired, this.#end] = [new Set(wrap.seats), Math.max(...wrap.seats) + 1];
    this.#wrap = wrap;
    return wrap;
  }

  #anew(people: number, expected: number, growth = 1): Wrap {
    const growths = [...new Set([0, 0.25, 0.5, 0.75, 1].map((part) => growth ** part))];
    const taken = [...this.#taken.keys()].sort((a, b) => a - b);
    const end = Math.max(people, (taken.at(-1) ?? 0) + 1);
    const [gapped, closed] = [end, people].map((chairs) => bestFor(chairs, people, this.#window, growths));
    const keepsGaps = expected > 0 || gapped.merit >= WITH_GAPS * closed.merit;
    const [{ columns }, seats] = keepsGaps ? [gapped, run(0, end)] : [closed, taken];
    const rows = rowsFor(columns, seats.length);
    let bands = 0;
    // Short rows keep a section together by themselves.
    if (columns > SEATS_PER_SECTION / 2)
      bands = Math.floor((rowsFor(columns, REMAINING * seats.length) - 1) / BAND_ROWS);
    [this.#peak, this.#strays, this.#lastsUntil, this.#outgrown] = [people, 0, growth * people, false];
    return this.#keep({
      columns,
      rows,
      bands,
      seats: [...seats, ...run(end, chairsInRows(columns, rows) - seats.length)],
    });
  }

  /** Someone with no chair gets a new row if theirs is among the next seats, and else the hindmost free chair. */
  #seated(wrap: Wrap, standing: readonly number[]): Wrap {
    if (standing.length === 0) return wrap;
    const seats = [...wrap.seats];
    let { rows } = wrap;
    let end = this.#end;
    const addRow = (): void => {
      const length = chairsInRow(wrap.columns, rows++);
      seats.push(...run(end, length));
      end += length;
    };
    const strays = standing.filter((seat) => seat < end);
    for (const last = Math.max(...standing); end <= last; ) addRow();
    for (const seat of strays) {
      if (seats.every((other) => this.#taken.has(other))) addRow();
      seats[seats.findLastIndex((other) => !this.#taken.has(other))] = seat;
    }
    return { ...wrap, rows, seats };
  }

  /** Without the back rows that nobody sits in. */
  #trimmed(wrap: Wrap, expected: number): Wrap {
    let { rows } = wrap;
    let { length } = wrap.seats;
    for (; rows > 1; rows--) {
      const from = length - chairsInRow(wrap.columns, rows - 1);
      if (from < expected || wrap.seats.slice(from, length).some((seat) => this.#taken.has(seat))) break;
      length = from;
    }
    return rows === wrap.rows ? wrap : { ...wrap, rows, seats: wrap.seats.slice(0, length) };
  }
}
