import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ReadCoalescer } from '../../src/io/read-coalescer.ts';

/** After a tick of 125 ms in which so many came. */
function after(datagrams) {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const pauses = [];
  const reads = new ReadCoalescer((ms) => pauses.push(ms));
  reads.ticked(125);
  for (let i = 0; i < datagrams; i++) reads.note();
  vi.advanceTimersByTime(125);
  reads.ticked(125);
  const read = async (turns) => {
    for (let i = 0; i < turns; i++) await turn(reads.note());
    const meanwhile = [...pauses];
    for (let i = 0; i < 3; i++) await turn();
    return { meanwhile, pauses: pauses.splice(0) };
  };
  return read;
}

test.each([
  [15, []],
  [150, [16]],
  [1000, [3]],
  [10_000, []],
])('after %i datagrams in a tick, reading pauses for %j ms', async (datagrams, pauses) => {
  expect((await after(datagrams)(1)).pauses).toEqual(pauses);
});

test('it never pauses while datagrams wait, nor into the next tick', async () => {
  const read = after(150);
  expect(await read(20)).toEqual({ meanwhile: [], pauses: [16] });
  vi.advanceTimersByTime(118);
  expect((await read(1)).pauses).toEqual([5]);
  vi.advanceTimersByTime(5);
  expect((await read(1)).pauses).toEqual([]);
});
