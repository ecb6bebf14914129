import type { Plane } from '../../io/resources.ts';
import { UdpPort } from '../../io/udp.ts';
import type { Endpoint } from '../../net/endpoint.ts';
import { MEDIA_PORTS } from './limits.ts';

const PORTS_A_CALL = 4;
const BLOCKS = (MEDIA_PORTS.last + 1 - MEDIA_PORTS.first) / PORTS_A_CALL;

/** A bound port. What arrives before `receive` is set is dropped. */
export interface MediaPort {
  readonly udp: UdpPort;
  receive?(bytes: Uint8Array, from: Endpoint): void;
}

/** Hands out the range in turn, so that what straggles in after one call does not reach the next. */
export class MediaPorts {
  readonly #plane: Plane;
  readonly #address: string;
  #next = 0;

  constructor(plane: Plane, address: string) {
    this.#plane = plane;
    this.#address = address;
  }

  /** Four in a row, which the caller must close. Ports that anyone else has are passed over. */
  async open(): Promise<MediaPort[]> {
    for (let attempt = 1; ; attempt++) {
      const first = MEDIA_PORTS.first + PORTS_A_CALL * (this.#next++ % BLOCKS);
      const ports: MediaPort[] = [];
      try {
        while (ports.length < PORTS_A_CALL) ports.push(await this.#bind(first + ports.length));
        return ports;
      } catch (error) {
        await Promise.all(ports.map(({ udp }) => udp.close()));
        if (attempt >= BLOCKS) throw error;
      }
    }
  }

  async #bind(number: number): Promise<MediaPort> {
    let port: MediaPort | undefined;
    const listen = { address: this.#address, port: number };
    port = { udp: await UdpPort.open({ ...this.#plane, listen }, (bytes, from) => port?.receive?.(bytes, from)) };
    return port;
  }
}
