/** The job of an RTP attachment: a session's senders into the hall, the hall out to a group, or both. */
import { canonicalAddress } from '../../net/endpoint.ts';
import { parseSdp } from '../../net/sdp/sdp.ts';
import { loadAv } from '../../transcode/av/load.ts';
import type { Job } from '../job.ts';
import { startInbound } from './inbound/bridge.ts';
import { OutboundBridge } from './outbound/bridge.ts';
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
  let outbound: OutboundBridge | undefined;
  const isOurs = (ssrc: number): boolean => ssrcs.has(ssrc) || outbound?.sends(ssrc) === true;
  const inbound = sdp === undefined ? undefined : await startInbound(settings, context, av, isOurs);
  let stopped: Promise<unknown> | undefined;
  const stop = async (): Promise<void> => {
    stopped ??= Promise.all([inbound?.stop(), outbound?.stop()]);
    await stopped;
  };
  if (!out) return { stop };
  const heardAlready = sdp !== undefined && speaksOn(sdp, out.group) ? inbound : undefined;
  try {
    outbound = new OutboundBridge(settings, out, context);
    await outbound.start(av, () => heardAlready?.seats() ?? []);
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop };
};
