/** Who stands at the door, for the routes that attendees call. */

import { z } from 'zod';
import { identify, SIGN_IN } from '../../hall/identity.ts';
import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { foldCase } from '../../protocol/names.ts';
import { owns } from '../accounts/accounts.ts';
import { vouchFor } from '../accounts/vouching.ts';
import { hashOf } from '../common/secrets.ts';
import type { Call } from './route.ts';

export const knock = z.object({
  key: z.string().min(16).max(128).describe('The key with which the client will join.'),
  secret: z.string().optional().describe('What follows the # in the link.'),
});
type Knocking = Call<z.output<typeof knock>>;

export interface Entrance {
  readonly link: LinkRow | null;
  /** Neither the lobby nor the lock would stop them. */
  readonly passes: boolean;
}

/** Someone who has signed in needs a working link, or else a place on the class list. */
function vouchForSession({ site, raw, server }: Knocking, given: LinkRow | undefined): Promise<LinkRow> {
  const { hall, listedLinks, rows } = server.state;
  const account = site.accounts.signedIn(raw.headers.cookie);
  if (!site.accounts.offersSignIn)
    throw new PeerError('bad-link', `${SIGN_IN} This server has no sign-on at present, so tell your host.`);
  if (!account?.session) throw new PeerError('sign-in', SIGN_IN);
  const { subject, name, email } = account.session;
  if (owns(account, hall)) return vouchFor(server, { kind: 'host', subject, name, email });
  const theirs = listedLinks.filter((one) => one.kind === 'personal' && email && foldCase(one.email) === email);
  const listed =
    theirs.find(({ id }) => rows.people.get(id)?.removed) ??
    theirs.findLast((one) => isLinkAlive(one, Date.now())) ??
    (given?.kind === 'personal' && !given.email ? given : undefined);
  if (!listed && given?.kind !== 'invitation') {
    const fault = given ? 'this link was made for another address' : 'the class list does not have that address';
    throw new PeerError(
      'sign-in',
      `You are signed in as ${email || name}, and ${fault}. Ask your host for a link, or sign in as someone else.`,
    );
  }
  const { id: standsFor, affiliation = '', role, group } = listed ?? {};
  return vouchFor(server, { kind: 'personal', subject, name, email, affiliation, role, group, standsFor });
}

/** Throws a PeerError for anyone who could not come in. */
export async function entranceOf(call: Knocking): Promise<Entrance> {
  const { site, raw, body, server } = call;
  const { state } = server;
  const arrival = { key: hashOf(body.key), secret: body.secret, walkIn: await site.mayWalkIn(state.hall.id, raw) };
  let who: ReturnType<typeof identify>;
  try {
    who = identify(state, arrival, Date.now());
  } catch (error) {
    const given = state.linkWith(body.secret ?? '');
    const { code } = error as PeerError;
    // A link that was given for signing in says nothing once it has died, and nor does the lack of one.
    const hasNone =
      code === 'bad-link' && state.hall.signIn && (!body.secret || given?.subject?.startsWith('subject:'));
    if (code !== 'sign-in' && !hasNone) throw error;
    const { secret } = await vouchForSession(call, hasNone ? undefined : given);
    who = identify(state, { ...arrival, secret }, Date.now());
  }
  const { link, person } = who;
  const { lobby, locked } = state.hall;
  return {
    link,
    passes: link?.kind === 'host' || !((lobby && !link?.skipsLobby) || locked) || state.rows.people.has(person),
  };
}

/** Whoever is on the class list may watch what they have missed, though no host has ever let them through the lobby. */
export function mayWatch({ link, passes }: Entrance, locked: boolean): boolean {
  return passes || (!locked && link?.kind === 'personal' && (!link.subject || !!link.standsFor));
}
