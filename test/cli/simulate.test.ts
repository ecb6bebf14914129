import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { simulateCommand } from '../../src/cli/simulate.ts';
import { testFolder } from '../support/node.ts';

const TRACE = 'seconds,person,event,target\n0,a,join\n0,b,join\n1,a,speak\n2,b,focus,a\n30,a,leave\n';
const ISF = ['--scheme', 'isf', '--limit', '200'];

afterEach(() => vi.restoreAllMocks());

async function simulate(...args: string[]): Promise<string> {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await simulateCommand()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .parseAsync(args, { from: 'user' });
  return log.mock.lastCall?.[0];
}

function file(name: string, contents: string): string {
  const path = join(testFolder(), name);
  writeFileSync(path, contents);
  return path;
}

test('without a trace, the result says that it is synthetic', async () => {
  expect(JSON.parse(await simulate(...ISF, '--json'))).toMatchObject({
    synthetic: true,
    events: 1109,
    meanKbps: 160,
    peakKbps: 160,
    speakerKbps: expect.any(Number),
  });
});

test('a trace is reported and drawn under its name', async () => {
  const svg = file('figures.svg', 'old');
  const report = await simulate(...ISF, '--trace', file('R&D.csv', TRACE), '--svg', svg);
  expect(report).toMatch(/^R&D.csv: 2 people, 5 events, 30 seconds\n.*peak +160.0 kb\/s/s);
  const drawing = readFileSync(svg, 'utf8');
  expect(drawing).toMatch(/^<svg .*R&#38;D.csv.*Figure 2.*Figure 3.*<circle.*<\/svg>\n$/s);
  expect(drawing).not.toMatch(/NaN|Infinity|undefined/);
});

test('a hall in which nothing is sent can be drawn', async () => {
  const svg = file('figures.svg', '');
  await simulate(...ISF, '--trace', file('alone.csv', 'seconds,person,event\n3,a,join\n4,a,leave'), '--svg', svg);
  expect(readFileSync(svg, 'utf8')).not.toMatch(/NaN|Infinity|undefined/);
});

test('faults name the option, the file and the line', async () => {
  const trace = file('t.csv', TRACE);
  await expect(simulate('--scheme', 'fair', '--limit', '9')).rejects.toThrow(/mrf, isf, votes/);
  await expect(simulate('--scheme', 'isf', '--limit', '0')).rejects.toThrow(/--limit/);
  await expect(simulate(...ISF, '--trace', `${trace}x`)).rejects.toThrow(/t.csvx cannot be read: no such file/);
  await expect(simulate(...ISF, '--trace', file('bad.csv', `${TRACE}31,a,speak`))).rejects.toThrow(/bad.csv.*Line 7/);
  await expect(simulate(...ISF, '--trace', trace, '--svg', join(trace, 'x'))).rejects.toThrow(/cannot be written/);
  await expect(simulate(...ISF, '--trace', trace, '--svg', trace)).rejects.toThrow(/it is the trace/);
  expect(readFileSync(trace, 'utf8')).toBe(TRACE);
});
