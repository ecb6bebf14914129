/** Whether a receiver can take a sender's H.264 as it is. People leave parameters out, so only stated ones count. */
import { parameterOf } from '../../codec/fmtp.ts';
import { levelLimits, receiverLimits } from '../../transcode/video/receiver-limits.ts';

const [BASELINE, MAIN, EXTENDED, HIGH, HIGH_10, HIGH_422, HIGH_444] = [0x42, 0x4d, 0x58, 0x64, 0x6e, 0x7a, 0xf4];
/** A decoder of each takes those before it, if Baseline is constrained, as nearly all is. */
const PROFILES = [BASELINE, MAIN, HIGH, HIGH_10, HIGH_422, HIGH_444];
const CONSTRAINT_SET_0 = 0x80;

/** Table 5 of RFC 6184 has three ways to spell Baseline. */
function profileOf(fmtp: string | undefined): number | undefined {
  const id = /^([\da-f]{2})([\da-f]{2})/i.exec(parameterOf(fmtp, 'profile-level-id') ?? '');
  if (!id) return undefined;
  const [profile, constraints] = [id[1], id[2]].map((pair) => Number.parseInt(pair, 16));
  return (profile === MAIN || profile === EXTENDED) && constraints & CONSTRAINT_SET_0 ? BASELINE : profile;
}

export function h264Fits(sent: string | undefined, taken: string | undefined): boolean {
  if (parameterOf(sent, 'packetization-mode') === '1' && parameterOf(taken, 'packetization-mode') === '0') return false;
  const [ours, theirs] = [profileOf(sent), profileOf(taken)];
  if (ours === undefined || theirs === undefined) return true;
  const isCovered = PROFILES.slice(0, PROFILES.indexOf(theirs) + 1).includes(ours);
  const [needed, allowed] = [levelLimits(sent), receiverLimits('H264', taken)];
  return (
    (ours === theirs || ours === BASELINE || isCovered) &&
    needed.macroblocks <= allowed.macroblocks &&
    needed.macroblocksASecond <= allowed.macroblocksASecond
  );
}
