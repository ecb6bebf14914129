/** Someone whom a course platform or the sign-on provider vouches for comes in as anyone else does: by a link. */
import type { LinkRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_NAME_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import { idFor, newLink } from '../common/secrets.ts';
import type { HallServer } from '../live/hall-server.ts';

/** Long enough for a day's conference. Whoever is seated when it runs out stays. */
const LASTS_MS = 12 * 3_600_000;

type Vouched = Partial<LinkRow> & {
  readonly kind: 'host' | 'personal';
  readonly subject: string;
  readonly name: string;
};

/** Another system's text as one of our lines, which are short and have no control characters. */
export function asLine(text: string, most: number = MAX_NAME_LENGTH): string {
  return oneLine(text)
    .slice(0, most)
    .replace(/\p{Surrogate}$/u, '');
}

export function vouchedId(hall: string, subject: string): string {
  return idFor(hall, subject);
}

/** Such a request has taken effect, though the disk has no room for it yet. */
export function despiteFullDisk(error: unknown): void {
  if (!(error instanceof PeerError && error.code === 'storage')) throw error;
}

export async function vouchFor(server: HallServer, person: Vouched): Promise<LinkRow> {
  const id = vouchedId(server.state.hall.id, person.subject);
  const link = { ...newLink(person.kind, { expiresAt: Date.now() + LASTS_MS }), ...person, id };
  await server.ask({ type: 'vouch', link }).catch(despiteFullDisk);
  return server.state.rows.links.get(id) ?? link;
}
