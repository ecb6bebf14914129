import type { IncomingMessage } from 'node:http';
import type { Member } from '../../hall/events.ts';
import type { HallState } from '../../hall/state.ts';
import type { AttachmentOf } from '../../protocol/attachments.ts';
import { hashOf, matchesHash } from '../common/secrets.ts';

export function bearerOf({ headers }: IncomingMessage): string | undefined {
  return /^Bearer\s+(.+)$/i.exec(headers.authorization ?? '')?.[1];
}

export function encoderWith({ rows }: HallState, token: string): AttachmentOf<'whip'> | undefined {
  return [...rows.attachments.values()]
    .filter((row) => row.kind === 'whip')
    .find((row) => matchesHash(token, hashOf(row.token)));
}

/** Whoever is seated in the browser that joined with this key. */
export function seatedWith(state: HallState, key: string): Member | undefined {
  const hash = hashOf(key);
  return state.memberOf(hash) ?? state.memberOf(state.inviteeIn(hash)?.id ?? '');
}
