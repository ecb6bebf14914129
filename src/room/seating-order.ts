/** People who have moved, and groups, on the chairs of a wrap. */
import { sittingAt } from '../protocol/groups.ts';
import type { Wrap } from './wrap.ts';

/** By seat. */
export type Sitters = ReadonlyMap<number, { readonly seat: number; readonly sitsAt?: number }>;
/** The seats of each group. */
export type GroupSeats = readonly (readonly number[])[];

interface Place {
  readonly at: number;
  /** Among those with the same `at`. */
  readonly turn: number;
  readonly seat: number;
}

const byPlace = (a: Place, b: Place): number => a.at - b.at || a.turn - b.turn || a.seat - b.seat;

/** In order. A group gathers around the one in its middle, so neighbours stay where they are. */
function placesOf(sitters: Sitters, groups: GroupSeats): Place[] {
  const places = new Map(Array.from(sitters, ([seat, who]) => [seat, { at: sittingAt(who), turn: 0, seat }]));
  for (const seats of groups) {
    const members = seats.flatMap((seat) => places.get(seat) ?? []).sort(byPlace);
    const middle = members[members.length >> 1];
    const turn = (i: number): number => 1 + middle.seat + i / members.length;
    for (const [i, { seat }] of members.entries()) places.set(seat, { at: middle.at, turn: turn(i), seat });
  }
  return [...places.values()].sort(byPlace);
}

export function seatsInOrder(sitters: Sitters, groups: GroupSeats = []): number[] {
  return placesOf(sitters, groups).map(({ seat }) => seat);
}

/** What stands for an empty chair whose own attendee sits elsewhere, and back. */
export const vacated = (seat: number): number => -1 - seat;

/**
 * Whoever squeezes in takes up the nearest empty chair, and only those in between shift by one. Each chair is beside or
 * just behind the one before, so people who follow one another here are neighbours in any wrap.
 */
export function rearranged(wrap: Wrap, sitters: Sitters, groups: GroupSeats = []): Wrap {
  const grouped = new Set(groups.flat());
  const stays = (seat: number): boolean => !grouped.has(seat) && sitters.get(seat)?.sitsAt === undefined;
  if (wrap.seats.every(stays)) return wrap;
  const chairs = wrap.seats
    .map((seat) => ({ at: seat, turn: 0, seat, empty: !(sitters.has(seat) && stays(seat)) }))
    .sort(byPlace);
  for (const place of placesOf(sitters, groups)) {
    if (stays(place.seat)) continue;
    const next = chairs.findIndex((chair) => byPlace(chair, place) > 0);
    const to = next < 0 ? chairs.length : next;
    const [before, after] = [
      chairs.findLastIndex(({ empty }, i) => empty && i < to),
      chairs.findIndex(({ empty }, i) => empty && i >= to),
    ];
    const own = chairs.findIndex(({ empty, at }) => empty && at === (grouped.has(place.seat) ? place.seat : place.at));
    const nearest = after < 0 || (before >= 0 && to - 1 - before < after - to) ? before : after;
    const free = own >= 0 ? own : nearest;
    if (free < 0) continue;
    chairs.splice(free, 1);
    chairs.splice(free < to ? to - 1 : to, 0, { ...place, empty: false });
  }
  return { ...wrap, seats: chairs.map(({ seat, empty }) => (empty && sitters.has(seat) ? vacated(seat) : seat)) };
}
