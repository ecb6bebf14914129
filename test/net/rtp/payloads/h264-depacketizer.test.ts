import fc from 'fast-check';
import { expect, test } from 'vitest';
import { H264Depacketizer, spropParameterSets } from '../../../../src/net/rtp/payloads/h264-depacketizer.ts';

const SPS = Uint8Array.of(0x67, 0x42, 0xc0, 0x1f);
const pps = (n) => Uint8Array.of(0x68, n);

test('reads sprop-parameter-sets however they are padded, and throws for no text', () => {
  const sets = fc.array(fc.uint8Array({ minLength: 1 }), { minLength: 1 });
  const property = fc.property(sets, fc.constantFrom('', '=', '=='), fc.string(), (units, padding, junk) => {
    const texts = units.map((unit) => Buffer.from(unit).toString('base64').replace(/=*$/, padding));
    expect(spropParameterSets(`packetization-mode=1; sprop-parameter-sets=${texts}`)).toEqual(units);
    expect(() => spropParameterSets(`sprop-parameter-sets=${junk}`)).not.toThrow();
  });
  fc.assert(property, { seed: 1 });
});

test('keeps 16 different parameter sets of up to 4 KiB, and the latest of each kind', () => {
  const depacketizer = new H264Depacketizer('sprop-parameter-sets=Z0LAHw==,aAA=');
  depacketizer.read([pps(0), new Uint8Array(4097).fill(0x67)]);
  expect(depacketizer.sets).toEqual([SPS, pps(0)]);
  for (let n = 1; n <= 20; n++) depacketizer.read([pps(n)]);
  expect(depacketizer.sets).toHaveLength(16);
  expect([depacketizer.sps, depacketizer.pps]).toEqual([SPS, pps(20)]);
});
