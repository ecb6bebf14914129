/** What the control protocols share: proof of the shared key, and the refusal of a datagram. */

export const SEAL_BYTES = 16;
/** A sealed message is believed only if its sender's clock is this close to ours. */
export const CLOCK_TOLERANCE_S = 60;

/** Gives `SEAL_BYTES` that only a holder of the key can. A seal for one purpose is worthless for another. */
export type Sealer = (purpose: 'merge' | 'sap' | 'sip', bytes: Uint8Array) => Uint8Array;

/** A peer's message is dropped. The text is one of a fixed few, and never quotes the peer: drops are counted by it. */
export class Refusal extends Error {}

/** Takes as long wherever the difference lies. */
export function checkSeal(given: Uint8Array, expected: Uint8Array): void {
  let difference = given.length ^ expected.length;
  for (const [index, byte] of expected.entries()) difference |= byte ^ given[index];
  if (difference !== 0) throw new Refusal('not sealed with this key');
}

/** Both are seconds since 1970. */
export function checkClock(sentAt: number, wallClock: number): void {
  if (Math.abs(sentAt - wallClock) > CLOCK_TOLERANCE_S) throw new Refusal('replayed, or from a host with another time');
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function fromHex(text: string): Uint8Array {
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}
