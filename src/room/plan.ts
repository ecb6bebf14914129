/**
 * Which chair each seat is. Seats run outwards from the middle of the front row, so any number of attendees
 * make one compact crowd and nobody moves as it grows: only the view draws back.
 */
import { MAX_SEATS } from '../protocol/limits.ts';
import { SEATS_PER_SECTION } from '../protocol/rungs.ts';
import { type Chair, chairsIn, ROWS } from './geometry.ts';

/** The crowd's half-width over its depth, for each shape of window. The same order of seats wraps differently. */
const SPREADS = { wide: 1.52, square: 0.74, tall: 0.42 } as const;
export type Shape = keyof typeof SPREADS;
export const SHAPES = Object.keys(SPREADS) as Shape[];

/** Counts of sections at which the crowd is an even shape. In between it grows a section at a time. */
const BANDS = [
  4,
  7,
  10,
  14,
  19,
  25,
  32,
  41,
  51,
  63,
  77,
  92,
  109,
  128,
  149,
  172,
  197,
  224,
  253,
  285,
  MAX_SEATS / SEATS_PER_SECTION,
];
/** At a spread of 1, a depth and a half-width that hold more chairs than a hall has seats. */
const REACH = 29;

export interface Plan {
  /** By seat. */
  readonly chairs: readonly Chair[];
  /** The seats of each row from left to right, back row first. */
  readonly rows: readonly (readonly number[])[];
  /** The seats of the front row, from the middle outwards. */
  readonly frontRow: readonly number[];
}

export function shapeFor(width: number, height: number): Shape {
  if (width > 2 * height) return 'wide';
  return width > 1.1 * height ? 'square' : 'tall';
}

function sections<Item>(items: readonly Item[]): Item[][] {
  return Array.from({ length: items.length / SEATS_PER_SECTION }, (_, i) =>
    items.slice(i * SEATS_PER_SECTION, (i + 1) * SEATS_PER_SECTION),
  );
}

function buildPlan(spread: number): Plan {
  const halfWidth = REACH * Math.sqrt(spread);
  const ranked = ROWS.filter(({ y }) => -y * Math.sqrt(spread) < REACH)
    .flatMap((row) => chairsIn(row, -halfWidth, halfWidth))
    .map((chair) => {
      const across = chair.x / spread;
      const deep = Math.max(0, 0.6 - 0.2 * chair.row.y - 0.8 * chair.y);
      // Lines of equal distance are rectangles with round corners, like the window.
      return { chair, distance: across ** 6 + deep ** 6, angle: Math.atan2(across, deep) };
    })
    .sort((a, b) => a.distance - b.distance);

  const chairs = BANDS.flatMap((end, i) => {
    const band = ranked.slice((BANDS[i - 1] ?? 0) * SEATS_PER_SECTION, end * SEATS_PER_SECTION);
    if (i === 0) return band;
    // A section's seats must be neighbours, so that a viewer who zooms in needs few sections.
    const patches = sections(band.sort((a, b) => a.angle - b.angle));
    const fromMiddle = (patch: typeof band): number => Math.abs(patches.indexOf(patch) - (patches.length - 1) / 2);
    return patches
      .toSorted((a, b) => fromMiddle(a) - fromMiddle(b))
      .flatMap((patch) => patch.sort((a, b) => a.distance - b.distance));
  }).map(({ chair }) => chair);

  const rows = ROWS.map((): number[] => []);
  for (const [seat, { row }] of chairs.entries()) rows[row.index].push(seat);
  return {
    chairs,
    rows: rows
      .filter((seats) => seats.length > 0)
      .map((seats) => seats.sort((a, b) => chairs[a].x - chairs[b].x))
      .reverse(),
    frontRow: [...chairs.keys()]
      .filter((seat) => chairs[seat].row.index === 0)
      .sort((a, b) => Math.abs(chairs[a].x) - Math.abs(chairs[b].x)),
  };
}

const plans = new Map<Shape, Plan>();

export function planFor(shape: Shape): Plan {
  const plan = plans.get(shape) ?? buildPlan(SPREADS[shape]);
  plans.set(shape, plan);
  return plan;
}
