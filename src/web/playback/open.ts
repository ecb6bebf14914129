import type { Playback } from '../../protocol/playback.ts';
import { SIGNED_IN } from '../../protocol/sign-in.ts';
import { holdPasses } from '../attachments/pass-holder.ts';
import { HostSecret, hostLinkOf } from '../door/host-secrets.ts';
import { knockAt, knownSecret } from '../door/knock.ts';
import { readSignOn } from '../door/sign-in.ts';

const PATH = location.pathname;
export const HALL_PATH = PATH.replace(/\/play\/.*/, '');

/** Reads it, and renews the pass to its files. What an attendee is refused, a host may yet be shown. */
export async function openPlayback(): Promise<Playback> {
  holdPasses();
  const open = async (token?: string): Promise<Playback> =>
    (await knockAt(`${PATH}/open`, location.hash.slice(1) || knownSecret(HALL_PATH), token)).json();
  try {
    return await open();
  } catch (refusal) {
    const stored = [hostLinkOf(HALL_PATH), new HostSecret('token')].map((one) => one.ofTab || one.remembered);
    for (const token of [...stored, (await readSignOn()).signedIn ? SIGNED_IN : '']) {
      const playback = token && (await open(token).catch(() => undefined));
      if (playback) return playback;
    }
    throw refusal;
  }
}
