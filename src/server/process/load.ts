/** The node's one gauge of its own load, and what it gives up as that rises. */
import type { Logger } from 'pino';
import type { FrameBudget } from '../../bandwidth/sharing/frame-budget.ts';
import type { AdmissionControl } from '../live/admission-control.ts';
import type { LoadSample } from '../live/overload.ts';
import type { RtcAdmission } from '../webrtc/admission.ts';

const PROBE_MS = 50;
const SAMPLE_MS = 1000;
/** Weight of the last sample in WebRTC's load, so that one busy moment sends nobody back. */
const WEBRTC_WEIGHT = 0.3;
/** The seats' frame rate follows the mean of so many samples. */
const SAMPLES_A_FRAME_RATE = 3;

interface Sheddable {
  readonly webrtc: Pick<RtcAdmission, 'review'>;
  readonly frames: Pick<FrameBudget, 'worked' | 'fps'>;
  readonly door: Pick<AdmissionControl, 'review'>;
}

/** Calls `take` about once a second, until the returned function is called. */
function sampleLoad(take: (sample: LoadSample) => void): () => void {
  const begin = () => ({ at: performance.now(), cpu: process.cpuUsage(), loop: performance.eventLoopUtilization() });
  let [since, probes] = [begin(), 0];
  const timer = setInterval(() => {
    probes++;
    const spanMs = performance.now() - since.at;
    if (spanMs < SAMPLE_MS) return;
    const { user, system } = process.cpuUsage(since.cpu);
    const busy = performance.eventLoopUtilization(since.loop).utilization;
    const lagMs = Math.round(spanMs / probes - PROBE_MS);
    [since, probes] = [begin(), 0];
    take({ spanMs, lagMs, busy, cpu: (user + system) / 1000 / spanMs });
  }, PROBE_MS);
  return () => clearInterval(timer);
}

/**
 * In the order in which they set in: listeners go from WebRTC back to the WebSocket, at 0.7 of a core; all seats slow
 * down, at 0.95; newcomers are turned away, once the node has run late for ten seconds. Voice and the stage are never
 * shed. Returns what stops it.
 */
export function shedLoad({ webrtc, frames, door }: Sheddable, log: Logger): () => void {
  const recent: number[] = [];
  let [smoothed, loggedFps] = [0, frames.fps];
  return sampleLoad((sample) => {
    // The process's CPU counts the WebRTC library's threads too.
    smoothed += WEBRTC_WEIGHT * (Math.max(sample.busy, sample.cpu) - smoothed);
    webrtc.review(smoothed, performance.now());

    if (recent.push(sample.busy) === SAMPLES_A_FRAME_RATE)
      frames.worked(recent.splice(0).reduce((sum, busy) => sum + busy) / SAMPLES_A_FRAME_RATE);
    const { fps } = frames;
    if (fps !== loggedFps)
      log[fps < loggedFps ? 'warn' : 'info']({ fps }, "changed the seats' frame rate to fit its time");
    loggedFps = fps;

    door.review(sample);
  });
}
