import { MAX_OUT_STREAMS } from '../../bridges/rtp/outbound/sdp.ts';
import { checkRtpSettings } from '../../bridges/rtp/settings.ts';
import { formatEndpoint, isMulticast } from '../../net/endpoint.ts';
import { SdpError } from '../../net/sdp/sdp.ts';
import { readSide } from '../../net/sdp/side.ts';
import type { RtpSettings } from '../../protocol/attachments.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_NAME_LENGTH } from '../../protocol/limits.ts';
import type { HallJob } from './hall-job.ts';

/** The most ports that a hall takes, from its `out.port` upwards. */
export const OUT_PORTS = 2 * MAX_OUT_STREAMS;

/** Ports from `port` on, at one address. */
interface Claim {
  readonly address: string;
  readonly port: number;
  readonly count: number;
  readonly sends: boolean;
}

function claimsOf({ sdp, out }: RtpSettings): Claim[] {
  const side = sdp === undefined ? undefined : readSide(sdp, ['H261T']);
  const taken = [side?.audio, side?.video].flatMap((media) => (media ? { ...media.rtp, count: 2, sends: false } : []));
  return out ? [...taken, { address: out.group, port: out.port, count: OUT_PORTS, sends: true }] : taken;
}

/** Several halls may listen to one group, and one hall to another. In one hall that would double or loop. */
function clash(a: Claim, b: Claim, sameHall: boolean): boolean {
  if (a.address !== b.address || a.port >= b.port + b.count || b.port >= a.port + a.count) return false;
  return sameHall || (a.sends === b.sends && (a.sends || !isMulticast(a.address)));
}

/** Throws a PeerError unless this session can be read, is allowed, and keeps out of the way of the node's others. */
export function checkRtp(hall: string, settings: RtpSettings, allow: readonly string[], jobs: Iterable<HallJob>): void {
  let claims: Claim[];
  try {
    checkRtpSettings(settings, allow);
    claims = claimsOf(settings);
  } catch (error) {
    const { message } = error as Error;
    throw new PeerError('malformed', error instanceof SdpError ? `Bad SDP: ${message}.` : message);
  }
  for (const { hall: otherHall, attachment } of jobs) {
    const others = attachment.kind === 'rtp' ? claimsOf(attachment) : [];
    const taken = claims.find((claim) => others.some((other) => clash(claim, other, hall === otherHall)));
    if (!taken) continue;
    const user = hall === otherHall ? 'Another RTP session of this hall' : 'Another hall';
    throw new PeerError('limit', `${user} uses ${formatEndpoint(taken)} or ports near it. Choose another address.`);
  }
}

/** For a session that its host has not named. FFmpeg calls every one "No Name". */
export function sessionName({ sdp, out }: Pick<RtpSettings, 'sdp' | 'out'>): string {
  const given =
    /^\s*s\s*=(.*)$/im
      .exec(sdp ?? '')?.[1]
      .replace(/\p{Cc}/gu, '')
      .trim() ?? '';
  return /^(-|No Name|)$/.test(given) ? (out?.group ?? 'RTP session') : given.slice(0, MAX_NAME_LENGTH);
}
