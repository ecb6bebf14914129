/** Whose sound or stage picture a record carries, and who gets it. On the wire both are bits above the seat's number. */

const SCREEN = 0x8000;
const GROUP = 0x4000;

export interface Source {
  readonly seat: number;
  /** That attendee's own microphone or camera, or the screen that they share. */
  readonly from: 'person' | 'screen';
}

/**
 * `group`: only the sender's group or private talk, and nobody if they have none. `hall`: whoever their microphone is
 * open to, which in a group is that group.
 */
export type Listeners = 'hall' | 'group';

export interface Route extends Source {
  readonly to: Listeners;
}

/** Tells streams apart in a map. A source's picture has the key of its voice to the hall. */
export type RouteKey = `${number} ${Source['from']} ${Listeners}`;

export function keyOf({ seat, from, to = 'hall' }: Source & Partial<Route>): RouteKey {
  return `${seat} ${from} ${to}`;
}

/** What a client writes in its own records. The node fills in the seat. */
export const OWN = { seat: 0, from: 'person' } as const satisfies Source;
export const OWN_SCREEN = { seat: 0, from: 'screen' } as const satisfies Source;

export function writeRoute({ seat, from, to = 'hall' }: Source & Partial<Route>): number {
  return seat | (from === 'screen' ? SCREEN : 0) | (to === 'group' ? GROUP : 0);
}

export function readRoute(field: number): Route {
  return {
    seat: field & ~(SCREEN | GROUP),
    from: field & SCREEN ? 'screen' : 'person',
    to: field & GROUP ? 'group' : 'hall',
  };
}
