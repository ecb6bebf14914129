import { bracketed } from '../io/addresses.ts';
import { certificateKind, isPrivate, type Setup } from '../server/common/setup.ts';
import type { RunningNode } from '../server/process/node.ts';

const OWN_USER_ONLY = 'That link is for you, on this machine. The home page has links for others.';

function aboutToken({ newToken }: RunningNode, { adminToken, data }: Setup): string[] {
  if (adminToken !== undefined) return ["That takes the operator's token that you gave."];
  if (newToken === undefined)
    return ["That takes the operator's token. If it is lost, `amphitheater token` makes a new one."];
  const advice = data === undefined ? 'It lasts until this node stops.' : 'Keep it: it is shown only this once.';
  return [`Operator's token: ${newToken}`, advice];
}

/** What a node says on standard output when it has started. */
export function greeting(node: RunningNode, setup: Setup): string {
  const { link, address, certificates } = node;
  const lines = isPrivate(setup) ? [`The hall is open: ${link}`, OWN_USER_ONLY] : [];
  lines.push(`Make halls at: ${new URL('/', link)}`, ...aboutToken(node, setup));
  if (!isPrivate(setup)) {
    lines.push(
      `Listening for ${certificates ? 'HTTPS' : "a proxy's plain HTTP"} on ${bracketed(address.address)}:${address.port}`,
    );
  }
  if (certificateKind(setup) === 'self-signed') {
    lines.push(
      'The certificate is self-signed, so browsers will warn. Before going on, compare what they show with this.',
      `SHA-256 fingerprint: ${certificates?.current.leaf.fingerprint256}`,
    );
  }
  if (certificates?.trouble)
    lines.push(`${certificates.trouble} The node tries again by itself, and until then browsers will warn.`);
  if (setup.bbbSecret)
    lines.push(`Give course platforms this as BigBlueButton's address: ${new URL('/bigbluebutton/', link)}`);
  if (setup.oidcIssuer)
    lines.push(`The sign-on provider must allow this redirect URI: ${new URL('/auth/callback', link)}`);
  if (setup.workers) lines.push(`Workers: ${setup.workers}`);
  if (node.unimported) lines.push(node.unimported);
  return lines.join('\n');
}
