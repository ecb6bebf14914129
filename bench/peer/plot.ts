/** Cost against hall size as SVG. Both axes are logarithmic, and it has its own ground, so any page can show it. */
import { FAINT_INK, INK, type Point, stroke, text } from '../../src/simulation/chart.ts';
import type { Trial } from './servers.ts';

const [WIDTH, HEIGHT] = [760, 460];
const BOX = { left: 76, top: 100, width: 648, height: 296 };
const GRID = { colour: '#e4e6eb' };

/** Round values (1, 2, 5, 10 …) that span `values`, and the share of that span at which a value lies. */
function axisOver(values: number[]) {
  const steps = Array.from({ length: 27 }, (_, i) => Number(`${[1, 2, 5][i % 3]}e${Math.floor(i / 3) - 3}`));
  const least = steps.findLast((step) => step <= Math.min(...values)) ?? steps[0];
  const most = steps.find((step) => step > Math.max(...values)) ?? least;
  const ticks = steps.filter((step) => step >= least && step <= most);
  return { ticks, share: (value: number): number => Math.log(value / least) / Math.log(most / least) };
}

function seriesOf(name: string, colour: string, trials: readonly Trial[]) {
  const measured = trials
    .filter(({ carried, cores }) => carried && cores > 0)
    .map(({ size, cores }): Point => [size, cores]);
  return { name, colour, measured };
}

export function drawCosts(janus: readonly Trial[], node: readonly Trial[]): string {
  const series = [seriesOf('Janus VideoRoom', '#c2570c', janus), seriesOf('Amphitheater', '#2458d3', node)];
  const points = series.flatMap(({ measured }) => measured);
  const x = axisOver(points.map(([size]) => size));
  const y = axisOver([1, ...points.map(([, cores]) => cores)]);
  const { left, top, width, height } = BOX;
  const across = (size: number): number => Math.round(10 * (left + width * x.share(size))) / 10;
  const up = (cores: number): number => Math.round(10 * (top + height * (1 - y.share(cores)))) / 10;
  const path = (line: Point[]): string => `M${line.map(([size, cores]) => `${across(size)} ${up(cores)}`).join('L')}`;
  const title = 'Server CPU when everyone sees everyone';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="Inter, Helvetica, Arial, sans-serif" font-size="13" fill="${FAINT_INK}">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" rx="8" fill="#fff"/>',
    text(28, 38, title, `font-size="19" font-weight="600" fill="${INK}"`),
    text(28, 60, '80×64 seats at 5 fps. Both encrypt, and every dot is measured.'),
    text(28, top - 14, 'Cores (log scale)'),
    text(left + width / 2, top + height + 44, 'Attendees (log scale)', 'text-anchor="middle"'),
    ...y.ticks.flatMap((tick) => [
      stroke(`M${left} ${up(tick)}h${width}`, tick === 1 ? { colour: FAINT_INK } : GRID, 1),
      text(left - 8, up(tick) + 4, `${tick}`, 'text-anchor="end"'),
    ]),
    ...x.ticks.flatMap((tick) => [
      stroke(`M${across(tick)} ${top}v${height}`, GRID, 1),
      text(across(tick), top + height + 20, tick.toLocaleString('en'), 'text-anchor="middle"'),
    ]),
    ...series.flatMap(({ name, colour, measured }, i) => [
      ...(measured.length > 0 ? [stroke(path(measured), { colour }, 2.5)] : []),
      ...measured.map(
        ([size, cores]) => `<circle cx="${across(size)}" cy="${up(cores)}" r="4.5" fill="${colour}" stroke="#fff"/>`,
      ),
      stroke(`M${left + width - 310 + 180 * i} ${top - 18}h22`, { colour }, 2.5),
      text(left + width - 282 + 180 * i, top - 14, name, `font-weight="600" fill="${colour}"`),
    ]),
    '</svg>\n',
  ].join('\n');
}
