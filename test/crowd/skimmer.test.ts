import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sender } from 'ws';
import { Skimmer } from '../../src/crowd/skimmer.ts';
import { writeRecord } from '../../src/protocol/records.ts';

const HANDSHAKE = Buffer.from('HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n');
const frame = (opcode, payload) => Buffer.concat(Sender.frame(payload, { fin: true, opcode, mask: false }));
const record = fc
  .constantFrom(-1, 0, 3, 16, 17, 200, 70_000)
  .map((size) =>
    writeRecord(size < 0 ? { kind: 'mark' } : { kind: 'part', last: true, data: new Uint8Array(size).fill(size) }),
  );

test('however the stream is cut, text passes whole and every record is seen', () => {
  const messages = fc.array(fc.oneof(fc.string({ maxLength: 300, size: 'max' }), fc.array(record, { minLength: 1 })));
  fc.assert(
    fc.property(messages, fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 }), (all, cuts) => {
      const frames = all.map((one) => (Array.isArray(one) ? frame(2, Buffer.concat(one)) : frame(1, Buffer.from(one))));
      const stream = Buffer.concat([HANDSHAKE, ...frames]);
      const passed = [];
      const heads = [];
      const skimmer = new Skimmer({
        pass: (bytes) => passed.push(Buffer.from(bytes)),
        record: (head) => heads.push(Buffer.from(head)),
      });
      for (let at = 0, i = 0; at < stream.length; at += cuts[i++ % cuts.length]) {
        const chunk = stream.subarray(at, at + cuts[i % cuts.length]);
        skimmer.read(chunk, chunk.length);
      }
      const records = all.filter(Array.isArray).flat();
      expect(Buffer.concat(passed)).toEqual(
        Buffer.concat([HANDSHAKE, ...frames.filter((_, i) => !Array.isArray(all[i]))]),
      );
      expect(heads.map((head, i) => head.subarray(0, records[i].length))).toEqual(
        records.map((one) => Buffer.from(one.subarray(0, 21))),
      );
    }),
    { seed: 8, numRuns: 60 },
  );
});
