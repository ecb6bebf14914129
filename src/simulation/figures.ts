/** The paper's figures 2 and 3 for a trace, and what the important senders get for that bandwidth. */
import { USABLE_SHARE } from '../bandwidth/sharing/allocator.ts';
import { SCHEMES, type Scheme } from '../protocol/hall-info.ts';
import { type Chart, drawChart, FAINT_INK, INK, type Line, type Point, stroke, text, ticksTo } from './chart.ts';
import { type Outcome, simulate } from './experiment.ts';
import { durationMs, HOUR_MS, Meeting, type Trace } from './meeting.ts';

const SIZE = { width: 920, height: 1010 };
const SWEEP_STEPS = 20;

/** They differ in their dashes too, for print and because they often coincide. */
const PENS: Record<Scheme, Omit<Line, 'points'>> = {
  mrf: { colour: '#d55e00' },
  isf: { colour: '#0072b2' },
  votes: { colour: '#009e73', dashes: '6 4' },
};
const USABLE_PEN = { colour: '#9aa0ab', dashes: '2 4' };

/** The paper's log has no audio, so its class 3 takes in a speaker who is watched. */
function watchedOverTime(trace: Trace): Chart {
  const endMs = durationMs(trace);
  const [unit, unitMs] =
    endMs > 2 * HOUR_MS ? ['hours', HOUR_MS] : endMs > 120_000 ? ['minutes', 60_000] : ['seconds', 1000];
  const meeting = new Meeting();
  const points: Point[] = [[0, 0]];
  let watched = 0;
  for (const [i, event] of trace.entries()) {
    meeting.apply(event);
    if (event.atMs === endMs || event.atMs === trace[i + 1].atMs) continue;
    const count = new Set([...meeting.inFocus(), ...meeting.stage]).size;
    if (count !== watched) points.push([event.atMs / unitMs, watched], [event.atMs / unitMs, count]);
    watched = count;
  }
  points.push([endMs / unitMs, watched]);
  return {
    title: 'Figure 2. Number of unique class 3 senders',
    box: { left: 80, top: 136, width: 800, height: 150 },
    x: { label: `Time, ${unit}`, ticks: ticksTo(endMs / unitMs, 12) },
    y: {
      label: 'In someone’s focus or on stage, whether they speak or not',
      ticks: ticksTo(
        points.reduce((most, [, count]) => Math.max(most, count), 0),
        8,
      ),
    },
    lines: [{ points, colour: '#4b5266', filled: true }],
  };
}

function legend(left: number, top: number): string[] {
  const entries = [
    ['mrf: minimum requirements first', PENS.mrf],
    ['isf: important senders first', PENS.isf],
    ['votes', PENS.votes],
    [`${100 * USABLE_SHARE}% of the limit`, USABLE_PEN],
  ] as const;
  return entries.flatMap(([name, pen], i) => [
    stroke(`M${left} ${top + 24 * i}h28`, pen),
    text(left + 36, top + 24 * i + 4, name, `fill="${INK}"`),
  ]);
}

/** `chosen` is marked with a dot, if its limit is among those that make a difference. */
export function drawFigures(trace: Trace, caption: string, chosen: Outcome): string {
  const [{ peakKbps }] = simulate(trace, 'mrf', [Infinity]);
  const x = { label: 'Hall’s limit, kb/s', ticks: ticksTo(peakKbps / USABLE_SHARE, 5) };
  const widest = Math.max(...x.ticks);
  const marked = chosen.limitKbps <= widest;
  const limits = Array.from({ length: SWEEP_STEPS + 1 }, (_, i) => (widest * i) / SWEEP_STEPS);
  if (marked) limits.push(chosen.limitKbps);
  limits.sort((a, b) => a - b);
  const sweeps = SCHEMES.map((scheme) => simulate(trace, scheme, limits));

  const byLimit = (
    title: string,
    label: string,
    figure: keyof Outcome & `${string}Kbps`,
    box: Chart['box'],
  ): Chart => ({
    title,
    box,
    x,
    y: { label, ticks: ticksTo(Math.max(...sweeps.flat().map((outcome) => outcome[figure])), 5) },
    lines: sweeps.map((sweep, i) => ({
      ...PENS[SCHEMES[i]],
      points: sweep.map((at): Point => [at.limitKbps, at[figure]]),
    })),
    ...(marked && { dot: { at: [chosen.limitKbps, chosen[figure]], colour: PENS[chosen.scheme].colour } }),
  });
  const used = byLimit(
    'Figure 3. Average bandwidth used in relation to the limit',
    'All senders together, kb/s',
    'meanKbps',
    { left: 80, top: 412, width: 540, height: 240 },
  );
  const reach = Math.min(widest, Math.max(...used.y.ticks) / USABLE_SHARE);
  const usable: Line = { ...USABLE_PEN, points: [0, reach].map((limit): Point => [limit, USABLE_SHARE * limit]) };
  const small = { top: 778, width: 340, height: 170 };
  const charts = [
    watchedOverTime(trace),
    { ...used, lines: [usable, ...used.lines] },
    byLimit('A speaker’s share', 'Class 4, mean kb/s', 'speakerKbps', { left: 80, ...small }),
    byLimit('The share of someone in focus', 'Class 3, mean kb/s', 'focusKbps', { left: 540, ...small }),
  ];
  const run = `${chosen.scheme} at ${chosen.limitKbps.toLocaleString('en')} kb/s`;
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" width="${SIZE.width}" height="${SIZE.height}" viewBox="0 0 ${SIZE.width} ${SIZE.height}" font-family="Inter, Helvetica, Arial, sans-serif" font-size="12.5" fill="${FAINT_INK}">`,
    '<title>Bandwidth sharing by interest: senders in focus over time, and bandwidth by limit and scheme</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(32, 40, 'Bandwidth sharing by interest', `font-size="20" font-weight="600" fill="${INK}"`),
    text(32, 62, caption),
    ...charts.map(drawChart),
    ...legend(652, 420),
    text(652, 530, marked ? `The dot marks ${run}.` : `Off the chart: ${run}.`),
    '</svg>',
  ].join('\n')}\n`;
}
