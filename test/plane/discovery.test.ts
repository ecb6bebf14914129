import { expect, test } from 'vitest';
import { Drops } from '../../src/io/guards.ts';
import { findAgentOnce } from '../../src/plane/discovery/find.ts';
import { type PresenceOptions, startPresence } from '../../src/plane/discovery/presence.ts';
import { hallAt } from '../net/sip/messages.ts';

/** No socket opens on an interface that is not there, so nothing is sent even if a check fails. */
const plane = { ttl: 0, drops: new Drops(), interfaceName: 'absent' };
const hall = hallAt('127.0.0.1');
const at = (address: string) => ({ address, port: 5004 });

test.each<[RegExp, Partial<PresenceOptions>]>([
  [/--hierarchy needs --hall/, { announce: false, hierarchy: true }],
  [/needs a multicast group/, { hall: { ...hall, to: at('127.0.0.1') } }],
  [/cannot begin with "sip:"/, { hall: { ...hall, name: 'SIP:hall' } }],
  [/100 bytes/, { hall: { ...hall, name: 'é'.repeat(51) } }],
  [/control characters/, { hall: { ...hall, name: 'a\nb' } }],
  [/1800 bytes/, { hall: { ...hall, stage: Array(9).fill('x'.repeat(255)) } }],
  [/unicast address as --listen/, { listen: at('239.1.1.1') }],
  [/--sip takes/, { sip: at('239.1.1.1') }],
  [/source-specific/, { hierarchy: true, hall: { ...hall, to: at('232.1.1.1') } }],
])('an agent does not start to be found: %s', async (reason, options) => {
  const usual = { hall, plane, announce: true, hierarchy: false, fps: 8, listen: at('127.0.0.1') };
  const silent = { senders: () => [], onParent() {}, onFps() {}, say() {} };
  await expect(startPresence({ ...usual, ...silent, ...options })).rejects.toThrow(reason);
});

test.each([
  ['sip:localhost', /not a SIP address/],
  ['sip:127.0.0.1:99999', /not a SIP address/],
  ['sip:0.0.0.0', /not a SIP address/],
  ['sips:127.0.0.1', /UDP only/],
  ['sip:127.0.0.1;transport=tcp', /UDP only/],
])('%s is not called', async (uri, reason) => {
  await expect(findAgentOnce(uri, plane)).rejects.toThrow(reason);
});
