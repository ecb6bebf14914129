/**
 * The front row is an RTP session of its own on the hall's group, two ports up, so that nobody else has to receive it.
 * A viewer's SDES there lists whom it has chosen, and a willing sender streams there while some viewer lists it.
 */
import { createHash } from 'node:crypto';
import { type Endpoint, isMulticast } from '../net/endpoint.ts';
import { plainName } from '../net/merge/messages.ts';
import type { Description } from '../net/rtp/sdes.ts';
import type { HallDescription } from '../net/sdp/hall-sdp.ts';

export const MAX_FRONT_ROW = 8;
const CHOSEN = 'chosen';
const HIGHEST_PORT = 65_534;

/** Throws if the hall can have no front row. */
export function frontRowAddress({ to, source, needsMerge }: HallDescription): Endpoint {
  if (!needsMerge) throw new Error('only a hall with an agent has a front row');
  if (!isMulticast(to.address) || source) {
    throw new Error('a front row needs a group that all may send to: give the agent a --to such as 239.192.1.1:5006');
  }
  if (to.port + 2 > HIGHEST_PORT) throw new Error("a front row takes the port two above the agent's --to: lower that");
  return { address: to.address, port: to.port + 2 };
}

/** A whole row of names would not fit one SDES item. */
function tagOf(name: string): string {
  return createHash('sha256').update(plainName(name)).digest('hex').slice(0, 16);
}

/** Each choice is a name or a CNAME. */
export function describeChoices(choices: readonly string[]): Description {
  return { priv: new Map([[CHOSEN, choices.map(tagOf).join(' ')]]) };
}

/** A test of whether a viewer has chosen this sender. */
export function chooserOf(sender: Description): (viewer: Description) => boolean {
  const tags = [sender.name, sender.cname].flatMap((name) => (name ? [tagOf(name)] : []));
  return ({ priv }) => tags.some((tag) => priv?.get(CHOSEN)?.includes(tag));
}

export function answersTo({ name, cname }: Description, choice: string): boolean {
  return [name, cname].some((own) => own !== undefined && plainName(own) === plainName(choice));
}
