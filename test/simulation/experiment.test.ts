import { describe, expect, test } from 'vitest';
import { Allocator, USABLE_SHARE } from '../../src/bandwidth/sharing/allocator.ts';
import { sum } from '../../src/base/water-fill.ts';
import { SCHEMES } from '../../src/protocol/hall-info.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { simulate } from '../../src/simulation/experiment.ts';
import { DISCUSSION_MS, durationMs, HOUR_MS } from '../../src/simulation/meeting.ts';
import { replay } from '../../src/simulation/replay.ts';
import { syntheticTrace } from '../../src/simulation/synthetic-trace.ts';
import { readTrace } from '../../src/simulation/trace-file.ts';

const { audience, front, close, stageLow, stageHigh } = STREAMS;

/** Nine people, `a` to `i`, for 100 seconds. */
function hallOfNine(...lines: string[]) {
  const joins = [...'abcdefghi'].map((name) => `0,${name},join`);
  return readTrace(Buffer.from(['seconds,person,event,target', ...joins, ...lines, '100,a,leave'].join('\n')));
}

describe('a short trace', () => {
  const seated = audience.suitable + front.suitable;

  test('gives the figures that follow from the streams’ rates', () => {
    const trace = hallOfNine('0,a,stage', '0,a,speak', '50,b,focus,c');
    const speakerKbps = audience.most + front.most + stageLow.most + stageHigh.most;
    const [outcome] = simulate(trace, 'isf', [10_000]);
    expect(outcome.speakerKbps).toBeCloseTo(speakerKbps);
    expect(outcome.focusKbps).toBeCloseTo(seated + close.suitable);
    expect(outcome.meanKbps).toBeCloseTo(speakerKbps + 8 * seated + close.suitable / 2);
    expect(outcome.peakKbps).toBeCloseTo(speakerKbps + 8 * seated + close.suitable);
    expect(simulate(trace, 'isf', [100])[0].peakKbps).toBeCloseTo(100 * USABLE_SHARE);
  });

  test('moves people between the classes', () => {
    const trace = hallOfNine(
      ...['10,a,private,b', '20,c,private,b', '30,b,unprivate'],
      ...['40,d,focus,a', '50,b,speak', '60,b,quiet', '70,d,leave'],
    );
    const classes = [...replay(trace, 'isf')].map(({ claims }) =>
      claims
        .slice(0, 3)
        .map((claim) => claim.class)
        .join(''),
    );
    expect([5, 15, 25, 35, 45, 62, 63, 75].map((second) => classes[second]).join(' ')).toBe(
      '111 221 122 111 311 341 311 111',
    );
  });

  test('counts the messages that clients send: no downgrade under votes, but renewals', () => {
    const trace = hallOfNine('1,a,focus,b', '9,a,unfocus');
    const [none, one] = ['{"type":"interest","seats":[]}', '{"type":"interest","seats":[1]}'].map(
      ({ length }) => length + 6,
    );
    expect(simulate(trace, 'mrf', [100])[0].interestBytesPerSecond).toBe((10 * none + one) / 100);
    expect(simulate(trace, 'votes', [100])[0].interestBytesPerSecond).toBe((3 * one) / 100);
  });

  test.each(SCHEMES)('comes out under %s as if the allocator had run at every moment', (scheme) => {
    const trace = hallOfNine('0,a,stage', '0,a,speak', '20,a,quiet', '21,b,focus,c', '30,c,speak', '50,c,quiet');
    const allocator = new Allocator();
    const totals = [...replay(trace, scheme)].map(({ atMs, claims }) =>
      sum(allocator.allocate(claims, scheme, 2000, atMs)),
    );
    expect(simulate(trace, scheme, [2000 / USABLE_SHARE])[0].meanKbps).toBeCloseTo(sum(totals) / 100);
  });
});

describe('the synthetic day', () => {
  const trace = syntheticTrace();

  test('has the paper’s totals, and is the same each time', () => {
    expect([new Set(trace.map(({ seat }) => seat)).size, trace.length, durationMs(trace)]).toEqual([
      9,
      1109,
      8 * HOUR_MS,
    ]);
    expect(trace.filter(({ kind }) => kind === 'stage').map(({ atMs }) => atMs)).toEqual([DISCUSSION_MS]);
    expect(syntheticTrace()).toEqual(trace);
    expect(syntheticTrace(2)).not.toEqual(trace);
  });

  test('bears out what docs/contributing/bandwidth.md says of the paper’s finding', () => {
    const [[mrfTight, mrf], [isfTight, isf]] = (['mrf', 'isf'] as const).map((scheme) =>
      simulate(trace, scheme, [250, 2000]),
    );
    expect(isfTight.meanKbps).toBeCloseTo(mrfTight.meanKbps, 0);
    expect(isfTight.speakerKbps).toBeGreaterThan(2 * mrfTight.speakerKbps);
    expect(isf.meanKbps).toBeLessThan(0.95 * mrf.meanKbps);
    expect(isf.speakerKbps).toBeGreaterThanOrEqual(mrf.speakerKbps);
    expect(isf.focusKbps).toBeLessThan(mrf.focusKbps);
    for (const { interestBytesPerSecond } of [mrf, isf]) expect(interestBytesPerSecond).toBeLessThan(6.4);
  });
});
