import { Dice } from './dice.ts';
import { type Colour, mix, rgb, shade } from './paint.ts';

export type HairStyle =
  | 'bald'
  | 'receding'
  | 'crop'
  | 'parted'
  | 'quiff'
  | 'tousled'
  | 'curls'
  | 'afro'
  | 'ringlets'
  | 'pixie'
  | 'bob'
  | 'fringe'
  | 'long'
  | 'waves'
  | 'bun'
  | 'ponytail'
  | 'plaits'
  | 'locs';
export type Headwear = 'none' | 'headscarf' | 'turban' | 'cap' | 'beanie';
export type Beard = 'none' | 'stubble' | 'moustache' | 'goatee' | 'short' | 'full';
export type Outfit = 'tee' | 'stripes' | 'scoop' | 'shirt' | 'jumper' | 'rollneck' | 'jacket' | 'cardigan' | 'hoodie';

/** Everything about a figure that does not move. Lengths are in hundredths of a head's height. */
export interface Looks {
  readonly skin: Colour;
  readonly lips: Colour;
  readonly iris: Colour;
  /** 0 for a student, 1 for a professor emeritus. */
  readonly age: number;
  /** Scales the head across. */
  readonly breadth: number;
  /** 0 for a pointed chin, 1 for a square jaw. */
  readonly jaw: number;
  /** Half widths. */
  readonly nose: number;
  readonly mouth: number;
  readonly neck: number;
  readonly shoulders: number;
  /** Scales how far the eyes open. */
  readonly eyes: number;
  readonly lashes: boolean;
  readonly browWeight: number;
  readonly lipFullness: number;
  readonly hairStyle: HairStyle;
  readonly hair: Colour;
  /** 1 or -1: which way partings, peaks and folds lie. */
  readonly side: number;
  readonly beard: Beard;
  readonly headwear: Headwear;
  readonly glasses: 'none' | 'round' | 'square';
  readonly rims: Colour;
  readonly earsShow: boolean;
  readonly earrings: 'none' | 'studs' | 'hoops';
  readonly headphones: boolean;
  readonly outfit: Outfit;
  readonly cloth: Colour;
  /** What shows under a jacket or at a collar. */
  readonly lining: Colour;
  /** Of headwear or a tie. */
  readonly accent: Colour;
  /** A tie, necklace or print, whichever suits the outfit. */
  readonly trimmed: boolean;
}

const SKINS = [0xfbd9c3, 0xf5c8a8, 0xebb890, 0xdda579, 0xc98e62, 0xb2764e, 0x9a6240, 0x835035].map(rgb);
const DARK_HAIR = [0x332c36, 0x382b2d, 0x43302a, 0x302e3b].map(rgb);
const BROWN_HAIR = [0x4f3427, 0x66412b, 0x7b4f30, 0x7c3d28].map(rgb);
const FAIR_HAIR = [0xd9ab60, 0xc2914f, 0xe4c384, 0xbd612f, 0xa2723f].map(rgb);
const GREY_HAIR = [0xd9d6d6, 0xb3b0b4, 0x918d93, 0xc9c2b8].map(rgb);
const DYED_HAIR = [0xd9809b, 0x7f6cc0, 0x3f8f9d].map(rgb);
const DARK_EYES = [0x3a2219, 0x2c1c18, 0x4a2c1b].map(rgb);
const LIGHT_EYES = [0x3c6382, 0x47643f, 0x5d4222].map(rgb);
/** No reds and no blacks, which the chairs and the dark would swallow. */
const CLOTHS = [
  0x2f8f8b, 0xe3ac3f, 0x4a78b8, 0xede3d0, 0x7fa57c, 0xe8845c, 0x35527f, 0x9d8bc9, 0x8fbcd9, 0x3d7a5c, 0xe7a9a0,
  0x66748a, 0xc9975e, 0x2c6f86, 0xa9cdb9, 0x8c9447, 0xc3c6cf,
].map(rgb);
const LININGS = [0xf4efe6, 0xf4efe6, 0xcfe0ee, 0xf1e2c4].map(rgb);
const RIMS = [0x1d1a22, 0x1c2236, 0x4d2c1e, 0x27405f, 0x8e3434].map(rgb);
const LIPSTICKS = [0xc2414b, 0xb04a5c, 0xcf5f55].map(rgb);

const OVER_THE_EARS: readonly HairStyle[] = ['afro', 'ringlets', 'bob', 'fringe', 'long', 'waves'];

/** The fractional parts of its multiples stay evenly spread, so even a few neighbours differ. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

function skinAt(tone: number): Colour {
  const place = tone * (SKINS.length - 1);
  return mix(SKINS[Math.floor(place)], SKINS[Math.ceil(place)], place % 1);
}

function chooseHairStyle(dice: Dice, feminine: boolean, tone: number, age: number): HairStyle {
  const coiled = tone > 0.66 ? 3 : tone > 0.4 ? 0.7 : 0.15;
  const straight = tone > 0.66 ? 0.4 : 1.5;
  const young = age > 0.66 ? 0 : 1;
  if (feminine) {
    return dice.weighted<HairStyle>({
      ...{ afro: coiled, locs: 0.6 * coiled * young, curls: 0.4 + 2 * (1 - young), ringlets: 1 + coiled / 2, bun: 2.2 },
      ...{ pixie: straight * (2 - young), bob: 1.6 * straight, fringe: 1.4 * straight, long: 1.6 * straight * young },
      ...{ waves: 2 * straight * young, ponytail: 1.2 * young, plaits: young },
    });
  }
  return dice.weighted<HairStyle>({
    ...{ crop: 1 + coiled, curls: 1.4 + coiled, afro: 0.3 * coiled * young, locs: 0.3 * coiled * young },
    ...{ parted: 2.4 * straight, quiff: 2 * straight, tousled: 2 * straight * young, bun: 0.3 * young },
    ...{ bald: 0.3 + 1.6 * age, receding: 4 * (1 - young) },
  });
}

function chooseHair(dice: Dice, feminine: boolean, tone: number, age: number): Colour {
  if (age > 0.66) return dice.pick(GREY_HAIR);
  if (feminine && age < 0.4 && dice.chance(0.05)) return dice.pick(DYED_HAIR);
  if (tone < 0.3 && dice.chance(0.5)) return dice.pick(FAIR_HAIR);
  return dice.pick(dice.chance(0.85 - 1.3 * tone) ? BROWN_HAIR : DARK_HAIR);
}

function chooseBeard(dice: Dice, headwear: Headwear): Beard {
  if (headwear === 'turban') return 'full';
  return dice.weighted<Beard>({ none: 9, stubble: 2.5, moustache: 1, goatee: 1.2, short: 3.5, full: 1.5 });
}

function chooseOutfit(dice: Dice, feminine: boolean, age: number): Outfit {
  return dice.weighted<Outfit>({
    ...{ tee: 2.5 - 2 * age, stripes: 0.8, scoop: feminine ? 2 : 0, shirt: feminine ? 1.2 : 2.4, jumper: 1.6 },
    ...{ rollneck: 1.3, jacket: 1.5 + 3 * age, cardigan: 1 + age, hoodie: age < 0.5 ? 2 : 0 },
  });
}

/** The looks of figure number `figure`, the same every time. */
export function chooseLooks(figure: number): Looks {
  const dice = new Dice(2 * figure);
  const tone = (0.45 + figure * GOLDEN) % 1;
  const skin = mix(skinAt(tone), rgb(dice.pick([0xe89a8c, 0xcfa868])), dice.between(0, 0.1));
  const feminine = (figure * Math.SQRT2) % 1 < 0.5;
  const age = dice.next() ** 1.9;
  const headwear = dice.weighted<Headwear>(
    feminine
      ? { none: 17, headscarf: tone > 0.12 ? 2.4 : 0.5, beanie: 0.5 }
      : { none: 17, turban: tone > 0.3 && tone < 0.75 ? 2.6 : 0, cap: 1, beanie: 0.8 },
  );
  const hatted = headwear === 'cap' || headwear === 'beanie';
  const hairStyle = hatted ? (feminine ? 'long' : 'crop') : chooseHairStyle(dice, feminine, tone, age);
  const earsShow = headwear !== 'headscarf' && headwear !== 'turban' && !OVER_THE_EARS.includes(hairStyle);
  const naturalLips = shade(mix(skin, rgb(0xd0605f), 0.42), 0.08 + 0.1 * tone);
  const cloth = (figure * 7 + dice.integer(0, 2)) % CLOTHS.length;
  return {
    skin,
    lips: feminine ? mix(naturalLips, dice.pick(LIPSTICKS), dice.between(0.15, 0.8)) : mix(naturalLips, skin, 0.25),
    iris: dice.pick(tone < 0.33 && dice.chance(0.55) ? LIGHT_EYES : DARK_EYES),
    age,
    breadth: dice.between(1, 1.09) + (feminine ? 0 : 0.025),
    jaw: feminine ? dice.between(0, 0.6) : dice.between(0.35, 1),
    nose: dice.between(4.6, 6.4) + (feminine ? 0 : 0.8),
    mouth: dice.between(10.5, 12.5),
    neck: feminine ? dice.between(13.5, 15.5) : dice.between(16, 18.5),
    shoulders: feminine ? dice.between(68, 76) : dice.between(77, 85),
    eyes: dice.between(0.92, 1.18) - 0.1 * age + (feminine ? 0.05 : 0),
    lashes: feminine,
    browWeight: feminine ? dice.between(2.2, 3) : dice.between(3, 4.2),
    lipFullness: dice.between(0.75, 1.05) + (feminine ? 0.2 : 0),
    hairStyle,
    hair: chooseHair(dice, feminine, tone, age),
    side: dice.sign(),
    beard: feminine ? 'none' : chooseBeard(dice, headwear),
    headwear,
    glasses: dice.chance(0.14 + 0.4 * age) ? dice.pick(['round', 'square'] as const) : 'none',
    rims: dice.pick(tone > 0.55 ? RIMS.slice(0, 2) : RIMS),
    earsShow,
    earrings: feminine && earsShow && dice.chance(0.55) ? dice.pick(['studs', 'hoops'] as const) : 'none',
    headphones: headwear === 'none' && !['afro', 'bun', 'ringlets'].includes(hairStyle) && dice.chance(0.1),
    outfit: headwear === 'headscarf' ? dice.pick(['tee', 'cardigan'] as const) : chooseOutfit(dice, feminine, age),
    cloth: CLOTHS[cloth],
    lining: dice.pick(LININGS),
    accent: CLOTHS[(cloth + dice.pick([1, 2, 5])) % CLOTHS.length],
    trimmed: dice.chance(0.4),
  };
}
