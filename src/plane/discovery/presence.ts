/** Makes a running agent findable: by SAP, the merge service and SIP, and by the other agents of its hall. */

import { isLoopback } from '../../io/addresses.ts';
import { type Closable, newId, type Plane, Resources, sealerOf } from '../../io/resources.ts';
import { announce } from '../../io/sap.ts';
import { SipPorts } from '../../io/sip-ports.ts';
import { anyAddress, clock, localAddressFor } from '../../io/udp.ts';
import {
  type Endpoint,
  formatEndpoint,
  isIPv6,
  isMulticast,
  isSourceSpecific,
  isUnspecified,
} from '../../net/endpoint.ts';
import { MergeAgent } from '../../net/merge/agent.ts';
import { Envelopes } from '../../net/merge/envelope.ts';
import { groupEndpoint, MAX_NAME_BYTES, MAX_SDP_BYTES } from '../../net/merge/messages.ts';
import { formatGrid } from '../../net/rtp/seat-list.ts';
import { describeHall, type HallDescription } from '../../net/sdp/hall-sdp.ts';
import { writeSdp } from '../../net/sdp/sdp.ts';
import type { ServedHall } from '../../net/sdp/served-hall.ts';
import type { Sealer } from '../../net/seal.ts';
import { AgentSipServer } from '../../net/sip/agent-server.ts';
import { networkOf } from '../../net/sip/amplification-guard.ts';
import { DEFAULT_DECOR } from '../../vision/look.ts';
import { MergePort } from './merge-port.ts';

export const SIP_ATTRIBUTE = 'x-sip';

export interface PresenceOptions {
  readonly hall: HallDescription;
  /** Whether to announce the hall and offer the merge service. */
  readonly announce: boolean;
  readonly hierarchy: boolean;
  /** The most frames a second that the agent may send. */
  readonly fps: number;
  /** Where the agent takes RTP. */
  readonly listen: Endpoint;
  readonly sip?: Endpoint;
  readonly plane: Plane;
  /** The address of each sender that streams to this agent itself, and not through another. */
  senders(): readonly string[];
  /** Where to stream from now on. Undefined means the hall's group. */
  onParent(to: Endpoint | undefined): void;
  /** The frame rate that the hall's agents now agree on. */
  onFps(fps: number): void;
  say(line: string): void;
}

export interface Presence extends Closable {
  /** Whether tiled streams from this address may be merged now. */
  admits(address: string): boolean;
}

function check({ hall, announce, hierarchy, listen, sip }: PresenceOptions): void {
  const faults: [boolean | undefined, string][] = [
    [hierarchy && !announce, '--hierarchy needs --hall, by which the agents know one another.'],
    [announce && !isMulticast(hall.to.address), '--hall needs a multicast group as --to, such as 239.192.1.1:5004.'],
    [announce && /^sips?:/i.test(hall.name), 'The name of a hall cannot begin with "sip:". Use --sip for that.'],
    [announce && Buffer.byteLength(hall.name) > MAX_NAME_BYTES, `A hall's name may have ${MAX_NAME_BYTES} bytes.`],
    [announce && /\p{Cc}/u.test(hall.name), "A hall's name cannot hold control characters."],
    [isMulticast(listen.address), 'An agent that is to be found needs a unicast address as --listen.'],
    [sip && isMulticast(sip.address), '--sip takes an anycast or unicast address of this host.'],
    [
      hierarchy && isSourceSpecific(hall.to.address),
      'A source-specific group has one source, and the top of a hierarchy changes. Chain the agents with --to instead.',
    ],
  ];
  const fault = faults.find(([applies]) => applies);
  if (fault) throw new Error(fault[1]);
}

/** The address that others are told to stream to. */
async function ownAddress({ hall, listen, sip, plane }: PresenceOptions): Promise<string> {
  if (!isUnspecified(listen.address)) return listen.address;
  if (isLoopback(hall.to.address) && sip && !isUnspecified(sip.address)) return sip.address;
  const takesFamily = isIPv6(listen.address) || !isIPv6(hall.to.address);
  const towards = takesFamily ? hall.to : groupEndpoint({ name: 'service', scope: 'site' }, false);
  return localAddressFor(towards, plane.interfaceName);
}

export async function startPresence(options: PresenceOptions): Promise<Presence> {
  check(options);
  const { plane, listen, sip } = options;
  const agent = { address: await ownAddress(options), port: listen.port };
  const hall: ServedHall = { ...options.hall, needsMerge: true, agent };
  const sealer = sealerOf(plane);
  return Resources.open(async (resources): Promise<Omit<Presence, 'close'>> => {
    if (sip) await serveSip(resources, hall, sip, plane, sealer);
    if (!options.announce) return { admits: () => true };
    const description = describeHall(hall);
    const door = sip && {
      name: SIP_ATTRIBUTE,
      value: `sip:${formatEndpoint(isUnspecified(sip.address) ? { ...agent, port: sip.port } : sip)}`,
    };
    const sdp = writeSdp({ ...description, attributes: description.attributes.concat(door ?? []) });
    if (Buffer.byteLength(sdp) > MAX_SDP_BYTES)
      throw new Error(`A hall's description may have ${MAX_SDP_BYTES} bytes.`);
    const merge = await serveMerge(resources, hall, sdp, options, sealer);
    resources.add(await announce(sdp, hall.to.address, plane, sealer));
    return { admits: (address) => merge.admits(address) };
  });
}

async function serveSip(
  resources: Resources,
  hall: ServedHall,
  sip: Endpoint,
  plane: Plane,
  sealer?: Sealer,
): Promise<void> {
  const contact = { address: hall.agent.address, port: sip.port };
  const ports: SipPorts = resources.add(
    new SipPorts(plane, (bytes, path, now) => transactions.receive(bytes, path, now)),
  );
  const { transactions } = new AgentSipServer({ hall, contact, sealer, newId, networkOf, transmit: ports.transmit });
  await ports.listen(sip);
  if (!['::', anyAddress(contact.address), contact.address].includes(sip.address)) await ports.listen(contact);
  resources.tick((now) => transactions.tick(now));
}

async function serveMerge(
  resources: Resources,
  hall: ServedHall,
  sdp: string,
  options: PresenceOptions,
  sealer?: Sealer,
): Promise<MergeAgent> {
  const { plane, hierarchy, senders, onParent, onFps, say } = options;
  const id = newId();
  let parent: Endpoint | undefined;
  let { fps } = options;
  const follow = (now: WallTime): void => {
    if (fps !== merge.fps) {
      fps = merge.fps;
      say(`The hall's agents agree on ${fps} fps, the lowest --fps among them.`);
      onFps(fps);
    }
    if (parent === merge.parent(now)) return;
    parent = merge.parent(now);
    say(parent ? `Sending to the agent at ${formatEndpoint(parent)}.` : `Sending to ${formatEndpoint(hall.to)} again.`);
    onParent(parent);
  };
  const port = resources.add(new MergePort(new Envelopes(id, hall.name, sealer), plane));
  const look = hall.look && hall.look !== DEFAULT_DECOR.look ? ` ${hall.look}` : '';
  const setup = `${formatEndpoint(hall.to)} ${hall.format.encoding} ${hall.grid && formatGrid(hall.grid)}${look}`;
  const merge = new MergeAgent(
    { id, inlet: hall.agent, sdp, setup, fps, hierarchy, senders, newId, send: port.send },
    clock(),
  );
  await port.open(hall.agent.address, ['service', 'agents'], (message, origin, now) => {
    merge.receive(message, origin, now);
    follow(now);
  });
  resources.add(merge);
  resources.tick((now) => {
    merge.tick(now);
    follow(now);
  });
  return merge;
}
