/** Tries the way to the node, with no hall and no seat. */
// The largest file that is served uncompressed, so that the bytes read are those on the wire.
import ballastUrl from '@mediapipe/pose/pose_landmark_lite.tflite?url';
import { socketUrl } from '../../protocol/messages.ts';
import { DELAYED_MS } from '../link/quality.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import type { Finding } from './finding.ts';

const PATIENCE_MS = 8000;
const ROUND_TRIPS = 5;
/** Whichever comes first. A phone's data may be metered. */
const DOWNLOAD = { bytes: 1_500_000, ms: 3000 } as const;
/** What a full hall sends each viewer. */
const FULL_HALL_KBPS = 2500;

const words = text.check.link;

const request = (method: string): Promise<Response> =>
  fetch(ballastUrl, { method, cache: 'no-store', signal: AbortSignal.timeout(PATIENCE_MS + DOWNLOAD.ms) });

/** The shortest, since the other checks keep the device busy meanwhile. */
async function roundTripMs(): Promise<number> {
  const times: number[] = [];
  while (times.length < ROUND_TRIPS) {
    const start = performance.now();
    await request('HEAD');
    times.push(performance.now() - start);
  }
  return Math.round(Math.min(...times));
}

async function downloadKbps(): Promise<number> {
  const start = performance.now();
  const { ok, body } = await request('GET');
  if (!ok || !body) throw new Error();
  const reader = body.getReader();
  let bytes = 0;
  while (bytes < DOWNLOAD.bytes && performance.now() - start < DOWNLOAD.ms) {
    const { value } = await reader.read();
    if (!value) break;
    bytes += value.length;
  }
  void reader.cancel();
  return (8 * bytes) / (performance.now() - start);
}

/** No hall has this name, and the node says so over the socket. A proxy that only fakes the handshake cannot. */
function socketGetsThrough(): Promise<boolean> {
  const socket = new WebSocket(socketUrl(new URL('/h/-', location.href)));
  return new Promise<boolean>((resolve) => {
    socket.onmessage = () => resolve(true);
    socket.onclose = () => resolve(false);
    setTimeout(resolve, PATIENCE_MS, false);
  }).finally(() => socket.close());
}

export async function checkConnection(): Promise<Finding> {
  const ms = await roundTripMs().catch(() => undefined);
  if (ms === undefined) return { verdict: 'bad', says: words.unreachable };
  if (!(await socketGetsThrough())) return { verdict: 'bad', says: words.noSocket };
  const kbps = await downloadKbps().catch(() => undefined);
  if (kbps === undefined) return { verdict: 'bad', says: words.unreachable };
  const warning = kbps < FULL_HALL_KBPS ? words.slow : ms > DELAYED_MS ? words.delayed : '';
  return {
    verdict: warning ? 'limited' : 'good',
    says: `${words.figures({ ms, rate: format.rate(kbps) })} ${warning}`.trim(),
  };
}
