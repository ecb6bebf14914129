import type { HairStyle } from './looks.ts';
import { type Path, points, sided, symmetric } from './path.ts';

/** The points that a style's curves pass through. A point given twice is a corner. */
export interface Cut {
  /** The silhouette in front of the body, from its left end over the crown to its right end. */
  readonly outer: Path;
  /** The edge against the face, from right to left. */
  readonly hairline: Path;
  /** What hangs or sits behind the head and neck. */
  readonly behind?: Path;
  /** Lines that show which way it is combed. */
  readonly strands?: readonly Path[];
  /** The radius of the curls along its silhouette. */
  readonly curl?: number;
}

/** From the right end to the middle, and on to the left end. */
const across = (half: string): Path => symmetric(points(half));
/** The same points from left to right. */
const over = (half: string): Path => sided(across(half), -1);
const lines = (...texts: string[]): Path[] => texts.map(points);
const bothSides = (...texts: string[]): Path[] => lines(...texts).flatMap((line) => [line, sided(line, -1)]);

const TRIMMED = across('32,6! 30,-9 27,-20 22,-27 11,-28.5 0,-28.5');
const DRAWN_BACK = {
  outer: over('34.5,5! 38,-12 34,-33 20,-46.5 0,-51'),
  hairline: across('33,4! 29,-11 19,-22 8,-27 0,-31!'),
  strands: bothSides('4,-35 20,-30 32,-15', '4,-43 18,-40 30,-29'),
};

export const CUTS: Record<Exclude<HairStyle, 'bald' | 'receding'>, Cut> = {
  crop: { outer: over('34.5,5! 36.5,-12 33.5,-32 20,-45.5 0,-49.5'), hairline: TRIMMED },
  parted: {
    outer: points('-34.5,5! -38.5,-12 -37,-32 -28,-44 -20,-46! -8,-53 14,-53 32,-42 39,-22 34.5,5!'),
    hairline: points('32,6! 30,-8 26,-19! 12,-20.5 -6,-25 -19,-32! -27,-22 -30,-8 -32,6!'),
    strands: lines('-14,-38 6,-32 28,-27', '-14,-45 8,-44 30,-34', '-25,-37 -32,-28 -34,-14'),
  },
  quiff: {
    outer: points('-34.5,5! -37.5,-14 -35,-34 -24,-48 -4,-55 16,-57 31,-52! 29,-45! 36,-33 37.5,-14 34.5,5!'),
    hairline: points('32,6! 30,-9 27,-21 21,-29 6,-27 -10,-28 -22,-30 -27,-21 -30,-9 -32,6!'),
    strands: lines('-20,-34 -10,-45 10,-51', '-6,-31 6,-42 23,-49', '10,-31 18,-38 26,-41'),
  },
  tousled: {
    outer: points(
      '-35,6! -40,-10 -39,-26 -42,-32! -33,-41 -22,-51 -8,-53! -4,-57! 8,-53 24,-50 34,-40 41,-33! 39,-27 40,-10 35,6!',
    ),
    hairline: points(
      '32,6! 30,-7 26,-19! 20,-14! 12,-18 8,-23! 1,-15! -8,-19 -12,-24! -20,-16! -26,-20! -30,-7 -32,6!',
    ),
    strands: lines('-6,-47 10,-40 20,-24', '-12,-44 -6,-34 0,-23', '-18,-44 -28,-34 -32,-20'),
  },
  curls: {
    outer: over('34,0! 36,-14 34,-31 21,-45 0,-50'),
    hairline: across('32,5! 30,-10 24,-23 12,-27 0,-28'),
    curl: 6.5,
  },
  afro: {
    outer: over('38,10! 46,-8 44,-30 27,-48 0,-54'),
    hairline: across('33,8! 30,-9 23,-22 12,-27 0,-28'),
    behind: across('0,-40 40,-20 43,8 32,26 0,28'),
    curl: 6.5,
  },
  ringlets: {
    outer: over('30,58 43,55 50,38 48,14 43,-14 35,-36 19,-47 0,-50'),
    hairline: points('24,56! 29,36 33,8 28,-12 12,-23 -6,-29! -20,-23 -30,-9 -33,10 -29,36 -24,56!'),
    behind: across('0,-20 36,0 40,56 0,64'),
    curl: 7.5,
  },
  pixie: {
    outer: points('-35,12! -40,-8 -38,-31 -24,-48 0,-54 24,-49 38,-32 41,-10 35,12!'),
    hairline: points('32.5,10! 31,0 29,-8! 14,-13 -4,-19 -17,-29! -26,-19 -30,-6 -32.5,10!'),
    strands: lines('-13,-35 6,-26 30,-17', '-14,-43 10,-39 33,-25', '-22,-38 -31,-26 -35,-10'),
  },
  bob: {
    outer: over('29,46! 42,38 46,14 43,-16 35,-38 19,-50 0,-53'),
    hairline: points('27,45! 31,28 32,8 27,-9 8,-18 -12,-31! -23,-20 -31,-2 -32,24 -27,45!'),
    behind: across('0,-20 36,0 36,44 0,48'),
    strands: lines('-8,-38 16,-28 34,-12 39,22', '-6,-46 18,-41 35,-25', '-18,-39 -33,-20 -39,18'),
  },
  fringe: {
    outer: over('31,54! 44,49 45,16 43,-16 35,-38 19,-50 0,-53'),
    hairline: across('29,53! 31,30 31,6 28,-13! 14,-15.5 0,-16'),
    behind: across('0,-20 36,0 38,52 0,56'),
    strands: bothSides('4,-46 11,-34 13,-20', '13,-45 32,-28 38,0 38,36'),
  },
  long: {
    outer: over('36,98! 46,80 47,46 44,8 41,-22 31,-43 14,-52 0,-51'),
    hairline: across('34,96! 27,72 29,44 32,16 29,-6 16,-21 0,-31!'),
    behind: across('0,-20 36,0 42,70 0,80'),
    strands: bothSides('4,-39 24,-27 36,-2 38,34', '6,-46 24,-41 35,-25', '40,30 37,58 38,84'),
  },
  waves: {
    outer: points(
      '-38,90! -52,76 -48,56 -52,34 -45,10 -43,-18 -34,-41 -16,-52 4,-54 26,-47 41,-26 45,4 53,30 49,52 54,72 40,92!',
    ),
    hairline: points(
      '38,90! 28,76 31,58 28,42 33,18 28,-6 10,-18 -11,-31! -23,-19 -32,2 -32,22 -28,42 -31,58 -28,74 -36,88!',
    ),
    behind: across('0,-20 36,0 42,70 0,80'),
    strands: lines(
      '-6,-38 18,-28 36,-6 43,28',
      '-6,-47 18,-43 34,-27',
      '-17,-39 -34,-16 -42,26',
      '43,30 39,52 43,76',
      '-42,30 -38,54 -42,74',
    ),
  },
  bun: { ...DRAWN_BACK, behind: points('4,-61 17,-60 26,-51 24,-38 6,-34 -7,-42 -6,-54') },
  ponytail: { ...DRAWN_BACK, behind: points('14,-44 34,-44 48,-26 52,4 55,32 46,62! 37,40 32,14 20,-10') },
  plaits: { ...DRAWN_BACK, behind: across('0,-20 36,-6 38,22 28,38 0,36') },
  locs: {
    outer: over('36,2! 41,-14 36,-36 20,-49 0,-53'),
    hairline: DRAWN_BACK.hairline,
    behind: across('0,-20 38,-10 42,62 0,70'),
    strands: bothSides('3,-34 20,-28 33,-12', '3,-41 20,-37 35,-22', '3,-48 16,-46 28,-38'),
  },
};
