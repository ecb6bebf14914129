import { type Closable, countingRefusals, type Plane, Resources, wallClock } from '../../io/resources.ts';
import { clock, UdpPort } from '../../io/udp.ts';
import { type Endpoint, isIPv6 } from '../../net/endpoint.ts';
import type { Envelopes } from '../../net/merge/envelope.ts';
import { type Group, groupEndpoint, type Message, type Origin, SCOPES, type Send } from '../../net/merge/messages.ts';

type OnMessage = (message: Message, origin: Origin, now: WallTime) => void;

/** One participant's sockets: the groups in both scopes, and a port of its own that it sends from and is answered on. */
export class MergePort implements Closable {
  readonly #envelopes: Envelopes;
  readonly #plane: Plane;
  readonly #resources = new Resources();
  /** One for each address family that is open. */
  readonly #own: UdpPort[] = [];

  constructor(envelopes: Envelopes, plane: Plane) {
    this.#envelopes = envelopes;
    this.#plane = plane;
  }

  /** Takes part from `address`, on the groups of its family. */
  async open(address: string, groups: readonly Group['name'][], onMessage: OnMessage): Promise<void> {
    const receive = (bytes: Uint8Array, from: Endpoint): boolean =>
      countingRefusals(this.#plane.drops, () => {
        const received = this.#envelopes.unwrap(bytes, from, wallClock());
        if (received) onMessage(received.message, received.origin, clock());
      });
    const open = async (listen: Endpoint): Promise<UdpPort> =>
      this.#resources.add(await UdpPort.open({ ...this.#plane, listen }, receive));
    for (const name of groups) for (const scope of SCOPES) await open(groupEndpoint({ name, scope }, isIPv6(address)));
    this.#own.push(await open({ address, port: 0 }));
  }

  readonly send: Send = (message, to) => {
    for (const port of this.#own) {
      const ipv6 = isIPv6(port.local.address);
      const endpoint = 'scope' in to ? groupEndpoint(to, ipv6) : to;
      if (isIPv6(endpoint.address) === ipv6) port.send(this.#envelopes.wrap(message, wallClock()), endpoint);
    }
  };

  close(): Promise<void> {
    return this.#resources.close();
  }
}
