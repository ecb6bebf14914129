/** Line charts as SVG text. */

export const INK = '#1c1f26';
export const FAINT_INK = '#5b6270';
const GRID = '#e4e6eb';

export type Point = readonly [x: number, y: number];

export interface Line {
  readonly points: readonly Point[];
  readonly colour: string;
  readonly dashes?: string;
  /** A light wash down to the axis. */
  readonly filled?: boolean;
}

/** From 0. */
export interface Axis {
  readonly label: string;
  readonly ticks: readonly number[];
}

export interface Chart {
  readonly title: string;
  readonly box: { readonly left: number; readonly top: number; readonly width: number; readonly height: number };
  readonly x: Axis;
  readonly y: Axis;
  readonly lines: readonly Line[];
  readonly dot?: { readonly at: Point; readonly colour: string };
}

/** At most `intervals` round steps, from 0 to `max` or just past it. */
export function ticksTo(max: number, intervals: number, smallestStep = 1): number[] {
  const rough = Math.max(max / intervals, smallestStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  return Array.from({ length: Math.max(1, Math.ceil(max / step)) + 1 }, (_, i) => i * step);
}

export function text(x: number, y: number, words: string, attributes = ''): string {
  const escaped = words.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/[\p{Cc}\ufffe\uffff]/gu, ' ');
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

export function stroke(path: string, { colour, dashes = 'none' }: Omit<Line, 'points'>, width = 2): string {
  return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dashes}" stroke-linejoin="round"/>`;
}

export function drawChart({ title, box, x, y, lines, dot }: Chart): string {
  const { left, top, width, height } = box;
  const bottom = top + height;
  const across = (value: number): number => Math.round(10 * (left + (width * value) / Math.max(...x.ticks))) / 10;
  const up = (value: number): number => Math.round(10 * (bottom - (height * value) / Math.max(...y.ticks))) / 10;
  const label = (value: number): string => value.toLocaleString('en');
  const drawLine = (line: Line): string => {
    const path = `M${line.points.map(([a, b]) => `${across(a)} ${up(b)}`).join('L')}`;
    if (!line.filled) return stroke(path, line);
    return `<path d="${path}V${bottom}H${left}Z" fill="${line.colour}" fill-opacity="0.15"/>${stroke(path, line, 1)}`;
  };
  return [
    text(left - 48, top - 38, title, `font-size="15" font-weight="600" fill="${INK}"`),
    text(left - 48, top - 18, y.label),
    text(left + width / 2, bottom + 40, x.label, 'text-anchor="middle"'),
    ...y.ticks.map((tick) => stroke(`M${left} ${up(tick)}h${width}`, { colour: tick === 0 ? FAINT_INK : GRID }, 1)),
    ...y.ticks.map((tick) => text(left - 8, up(tick) + 4, label(tick), 'text-anchor="end"')),
    ...x.ticks.map((tick) => text(across(tick), bottom + 20, label(tick), 'text-anchor="middle"')),
    ...lines.map(drawLine),
    dot ? `<circle cx="${across(dot.at[0])}" cy="${up(dot.at[1])}" r="5" fill="${dot.colour}" stroke="#fff"/>` : '',
  ].join('\n');
}
