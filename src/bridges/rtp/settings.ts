/** What the node needs to know of an RTP attachment. Nothing here loads node-av. */
import { Networks } from '../../io/guards.ts';
import { canonicalAddress, isMulticast } from '../../net/endpoint.ts';
import { SAP_GROUPS, sapGroupFor } from '../../net/sap/packet.ts';
import type { RtpSettings } from '../../protocol/attachments.ts';
import { checkInbound } from './inbound/check.ts';
import { MAX_OUT_STREAMS, type Out } from './outbound/sdp.ts';

export { outboundSdp, sectionsOut } from './outbound/sdp.ts';

const LOWEST_PORT = 1024;
const HIGHEST_PORT = 0x1_0000 - 2 * MAX_OUT_STREAMS;
const MAX_TTL = 255;

function checkOutbound({ group, port, ttl }: Out, allowed: Networks, allow: readonly string[]): void {
  const address = group.includes('%') ? undefined : canonicalAddress(group);
  if (!address || !isMulticast(address))
    throw new Error('The hall must go out to a multicast group, such as 239.255.42.1.');
  if (!allowed.has(address)) {
    throw new Error(`The operator does not allow the group ${address}. Allowed: ${allow.join(', ') || 'nothing'}.`);
  }
  if (SAP_GROUPS.includes(address) || address === sapGroupFor(address)) {
    throw new Error(`${address} is kept for SAP announcements. Choose another group.`);
  }
  if (!Number.isInteger(port) || port % 2 !== 0 || port < LOWEST_PORT || port > HIGHEST_PORT) {
    throw new Error(
      `The port must be an even number from ${LOWEST_PORT} to ${HIGHEST_PORT}, since RTCP and the pictures take those above it.`,
    );
  }
  if (!Number.isInteger(ttl) || ttl < 0 || ttl > MAX_TTL)
    throw new Error(`The TTL must be a whole number from 0 to ${MAX_TTL}.`);
}

/** Throws an Error whose message a host can act on. `allow` has the operator's addresses and ranges. */
export function checkRtpSettings({ sdp, out }: RtpSettings, allow: readonly string[]): void {
  if (sdp === undefined && !out) throw new Error('Give a session to take in, a group to go out to, or both.');
  const allowed = new Networks(allow);
  if (sdp !== undefined) checkInbound(sdp, (address) => allowed.has(address));
  if (out) checkOutbound(out, allowed, allow);
}
