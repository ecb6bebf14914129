import fc from 'fast-check';
import { expect, test } from 'vitest';
import { simulate } from '../../src/simulation/experiment.ts';
import { EVENT_KINDS } from '../../src/simulation/meeting.ts';
import { syntheticTrace } from '../../src/simulation/synthetic-trace.ts';
import { readTrace, TRACE_LIMITS, TraceError } from '../../src/simulation/trace-file.ts';

const HEADER = 'seconds,person,event,target\n';
const START = `${HEADER}0,Zoë,join,\n0,Bo,join,\n`;
const PLAIN = `${START}2.5,Bo,focus,Zoë\n4830,Bo,leave,\n`;
const read = (file: string | Buffer) => readTrace(Buffer.from(file));

test.each([
  ['plainly', PLAIN],
  ['with a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
  ['as UTF-16 with tabs', Buffer.from(`\ufeff${PLAIN.replaceAll(',', '\t')}`, 'utf16le')],
  ['as Windows-1252', Buffer.from(PLAIN, 'latin1')],
  ['with semicolons and a decimal comma', `sep=;\n${PLAIN.replaceAll(',', ';').replace('.', ',')}`],
  ['under a title, with notes and gaps', `Monday\n\n${PLAIN.replace('2.5', ',,,\n# a note, at last\n2.5')}`],
  ['with clock times', PLAIN.replace('4830', '1:20:30').replace('2.5', '0:00:02.5')],
  ['with a spreadsheet’s numbers', PLAIN.replace('4830', '4\u00a0830').replace('2.5', '2.50E+00')],
  ['carelessly', PLAIN.replace('Bo,focus,Zoë', ' BO , "Focus",zoe\u0308').replaceAll(',\n', '\n')],
  ['in another order', 'Event,Target,Note,Person,Seconds\njoin,,,a,0\njoin,,,b,0\nfocus,a,hm,b,2.5\nleave,,,b,4830'],
])('a trace reads the same when saved %s', (_, file) => {
  expect(read(file)).toEqual([
    { atMs: 0, seat: 0, kind: 'join' },
    { atMs: 0, seat: 1, kind: 'join' },
    { atMs: 2500, seat: 1, kind: 'focus', target: 0 },
    { atMs: 4_830_000, seat: 1, kind: 'leave' },
  ]);
});

test.each([
  ['1,Bo,wave,', /"wave" is not one of join/],
  ['1,Cy,speak,', /"Cy" has not joined/],
  ['1,Bo,join,', /already in the hall/],
  ['1,,speak,', /no person/],
  ['1,Bo,focus,', /needs a target/],
  ['1,Bo,private,bo', /their own target/],
  ['1,Bo,focus,Zoe', /"Zoe" has not joined/],
  ['-1,Bo,speak,', /not a time/],
  ['#REF!,Bo,speak,', /not a time/],
  ['1:30,Bo,speak,', /not a time/],
  ['"1,234",Bo,speak,', /Write 1234 or 1,2340/],
  ['1700000000,Bo,speak,', /past 24 hours/],
  ['1,"Bo,speak,', /quotation mark/],
  ['1,Bo,focus,Zoë,Cy', /more cells/],
])('%s is refused by its line, and no other', (line, fault) => {
  const file = `${START}${line}\n9,Bo,leave,\n`;
  expect(() => read(file)).toThrow(fault);
  expect(() => read(file)).toThrow(/^Line 4: .*$/);
});

test.each([
  ['nothing', '', /no header/],
  ['a workbook', 'PK\x03\x04', /workbook.*"CSV UTF-8"\.$/],
  ['no time', START, /no time passes/],
  ['time going back', `${START}9,Bo,speak,\n3,Bo,quiet,\n4,Bo,leave,`, /^Line 5: .*earlier.*$/],
  ['a dot that may mark thousands', PLAIN.replaceAll(',', ';').replace('4830', '4.830'), /^Line 5: .*thousands/],
  ['a target who has left', `${PLAIN}4831,Zoë,focus,Bo`, /^Line 6: .*target who is not in the hall/],
  ['a column twice', 'seconds,person,event,person\n', /^Line 1: two columns/],
  ['many faults', START + 'x\n'.repeat(30), /Line 13: .*\nThere are 30 bad lines/],
  ['six on stage', HEADER + [...'abcdef'].map((name) => `1,${name},join\n1,${name},stage\n`).join(''), /^Line 13/],
  ['too many people', HEADER + Array.from({ length: 257 }, (_, i) => `1,${i},join\n`).join(''), /^Line 258/],
  ['too many lines', PLAIN + '\n'.repeat(TRACE_LIMITS.lines), /more than 50000 lines/],
  ['too many bytes', Buffer.alloc(TRACE_LIMITS.bytes + 1), /larger than 8 MB/],
])('a file with %s is refused', (_, file, fault) => expect(() => read(file)).toThrow(fault));

test.each([1, 2, 3])('synthetic trace %i is a valid one, and reads back', (seed) => {
  const trace = syntheticTrace(seed);
  const lines = trace.map(({ atMs, seat, kind, target }) => [atMs / 1000, seat, kind, target].join());
  expect(read(HEADER + lines.join('\n'))).toEqual(trace);
});

test('any file is refused in words, or can be simulated', () => {
  const name = fc.constantFrom('Bo', 'Zoë', 'Bo', 'Zoë', 'Cy');
  const event = fc.tuple(name, fc.constantFrom(...EVENT_KINDS), name);
  const damage = fc.option(fc.tuple(fc.nat(), fc.uint8Array({ maxLength: 4 })), { freq: 2 });
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(event, { maxLength: 4 }), damage, (events, noise) => {
      const file = Buffer.from(START + events.map((cells, i) => `${i / 2},${cells}\n`).join(''));
      if (noise) file.set(noise[1], noise[0] % (file.length - 4));
      try {
        expect(simulate(read(file), 'votes', [200])[0].meanKbps).toBeLessThan(160.001);
        accepted++;
      } catch (error) {
        if (!(error instanceof TraceError)) throw error;
      }
    }),
    { seed: 5, numRuns: 1000 },
  );
  expect(accepted).toBeGreaterThan(30);
});
