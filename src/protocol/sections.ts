/**
 * Which stream carries a seat. Those whom only the stage and hosts may see are spliced apart: each section has a
 * veiled twin, with the same seats in the same places, and a number beyond those of all sections.
 */
import type { Attendee } from './messages.ts';
import { isVeiled } from './rights.ts';
import { type Rung, SEATS_PER_SECTION } from './rungs.ts';

/** Past every seat, and past the observers, who are numbered on from the seats. */
const FIRST_VEILED_SLOT = 0x4000;
const FIRST_TWIN = FIRST_VEILED_SLOT / SEATS_PER_SECTION;

export function veiledTwinOf(section: number): number {
  return section + FIRST_TWIN;
}

/** The section whose seats a stream of this number has, be it that section or its twin. */
export function plainSection(number: number): number {
  return number % FIRST_TWIN;
}

/** The section or twin that carries this attendee. */
export function sectionOf(attendee: Attendee): number {
  const section = Math.floor(attendee.seat / SEATS_PER_SECTION);
  return isVeiled(attendee) ? veiledTwinOf(section) : section;
}

/** What the splicer calls their seat: it counts on through the twins. A large rung's stream has one seat, and no twin. */
export function slotOf(attendee: Attendee, rung: Rung): number {
  return attendee.seat + (rung.seats > 1 && isVeiled(attendee) ? FIRST_VEILED_SLOT : 0);
}

export function seatInSlot(slot: number): number {
  return slot % FIRST_VEILED_SLOT;
}
