import { createReadStream, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import { USABLE_SHARE } from '../bandwidth/sharing/allocator.ts';
import { SCHEMES, type Scheme } from '../protocol/hall-info.ts';
import { BANDWIDTH_KBPS } from '../protocol/limits.ts';
import { type Outcome, simulate } from '../simulation/experiment.ts';
import { drawFigures } from '../simulation/figures.ts';
import { durationMs, type Trace } from '../simulation/meeting.ts';
import { syntheticTrace } from '../simulation/synthetic-trace.ts';
import { readTrace, TRACE_LIMITS, TraceError } from '../simulation/trace-file.ts';
import { notEmpty, wholeNumber } from './options.ts';
import { systemReason } from './system-reason.ts';

interface Options {
  readonly scheme: Scheme;
  readonly limit: number;
  readonly trace?: string;
  readonly json?: boolean;
  readonly svg?: string;
}

export function simulateCommand(): Command {
  return new Command('simulate')
    .description('run the bandwidth allocator over a log of who looks at whom')
    .addOption(new Option('--scheme <NAME>', 'how bandwidth is shared').choices(SCHEMES).makeOptionMandatory())
    .requiredOption('--limit <KBPS>', "the hall's limit in kb/s", wholeNumber(1, BANDWIDTH_KBPS.most))
    .option(
      '--trace <FILE>',
      'a CSV file of seconds,person,event,target (default: a synthetic day of 9 people)',
      notEmpty,
    )
    .option('--json', 'print the result as JSON')
    .option('--svg <FILE>', 'draw senders in focus over time, and bandwidth by limit for every scheme', notEmpty)
    .addHelpText('after', '\nExample:\n  amphitheater simulate --scheme isf --limit 1000 --svg figures.svg')
    .action(run);
}

async function run({ scheme, limit, trace: path, json, svg }: Options): Promise<void> {
  const trace = path ? await loadTrace(path) : syntheticTrace();
  const log = {
    synthetic: !path,
    people: new Set(trace.map(({ seat }) => seat)).size,
    events: trace.length,
    seconds: durationMs(trace) / 1000,
  };
  const caption = `${path ? basename(path) : 'A synthetic log'}: ${count(log.people, 'person', 'people')}, ${count(log.events, 'event')}, ${length(log.seconds)}`;
  const [outcome] = simulate(trace, scheme, [limit]);
  if (svg) save(svg, drawFigures(trace, caption, outcome), path);
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(3)) : value;
  console.log(json ? JSON.stringify({ ...outcome, ...log }, rounded, 2) : report(caption, outcome));
}

async function loadTrace(path: string): Promise<Trace> {
  // `end` is inclusive: one byte too many shows that the file is too large.
  const bytes = await buffer(createReadStream(path, { end: TRACE_LIMITS.bytes })).catch((error) => {
    throw new Error(`${path} cannot be read: ${systemReason(error)}. Check its path and permissions.`);
  });
  try {
    return readTrace(bytes);
  } catch (error) {
    throw error instanceof TraceError ? new Error(`${path} cannot be used as a trace. ${error.message}`) : error;
  }
}

function save(path: string, svg: string, tracePath: string | undefined): void {
  try {
    const [existing, trace] = [path, tracePath].map((file) => file && statSync(file, { throwIfNoEntry: false }));
    if (existing && trace && existing.dev === trace.dev && existing.ino === trace.ino)
      throw new Error('it is the trace');
    writeFileSync(path, svg);
  } catch (error) {
    throw new Error(`${path} cannot be written: ${systemReason(error)}. Choose another file.`);
  }
}

function count(amount: number, one: string, many = `${one}s`): string {
  const number = amount.toLocaleString('en', { maximumFractionDigits: 1 });
  return `${number} ${number === '1' ? one : many}`;
}

function length(seconds: number): string {
  if (seconds >= 3600) return count(seconds / 3600, 'hour');
  return seconds >= 60 ? count(seconds / 60, 'minute') : count(seconds, 'second');
}

function report(caption: string, outcome: Outcome): string {
  const row = (name: string, value: number, unit = 'kb/s'): string =>
    `  ${name.padEnd(24)}${value.toFixed(1).padStart(9)} ${unit}`;
  return [
    caption,
    `${outcome.scheme} with a limit of ${outcome.limitKbps} kb/s, of which ${100 * USABLE_SHARE}% is handed out`,
    '',
    row('all senders, mean', outcome.meanKbps),
    row('all senders, peak', outcome.peakKbps),
    row('a speaker, mean', outcome.speakerKbps),
    row('someone in focus, mean', outcome.focusKbps),
    row('interest messages', outcome.interestBytesPerSecond, 'bytes/s'),
  ].join('\n');
}
