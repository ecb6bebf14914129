import type { Rgba } from '../codec/picture.ts';
import type { Look } from '../protocol/hall-info.ts';

type Rgb = readonly [red: number, green: number, blue: number];

/** The colours of a look. Strings are `#rrggbb`, so that two more digits give an opacity. */
export interface Palette {
  /** A chair in full light. */
  readonly cloth: Rgb;
  /** What lies behind a chair, and so around a head. */
  readonly shadow: Rgb;
  /** What the room's corners sink into. */
  readonly dark: Rgb;
  readonly step: string;
  /** The light on the floor before the front row. */
  readonly lamp: string;
  readonly desk: readonly [farEdge: string, top: string, nearEdge: string, lip: string, under: string];
  /** The front of the first row's desk and of the stage's. */
  readonly panel: string;
  readonly plinth: string;
  readonly curtain: readonly [fold: string, crest: string, side: string];
}

export const PALETTES: Record<Look, Palette> = {
  velvet: {
    cloth: [138, 42, 54],
    shadow: [38, 24, 30],
    dark: [14, 11, 20],
    step: '#472931',
    lamp: '#f0b85a',
    desk: ['#c99a62', '#a4713f', '#d9ad74', '#6b4326', '#2b1a17'],
    panel: '#553420',
    plinth: '#1d1214',
    curtain: ['#2a0d17', '#6d1f2c', '#4a1420'],
  },
  ocean: {
    cloth: [34, 96, 152],
    shadow: [18, 28, 44],
    dark: [8, 12, 24],
    step: '#203a55',
    lamp: '#8fd8f0',
    desk: ['#dcc7a0', '#b9a078', '#ecdab6', '#7a6748', '#171f2c'],
    panel: '#27405c',
    plinth: '#0e1521',
    curtain: ['#0a1830', '#1d4f86', '#13345c'],
  },
  forest: {
    cloth: [46, 110, 74],
    shadow: [21, 31, 26],
    dark: [8, 14, 13],
    step: '#294032',
    lamp: '#ecd07a',
    desk: ['#b07d4e', '#85552f', '#c69360', '#54341e', '#1f1a13'],
    panel: '#47301c',
    plinth: '#14130e',
    curtain: ['#0a1f16', '#22603e', '#16412b'],
  },
  slate: {
    cloth: [92, 101, 120],
    shadow: [26, 28, 35],
    dark: [11, 12, 17],
    step: '#323642',
    lamp: '#f4e6c8',
    desk: ['#d3d0c8', '#a6a39d', '#e8e5dd', '#63636a', '#1b1c22'],
    panel: '#3b3f4a',
    plinth: '#121318',
    curtain: ['#15171e', '#4a5163', '#313643'],
  },
};

/** How a hall is furnished. */
export interface Decor {
  readonly look: Look;
  /** The host's own chair, in its place in a seat's picture. */
  readonly chair?: Rgba;
}

export const DEFAULT_DECOR: Decor = { look: 'velvet' };

export function cssColour(rgb: Rgb, opacity = 1): string {
  return `rgb(${rgb.join(' ')} / ${opacity})`;
}
