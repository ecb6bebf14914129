/** Checks of what hosts may attach. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { SPEECH_RATE, transcribe } from '../../bridges/captions/speech-server.ts';
import { isLoopback } from '../../io/addresses.ts';
import { hasAv, INSTALL_AV } from '../../transcode/av/load.ts';
import { createLog } from '../common/log.ts';
import type { Setup } from '../common/setup.ts';
import { recordingsCapBytes, sipHost, speechServerOf } from '../jobs/permits.ts';
import { Recordings } from '../recordings/recordings.ts';
import { isLocked } from '../store/folder-lock.ts';
import { about, type Finding } from './finding.ts';

/** A cap that is this full is worth a warning. */
const NEARLY_FULL = 0.9;

type KeptSetup = Setup & { readonly data: string };

/** Only a node that could record, and was asked for nothing more, may well go without it. */
export function checkAv(setup: Setup): Finding {
  const { ok, warning, fault } = about('node-av');
  if (hasAv()) return ok('Installed.');
  if (setup.sipPort !== undefined || setup.rtpAllow?.length) return fault(INSTALL_AV);
  return recordingsCapBytes(setup) > 0 ? warning(INSTALL_AV) : ok('Not installed, and not needed with these flags.');
}

async function checkRecordings(setup: KeptSetup): Promise<Finding> {
  const { ok, warning } = about('recordings');
  const cap = recordingsCapBytes(setup);
  if (cap === 0) return ok('Off.');
  const used = await new Recordings(setup.data, createLog('silent')).usedBytes();
  const text = `${(used / 1e9).toFixed(1)} of ${cap / 1e9} GB used.`;
  return used < cap * NEARLY_FULL ? ok(text) : warning(`${text} Delete some, or raise --max-recordings-gb.`);
}

async function checkDialIn(setup: KeptSetup): Promise<Finding> {
  const { ok, warning, fault } = about('dial-in');
  const { sipPort: port, sipAllow = [], data } = setup;
  if (port === undefined) return ok('Off. --sip-port and --sip-allow turn it on.');
  const host = sipHost(setup);
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(port, host), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EADDRINUSE' || !isLocked(data))
      return fault(`Cannot listen on UDP port ${port} of ${host} (${code}). Give another with --sip-port.`);
  } finally {
    socket.close();
  }
  if (isLoopback(host) && !sipAllow.every((range) => isLoopback(range.split('/')[0])))
    return warning(`It listens on ${host}, where only this machine can call. Give another --host.`);
  if (sipAllow.some((range) => range.endsWith('/0')))
    return warning('Any address may call and try PINs. Narrow --sip-allow to your phone system if you can.');
  return ok(`Port ${port} on ${host}, for calls from ${sipAllow.join(', ')}.`);
}

function checkRtp({ rtpAllow = [] }: Setup): Finding {
  const { ok, warning } = about('RTP');
  if (rtpAllow.length === 0) return ok('Off. --rtp-allow turns it on.');
  if (rtpAllow.some((range) => range.endsWith('/0')))
    return warning('Any host of a hall may send video to any address. Narrow --rtp-allow.');
  return ok(`Hosts may attach sessions within ${rtpAllow.join(', ')}.`);
}

async function checkSpeechServer(setup: Setup): Promise<Finding> {
  const { ok, fault } = about('captions');
  const advice = 'Check --transcribe-url, --transcribe-key and --transcribe-model';
  return transcribe(speechServerOf(setup), new Int16Array(SPEECH_RATE), 'en').then(
    () => ok('The speech server answers.'),
    ({ message, cause }) => fault(`The speech server ${message}${cause ? ` (${cause})` : ''}. ${advice}.`),
  );
}

export async function checkJobs(setup: KeptSetup): Promise<Finding[]> {
  return [
    checkAv(setup),
    await checkRecordings(setup),
    await checkDialIn(setup),
    checkRtp(setup),
    ...(setup.transcribeUrl ? [await checkSpeechServer(setup)] : []),
  ];
}
