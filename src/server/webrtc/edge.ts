import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { PULSE_EVERY_MS } from '../../protocol/tracks.ts';
import type { Setup } from '../common/setup.ts';
import type { Traffic } from '../common/traffic.ts';
import { RtcAdmission } from './admission.ts';
import { RtcPort } from './port.ts';
import { reachOf } from './reach.ts';

const REVIEW_EVERY_MS = 1000;
/** Weight of the last second in the load, so that one busy moment sends nobody back. */
const LOAD_WEIGHT = 0.3;

/** A node's WebRTC: its port, who may use it, and the pulse by which clients know that UDP still works. */
export class RtcEdge {
  readonly admission = new RtcAdmission();
  /** Those who are connected. */
  readonly pulsed = new Set<{ pulse(now: number): void }>();
  /** Undefined while WebRTC is off. */
  port: RtcPort | undefined;
  readonly #timers: NodeJS.Timeout[] = [];

  /** A node that cannot have WebRTC says so, and runs without. */
  async open(setup: Setup, listening: AddressInfo, log: Logger, traffic: Traffic): Promise<void> {
    const reach = reachOf(setup, listening);
    if (!reach) return;
    try {
      this.port = await RtcPort.bind(reach, log, traffic);
    } catch (error) {
      log.warn(`WebRTC is off, so voice and stage go by the WebSocket alone. ${(error as Error).message}`);
      return;
    }
    log.info({ port: reach.port, addresses: reach.addresses }, 'WebRTC is on');
    const load = loadMeter();
    this.#timers.push(
      setInterval(() => this.admission.review(load(), performance.now()), REVIEW_EVERY_MS),
      setInterval(() => {
        for (const session of this.pulsed) session.pulse(performance.now());
      }, PULSE_EVERY_MS / 2),
    );
  }

  close(): void {
    for (const timer of this.#timers) clearInterval(timer);
    this.port?.close();
    this.port = undefined;
  }
}

/** The greater of the process's CPU, which counts the library's threads, and how seldom its event loop is idle. */
function loadMeter(): () => number {
  let [cpu, loop, load] = [process.cpuUsage(), performance.eventLoopUtilization(), 0];
  return () => {
    const { user, system } = process.cpuUsage(cpu);
    const { idle, active, utilization } = performance.eventLoopUtilization(loop);
    [cpu, loop] = [process.cpuUsage(), performance.eventLoopUtilization()];
    load += LOAD_WEIGHT * (Math.max(utilization, (user + system) / 1000 / Math.max(1, idle + active)) - load);
    return load;
  };
}
