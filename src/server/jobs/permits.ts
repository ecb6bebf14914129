/** What the operator's flags allow hosts to attach. */

import type { SpeechServer } from '../../bridges/captions/speech-server.ts';
import { isLoopback } from '../../io/addresses.ts';
import type { Attachment } from '../../protocol/attachments.ts';
import { hasAv, INSTALL_AV } from '../../transcode/av/load.ts';
import type { Setup } from '../common/setup.ts';

export const DEFAULT_MAX_JOBS = 8;
export const DEFAULT_RECORDINGS_GB = 20;

type Kind = Attachment['kind'];

export function recordingsCapBytes({ maxRecordingsGb = DEFAULT_RECORDINGS_GB }: Setup): number {
  return maxRecordingsGb * 1e9;
}

export function speechServerOf({ transcribeUrl = '', transcribeKey, transcribeModel }: Setup): SpeechServer {
  return { url: transcribeUrl, key: transcribeKey, model: transcribeModel };
}

/** A proxy passes on no SIP, so behind one the node takes calls on every address. */
export function sipHost({ host, publicUrl, publicAddress }: Setup): string {
  return (publicUrl ?? publicAddress) !== undefined && isLoopback(host) ? '0.0.0.0' : host;
}

/** Why the operator's flags rule this kind out, if they do. */
function switchedOff(kind: Kind, setup: Setup): string | undefined {
  if (kind === 'recording' && recordingsCapBytes(setup) === 0)
    return 'Whoever runs this server has turned recording off.';
  if (kind === 'rtp' && !setup.rtpAllow?.length)
    return 'RTP sessions are off on this server. Whoever runs it can allow them with --rtp-allow.';
  if (kind === 'captions' && !setup.transcribeUrl)
    return 'This server has no speech server. Whoever runs it can name one with --transcribe-url.';
  if (kind === 'dialIn' && setup.sipPort === undefined)
    return 'Dial-in is off on this server. Whoever runs it can turn it on with --sip-port.';
  return undefined;
}

/** Why this node cannot have this kind, if so. An encoder's stream and captions need no node-av. */
export function objectionTo(kind: Kind, setup: Setup): string | undefined {
  return switchedOff(kind, setup) ?? (kind === 'whip' || kind === 'captions' || hasAv() ? undefined : INSTALL_AV);
}
