/** The job of an RTP attachment: a session's senders into the hall, the hall out to a group, or both. */
import { canonicalAddress } from '../../net/endpoint.ts';
import { parseSdp } from '../../net/sdp/sdp.ts';
import { loadAv } from '../../transcode/av/load.ts';
import type { Job } from '../job.ts';
import { startInward } from './inbound/bridge.ts';
import { Outward } from './outbound/bridge.ts';
import { ssrcsOf } from './outbound/group.ts';
import { checkRtpSettings } from './settings.ts';

/** Whether the session's voices are on this group already, so that the mix would only repeat them. */
function speaksOn(sdp: string, group: string): boolean {
  return parseSdp(sdp).media.some(
    ({ media, connection }) => media === 'audio' && connection?.address === canonicalAddress(group),
  );
}

export const startRtpBridge: Job<'rtp'> = async (settings, context) => {
  const { attachment, allow, hall } = settings;
  const { sdp, out } = attachment;
  checkRtpSettings(attachment, allow);
  const av = await loadAv();
  const ssrcs = new Set(ssrcsOf(hall));
  let outward: Outward | undefined;
  const isOurs = (ssrc: number): boolean => ssrcs.has(ssrc) || outward?.sends(ssrc) === true;
  const inward = sdp === undefined ? undefined : await startInward(settings, context, av, isOurs);
  let stopped: Promise<unknown> | undefined;
  const stop = async (): Promise<void> => {
    stopped ??= Promise.all([inward?.stop(), outward?.stop()]);
    await stopped;
  };
  if (!out) return { stop };
  const heardAlready = sdp !== undefined && speaksOn(sdp, out.group) ? inward : undefined;
  try {
    outward = new Outward(settings, out, context);
    await outward.start(av, () => heardAlready?.seats() ?? []);
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop };
};
