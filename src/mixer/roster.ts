import type { Description } from '../net/rtp/sdes.ts';
import { EMPTY_CELL, type Seated } from '../net/rtp/seat-list.ts';
import type { Source } from '../net/rtp/source.ts';
import { MAX_AGENT_SEATS, MixerSeats } from './seats.ts';

/** A sender that has been quiet this long gives way to another of its name: it has restarted, or moved. */
export const GONE_QUIET_MS = 2000;

export interface Occupant {
  /** The sender, or the lower agent that it comes through. */
  readonly source: Source;
  readonly direct: boolean;
  /** As it came. */
  readonly ssrc: number;
  /** As it goes out, which differs only if two senders have one SSRC. */
  readonly csrc: number;
  readonly seat: number;
  /** It always has a CNAME. */
  description: Description;
  /** Its CNAME, and a number that tells namesakes apart. */
  key: string;
}

export interface RosterListener {
  onDescribed(occupant: Occupant): void;
  onUnseated(occupant: Occupant): void;
}

/** Which sender has which of an agent's seats. */
export class MixerRoster {
  readonly #listener: RosterListener;
  readonly #seats: MixerSeats;
  readonly #bySeat = new Map<number, Occupant>();
  readonly #direct = new Map<Source, Occupant>();
  /** By the lower stream's cell. */
  readonly #lower = new Map<Source, (Occupant | undefined)[]>();

  constructor(seatsPerStream: number, listener: RosterListener) {
    this.#seats = new MixerSeats(seatsPerStream);
    this.#listener = listener;
  }

  get directSenders(): Source[] {
    return [...this.#direct.keys()];
  }

  at(seat: number): Occupant | undefined {
    return this.#bySeat.get(seat);
  }

  /** The sender's seat, which it is given if need be. Undefined if all are taken. */
  seatSender(source: Source, now: WallTime): Occupant | undefined {
    const known = this.#direct.get(source);
    if (known) return known;
    const occupant = this.#seat(source, true, { csrc: source.ssrc, description: descriptionOf(source) }, now);
    if (occupant) this.#direct.set(source, occupant);
    return occupant;
  }

  /** SDES has come from a sender. If its name shows that it had a seat before, its next frame takes it back there. */
  describeSender(source: Source, now: WallTime): void {
    const occupant = this.#direct.get(source);
    if (!occupant) return;
    const description = descriptionOf(source);
    const key = description.cname !== occupant.description.cname && this.#keyFor(description, source.ssrc, now);
    if (key && this.#seats.seatOf(key) !== undefined) this.#turnAway(occupant, now);
    else this.#describe(occupant, description, now);
  }

  /** Brings a lower stream's seats into line with its list, in its order. The result is by its cell. */
  seatLower(source: Source, list: readonly (Seated | undefined)[], now: WallTime): readonly (Occupant | undefined)[] {
    const cells = this.#lower.get(source) ?? [];
    this.#lower.set(source, cells);
    for (const [cell, occupant] of cells.entries()) {
      if (occupant && occupant.ssrc !== list[cell]?.csrc) this.#unseat(occupant, now);
    }
    let first = 0;
    for (const [cell, sender] of list.entries()) {
      const seated = cells[cell];
      if (sender?.description.cname !== undefined) {
        if (seated) this.#describe(seated, sender.description, now);
        else if (!this.#isLive(sender, now))
          cells[cell] = this.#seatBefore(cells.slice(cell), source, sender, first, now);
      }
      first = Math.max(first, (cells[cell]?.seat ?? -1) + 1);
    }
    return cells;
  }

  /** Holds the seats of a sender, or of all who came through a lower stream. */
  remove(source: Source, now: WallTime): void {
    for (const occupant of [this.#direct.get(source), ...(this.#lower.get(source) ?? [])]) {
      if (occupant) this.#unseat(occupant, now);
    }
    this.#lower.delete(source);
  }

  /** Frees a sender's seat with no hold, as one that it should not have had. */
  release(source: Source, now: WallTime): void {
    const occupant = this.#direct.get(source);
    if (occupant) this.#turnAway(occupant, now);
  }

  #turnAway(occupant: Occupant, now: WallTime): void {
    this.#unseat(occupant, now);
    this.#seats.release(occupant.seat);
  }

  /** The same sender is already here by a path that works: this copy has come round a loop, or is out of date. */
  #isLive({ csrc, description }: Seated, now: WallTime): boolean {
    for (const other of this.#bySeat.values()) {
      if (other.ssrc === csrc && other.description.cname === description.cname) return !isQuiet(other, now);
    }
    return false;
  }

  /** Where there is no room before `later`, they move back: the order below counts for more than their places. */
  #seatBefore(
    later: (Occupant | undefined)[],
    source: Source,
    sender: Seated,
    first: number,
    now: WallTime,
  ): Occupant | undefined {
    const next = later.find(Boolean);
    const occupant = this.#seat(source, false, sender, now, first, next?.seat);
    if (occupant || !next || this.#bySeat.size >= MAX_AGENT_SEATS) return occupant;
    for (const other of later) if (other && this.#bySeat.get(other.seat) === other) this.#turnAway(other, now);
    return this.#seat(source, false, sender, now, first);
  }

  #seat(
    source: Source,
    direct: boolean,
    sender: Seated,
    now: WallTime,
    first?: number,
    end?: number,
  ): Occupant | undefined {
    const { csrc: ssrc, description } = sender;
    const key = this.#keyFor(description, ssrc, now);
    const seat = this.#seats.take(key, now, first, end);
    if (seat === undefined) return undefined;
    const taken = new Set([EMPTY_CELL, ...[...this.#bySeat.values()].map((other) => other.csrc)]);
    let csrc = ssrc;
    while (taken.has(csrc)) csrc = (csrc + 1) >>> 0;
    const occupant = { source, direct, ssrc, csrc, seat, description, key };
    this.#bySeat.set(seat, occupant);
    return occupant;
  }

  /** The first key under that CNAME that nobody has. A namesake that is only the sender's former self is unseated. */
  #keyFor({ cname }: Description, ssrc: number, now: WallTime): string {
    const namesakes = [...this.#bySeat.values()].filter((other) => other.description.cname === cname);
    const former =
      namesakes.find((other) => other.ssrc === ssrc && !other.direct) ?? namesakes.find((other) => isQuiet(other, now));
    if (former) {
      this.#unseat(former, now);
      return former.key;
    }
    const keys = new Set(namesakes.map(({ key }) => key));
    let number = 0;
    while (keys.has(`${number} ${cname}`)) number++;
    return `${number} ${cname}`;
  }

  #describe(occupant: Occupant, description: Description, now: WallTime): void {
    const changed = !sameDescription(occupant.description, description);
    if (description.cname !== occupant.description.cname) {
      occupant.key = this.#keyFor(description, occupant.ssrc, now);
      this.#seats.assign(occupant.seat, occupant.key);
    }
    occupant.description = description;
    if (changed) this.#listener.onDescribed(occupant);
  }

  #unseat(occupant: Occupant, now: WallTime): void {
    const cells = this.#lower.get(occupant.source);
    if (occupant.direct) this.#direct.delete(occupant.source);
    else if (cells) cells[cells.indexOf(occupant)] = undefined;
    this.#bySeat.delete(occupant.seat);
    this.#seats.leave(occupant.seat, now);
    this.#listener.onUnseated(occupant);
  }
}

function descriptionOf({ description, address }: Source): Description {
  return description.cname ? description : { ...description, cname: address };
}

function isQuiet({ source, direct }: Occupant, now: WallTime): boolean {
  return now - (direct ? source.sentAt : source.heardAt) >= GONE_QUIET_MS;
}

function sameDescription(a: Description, b: Description): boolean {
  const spell = (description: Description): string => JSON.stringify([description, [...(description.priv ?? [])]]);
  return a === b || spell(a) === spell(b);
}
