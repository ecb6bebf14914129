import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Envelopes, MAX_SENDERS } from '../../../src/net/merge/envelope.ts';
import type { Message } from '../../../src/net/merge/messages.ts';
import { Refusal } from '../../../src/net/seal.ts';
import { sealerOf } from '../../support/simulated-network.ts';

const NOW = 1_800_000_000;
const from = { address: '192.0.2.1', port: 40_000 };
const idOf = (number: number) => number.toString(16).padStart(16, '0');
const member = (number: number, key = 'key') => new Envelopes(idOf(number), 'Hall', key ? sealerOf(key) : undefined);
const offer: Message = { type: 'offer', scope: 'site', inlet: { ...from, port: 5004 }, load: 3, sdp: 'v=0\r\ns=Größe' };

function tryUnwrap(envelopes: Envelopes, bytes: Uint8Array) {
  try {
    return envelopes.unwrap(bytes, from, NOW);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

describe("the merge service's envelope", () => {
  test('has the documented layout', () => {
    const bytes = Buffer.from(member(0xab, '').wrap({ type: 'leave' }, 0x01020304));
    expect(bytes.subarray(0, 24).toString('hex')).toBe('414d53500100000000000000000000ab0000000101020304');
    expect(bytes.subarray(24).toString()).toBe('{"hall":"hall","type":"leave"}');
  });

  test('a sealed message reads back, and does not with any bit changed', () => {
    const bytes = member(1).wrap(offer, NOW);
    expect(member(2).unwrap(bytes, from, NOW)).toEqual({ message: offer, origin: { id: idOf(1), from } });
    for (let bit = 0; bit < bytes.length * 8; bit++) {
      expect(tryUnwrap(member(2), bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7))))).toBeUndefined();
    }
  });

  test('damaged, cut and random messages are refused and nothing else', () => {
    const good = member(1, '').wrap(offer, NOW);
    const patch = fc.tuple(fc.nat(good.length), fc.uint8Array({ maxLength: 6 }), fc.nat(good.length));
    const damaged = patch.map(([at, bytes, end]) => Uint8Array.of(...good.slice(0, at), ...bytes, ...good.slice(end)));
    const foreign = fc.json().map((json) => Uint8Array.of(...good.slice(0, 24), ...Buffer.from(json)));
    const anything = fc.oneof(damaged, foreign, fc.uint8Array());
    fc.assert(
      fc.property(anything, (bytes) => void tryUnwrap(member(2, ''), bytes)),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('an agent may name no address but its own', () => {
    const elsewhere = { ...from, address: '192.0.2.2' };
    expect(() => member(2).unwrap(member(1).wrap(offer, NOW), elsewhere, NOW)).toThrow(/other than its sender/);
  });

  test('remembers a bounded number of senders, and forgetting one lets no replay in', () => {
    const listener = member(0);
    const first = member(1).wrap({ type: 'leave' }, NOW - 5);
    listener.unwrap(first, from, NOW);
    for (let sender = 2; sender < MAX_SENDERS + 2; sender++) {
      listener.unwrap(member(sender).wrap({ type: 'leave' }, NOW), from, NOW);
    }
    expect(listener.remembered).toBe(MAX_SENDERS);
    expect(() => listener.unwrap(first, from, NOW)).toThrow(/repeated/);
  });
});
