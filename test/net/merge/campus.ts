/** Agents and clients of one hall on a simulated network, exchanging the real bytes. */
import type { Endpoint } from '../../../src/net/endpoint.ts';
import { MergeAgent } from '../../../src/net/merge/agent.ts';
import { MergeClient } from '../../../src/net/merge/client.ts';
import { Envelopes } from '../../../src/net/merge/envelope.ts';
import { groupEndpoint, type Message, type MessageOf, type Send } from '../../../src/net/merge/messages.ts';
import { type Datagram, SimulatedNetwork, sealerOf } from '../../support/simulated-network.ts';

export const SDP = 'v=0\na=x-agent:IN IP4 10.0.0.1 5004\nm=video 5004 RTP/AVP 31\nc=IN IP4 239.192.1.1/1\n';

type Options = { site?: number; key?: string; hall?: string; setup?: string; fps?: number; hierarchy?: boolean };
export type Agent = ReturnType<Campus['agent']>;
export type Client = ReturnType<Campus['client']>;

export class Campus extends SimulatedNetwork {
  readonly agents: Agent[] = [];
  readonly said: { message: Message; address: string; at: number }[] = [];
  #hosts = 0;

  agent(options: Options = {}) {
    const senders: string[] = [];
    const { setup = 'h261 5x3', fps = 8, hierarchy = false } = options;
    const host = this.#host(options, true, (id, send, address) => {
      const inlet = { address, port: 5004 };
      return new MergeAgent(
        { id, send, inlet, sdp: SDP, setup, fps, hierarchy, senders: () => senders, newId: this.newId },
        this.now,
      );
    });
    const agent = {
      ...host,
      /** Gives it this many senders that speak no control protocol. */
      setLoad: (load: number) => void senders.splice(0, senders.length, ...Array(load).fill('10.9.9.9')),
      parent: (): string | undefined => host.machine.parent(this.now)?.address,
    };
    this.agents.push(agent);
    return agent;
  }

  client(options: Options = {}) {
    const host = this.#host(options, false, (id, send) => new MergeClient(id, send, this.newId));
    return { ...host, agent: (): string | undefined => host.machine.found(this.now)?.agent.address };
  }

  living(): Agent[] {
    return this.agents.filter(({ station }) => this.stations.has(station));
  }

  messages<Type extends Message['type']>(type: Type, since = 0) {
    return this.said
      .filter(({ message, at }) => message.type === type && at >= since)
      .map(({ message, address }) => ({ ...(message as MessageOf<Type>), address }));
  }

  #host<Machine extends MergeAgent | MergeClient>(
    { site = 1, key = 'the key', hall = 'Physics' }: Options,
    isAgent: boolean,
    make: (id: string, send: Send, address: string) => Machine,
  ) {
    const id = this.newId();
    const address = `10.${site}.0.${++this.#hosts}`;
    const own: Endpoint = { address, port: 40_000 };
    const envelopes = new Envelopes(id, hall, key ? sealerOf(key) : undefined);
    const wallClock = () => 1_800_000_000 + Math.floor(this.now / 1000);
    const send: Send = (message, to) => {
      this.said.push({ message, address, at: this.now });
      this.send(envelopes.wrap(message, wallClock()), own, 'scope' in to ? groupEndpoint(to, false) : to);
    };
    const machine = make(id, send, address);
    const station = {
      address,
      hears: ({ from, to }: Datagram) => {
        if (!to.address.startsWith('239.')) return to.address === address;
        const inScope = to.address.startsWith('239.192.') || from.address.startsWith(`10.${site}.`);
        return inScope && (isAgent || to.port === groupEndpoint({ name: 'service', scope: 'site' }, false).port);
      },
      receive: ({ bytes, from }: Datagram, now: number) => {
        const received = envelopes.unwrap(bytes, from, wallClock());
        if (received) machine.receive(received.message, received.origin, now);
      },
      tick: (now: number) => machine.tick(now),
    };
    this.stations.add(station);
    const kill = () => void this.stations.delete(station);
    const stop = () => {
      machine.close();
      kill();
    };
    return { id, address, machine, station, kill, stop };
  }
}

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
