/** Finds a hall, or an agent of it, by its name or by a SIP address. */
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Closable,
  countingRefusals,
  newId,
  openAny,
  type Plane,
  Resources,
  sealerOf,
} from '../../io/resources.ts';
import { listenToSap } from '../../io/sap.ts';
import { clock, localAddressFor, UdpPort } from '../../io/udp.ts';
import { canonicalAddress, type Endpoint, formatEndpoint, isMulticast, isUnspecified } from '../../net/endpoint.ts';
import { MergeClient } from '../../net/merge/client.ts';
import { Envelopes } from '../../net/merge/envelope.ts';
import { groupEndpoint, plainName } from '../../net/merge/messages.ts';
import type { Announced } from '../../net/sap/directory.ts';
import { SAP_GROUPS } from '../../net/sap/packet.ts';
import { type HallDescription, MERGE_ATTRIBUTE, NODE_ATTRIBUTE, readHall } from '../../net/sdp/hall-sdp.ts';
import { attribute, SdpError } from '../../net/sdp/sdp.ts';
import type { ServedHall } from '../../net/sdp/served-hall.ts';
import { Caller } from '../../net/sip/caller.ts';
import { parseUri } from '../../net/sip/fields.ts';
import { SIP_PORT, type Transmit } from '../../net/sip/transport.ts';
import { MergePort } from './merge-port.ts';

const REMIND_MS = 5000;
const PATIENCE_MS = 20_000;
const POLL_MS = 20;

export interface FindListener {
  /** Called at each change. Undefined means that the agent is lost: stream nowhere until the next is found. */
  onAgent(found: ServedHall | undefined): void;
  say(line: string): void;
}

interface Search extends Closable {
  /** It is the same object until the search moves to another agent. */
  found(): ServedHall | undefined;
  /** Why nothing is found, for the user. */
  excuse(): string;
}

function isSip(hall: string): boolean {
  return /^sips?:/i.test(hall);
}

function dropsOf({ drops }: Plane): string {
  return drops.total > 0 ? ` ${drops}` : '';
}

function askForAgent(hall: string, plane: Plane): Promise<Search> {
  return Resources.open(async (resources) => {
    const id = newId();
    const port = resources.add(new MergePort(new Envelopes(id, hall, sealerOf(plane)), plane));
    const client = new MergeClient(id, port.send, newId);
    const join = async (ipv6: boolean): Promise<void> => {
      const address = await localAddressFor(
        groupEndpoint({ name: 'service', scope: 'site' }, ipv6),
        plane.interfaceName,
      );
      await port.open(address, ['service'], (message, origin, now) => client.receive(message, origin, now));
    };
    await openAny([join(false), join(true)]);
    resources.add(client);
    resources.tick((now) => client.tick(now));
    return {
      found: () => client.found(clock()),
      excuse: () => `No agent of the hall "${hall}" answers. Check the name, --key and --ttl.${dropsOf(plane)}`,
    };
  });
}

function callAgent(uri: string, plane: Plane): Promise<Search> {
  return Resources.open(async (resources) => {
    const server = sipServer(uri);
    const listen = { address: await localAddressFor(server), port: 0 };
    const port = await UdpPort.open({ ...plane, listen }, (bytes) =>
      countingRefusals(plane.drops, () => caller.transactions.receive(bytes, clock())),
    );
    resources.add(port);
    const transmit: Transmit = (bytes, { remote }) => port.send(bytes, remote);
    const caller: Caller = resources.add(
      new Caller({ local: port.local, server, transmit, newId, sealer: sealerOf(plane) }),
    );
    resources.tick((now) => caller.tick(now));
    const outcome = (): string =>
      caller.refusedWith ? `refuses the call with ${caller.refusedWith}` : 'gives no usable answer';
    return { found: () => caller.found, excuse: () => `sip:${formatEndpoint(server)} ${outcome()}.${dropsOf(plane)}` };
  });
}

function sipServer(text: string): Endpoint {
  const uri = parseUri(text);
  const address = canonicalAddress(uri?.host ?? '');
  if (!uri || !address || isMulticast(address) || isUnspecified(address)) {
    throw new Error(`${text} is not a SIP address such as sip:198.51.100.1 or sip:[2001:db8::1]:5060.`);
  }
  if (uri.secure || !/^(udp)?$/i.test(uri.parameters.get('transport') ?? ''))
    throw new Error('Halls are called over UDP only.');
  return { address, port: uri.port ?? SIP_PORT };
}

function search(hall: string, plane: Plane): Promise<Search> {
  return isSip(hall) ? callAgent(hall, plane) : askForAgent(hall, plane);
}

/** The stage streams to the hall's own address, which has given no consent. That will do for a group alone. */
function withSafeStage(hall: ServedHall): ServedHall {
  return isMulticast(hall.to.address) ? hall : { ...hall, stage: [] };
}

/** Keeps a sender supplied with an agent until closed. `hall` is a name, or a `sip:` address. */
export function findAgent(hall: string, plane: Plane, { onAgent, say }: FindListener): Promise<Closable> {
  return Resources.open(async (resources) => {
    const { found, excuse } = resources.add(await search(hall, plane));
    let current: ServedHall | undefined;
    let remindAt = clock() + REMIND_MS;
    resources.tick((now) => {
      const next = found();
      if (next !== current) {
        current = next;
        onAgent(next && withSafeStage(next));
      }
      if (!next && now >= remindAt) say(`${excuse()} Still trying.`);
      if (next || now >= remindAt) remindAt = now + REMIND_MS;
    });
    return {};
  });
}

async function waitFor<Hall>(opened: Closable & { found(): Hall | undefined; excuse(): string }): Promise<Hall> {
  try {
    for (const end = clock() + PATIENCE_MS; clock() < end; await sleep(POLL_MS)) {
      const found = opened.found();
      if (found) return found;
    }
    throw new Error(opened.excuse());
  } finally {
    await opened.close();
  }
}

/** An agent for a sender that speaks no control protocol. */
export async function findAgentOnce(hall: string, plane: Plane): Promise<ServedHall> {
  return waitFor(await search(hall, plane));
}

interface FoundHall extends HallDescription {
  /** All of its announcement, if it was found by one. */
  readonly announced?: Announced['description'];
}

/** The hall that an announcement describes. Undefined for any other session. */
export function announcedHall({ description }: Announced): FoundHall | undefined {
  try {
    const isHall = [MERGE_ATTRIBUTE, NODE_ATTRIBUTE].some((name) => attribute(description.attributes, name));
    return isHall ? { ...readHall(description), announced: description } : undefined;
  } catch (error) {
    if (error instanceof SdpError) return undefined;
    throw error;
  }
}

/** What a receiver needs, from SAP or SIP. It takes no seat. */
export async function findHall(hall: string, plane: Plane): Promise<FoundHall> {
  if (isSip(hall)) return findAgentOnce(hall, plane);
  const { directory, close } = await listenToSap(SAP_GROUPS, plane, sealerOf(plane));
  const named = (): Announced[] =>
    directory.sessions.filter(({ description }) => plainName(description.name) === plainName(hall));
  return waitFor({
    close,
    found: () =>
      named()
        .map(announcedHall)
        .find((found) => found && isMulticast(found.to.address)),
    excuse: () => `No hall "${hall}" is announced. \`amphitheater discover\` lists those that are.${dropsOf(plane)}`,
  });
}
