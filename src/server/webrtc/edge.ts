import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { PULSE_EVERY_MS } from '../../protocol/tracks.ts';
import type { Setup } from '../common/setup.ts';
import type { Traffic } from '../common/traffic.ts';
import { RtcAdmission } from './admission.ts';
import { RtcPort } from './port.ts';
import { reachOf } from './reach.ts';

/** A node's WebRTC: its port, who may use it, and the pulse by which clients know that UDP still works. */
export class RtcEdge {
  readonly admission = new RtcAdmission();
  /** Those who are connected. */
  readonly pulsed = new Set<{ pulse(now: SteadyTime): void }>();
  /** Undefined while WebRTC is off. */
  port: RtcPort | undefined;
  #pulse: NodeJS.Timeout | undefined;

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
    this.#pulse = setInterval(() => {
      for (const session of this.pulsed) session.pulse(performance.now());
    }, PULSE_EVERY_MS / 2);
  }

  close(): void {
    clearInterval(this.#pulse);
    this.port?.close();
    this.port = undefined;
  }
}
