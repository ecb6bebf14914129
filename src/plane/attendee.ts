/** What our own `send` says of itself beyond a name. SDES has no items for it, so these are PRIV. */
import type { Description } from '../net/rtp/sdes.ts';
import { displayName, printable } from '../net/rtp/seat-list.ts';

const AFFILIATION = 'org';
const FRONT = 'front';
const WILLING = 'willing';

/** Fits one PRIV item. */
export const MAX_AFFILIATION_BYTES = 200;

export interface Attendee {
  readonly cname: string;
  readonly name: string;
  readonly affiliation?: string;
  /** Will send a larger picture to whoever chooses them for their front row. */
  readonly willing?: boolean;
}

export function describeAttendee({ cname, name, affiliation, willing }: Attendee): Description & { cname: string } {
  const priv = new Map<string, string>();
  if (willing) priv.set(FRONT, WILLING);
  if (affiliation) priv.set(AFFILIATION, affiliation);
  return { cname, name, priv };
}

export function isWilling({ priv }: Description): boolean {
  return priv?.get(FRONT) === WILLING;
}

export function affiliationOf({ priv }: Description): string | undefined {
  return priv?.get(AFFILIATION)?.trim() || undefined;
}

/** Such as `Ada (USC)`, safe to print on one line. */
export function nameAndAffiliation(description: Description): string {
  const affiliation = affiliationOf(description);
  return affiliation ? `${displayName(description)} (${printable(affiliation)})` : displayName(description);
}
