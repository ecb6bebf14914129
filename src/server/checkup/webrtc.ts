/** Whether WebRTC can start, and whether the addresses that it would announce are of any use. */
import { lookup } from 'node:dns/promises';
import { isIP, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { isLoopback } from '../../io/addresses.ts';
import { isPrivate, type Setup } from '../common/setup.ts';
import { isLocked } from '../store/folder-lock.ts';
import { loadNative } from '../webrtc/port.ts';
import { type Reach, reachOf, troubleWith } from '../webrtc/reach.ts';
import { about, type Finding } from './finding.ts';

const rangeOf = (address: string): string => ipaddr.process(address).range();
const LOCAL_RANGES = ['private', 'uniqueLocal', 'carrierGradeNat', 'loopback'];
const UNUSABLE_RANGES = ['unspecified', 'loopback', 'linkLocal', 'multicast', 'broadcast'];

export function checkAddresses(setup: Setup, { port, bind, addresses }: Reach): Finding {
  const { ok, warning, fault } = about('UDP address');
  const { publicAddress, publicUrl } = setup;
  if (publicAddress !== undefined) {
    if (UNUSABLE_RANGES.includes(rangeOf(publicAddress))) {
      return fault(`No other machine can send to ${publicAddress}. Give --public-address the one that people reach.`);
    }
    if (bind !== undefined && isIPv6(bind) !== isIPv6(publicAddress)) {
      return fault(`${publicAddress} is not of the same IP version as ${bind}. Give --host :: to listen on both.`);
    }
    return ok(`Browsers will try ${addresses.join(', ')}. Forward UDP port ${port} of ${publicAddress} to this one.`);
  }
  if (addresses.length === 0) return warning('This machine has none that others can reach. Give --public-address.');
  const named = publicUrl && new URL(publicUrl).hostname.replace(/^\[|\]$/g, '');
  const isLocal = addresses.every((address) => LOCAL_RANGES.includes(rangeOf(address)));
  if (isPrivate(setup) || !isLocal || (named && (addresses.includes(named) || isLoopback(named)))) {
    return ok(`Browsers will try ${addresses.join(', ')}.`);
  }
  const text = `Only the local network can reach ${addresses.join(', ')}. For people beyond it, give --public-address.`;
  return named ? warning(text) : ok(text);
}

/** A node runs without WebRTC where it must, so only a setting that cannot be right is a fault. */
export async function checkWebRtc(setup: Setup & { readonly data: string }): Promise<Finding[]> {
  const { ok, warning } = about('WebRTC');
  const { host, port, data, workers = 1 } = setup;
  const address = isIP(host) ? host : (await lookup(host).catch(() => undefined))?.address;
  const reach = reachOf(setup, { address: address ?? '127.0.0.1', port });
  if (!reach) return [ok('Off. Voice and stage go by the WebSocket.')];
  const unloaded = await loadNative().then(
    () => undefined,
    ({ message }: Error) => message,
  );
  if (unloaded) return [warning(unloaded)];
  const trouble = await troubleWith(reach);
  const ours = trouble?.inUse && isLocked(data);
  if (trouble && !ours) return [warning(trouble.text)];
  const state = ours ? `is in use, and a node is running on ${data}` : 'is free. Let it through any firewall';
  const others = workers > 1 ? ` The other workers take those up to ${reach.port + workers - 1}.` : '';
  return [ok(`UDP port ${reach.port} ${state}.${others}`), checkAddresses(setup, reach)];
}
