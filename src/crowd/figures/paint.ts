/** Red, green and blue, 0 to 255. */
export type Colour = readonly [number, number, number];

/** A blend between two colours and opacities, along a line or outward from a centre. */
export interface Paint {
  readonly radial: boolean;
  readonly from: Colour;
  readonly to: Colour;
  readonly fromAlpha: number;
  readonly toAlpha: number;
  /** Where the blend starts. */
  readonly x: number;
  readonly y: number;
  /** The way to its end, or its two radii. */
  readonly dx: number;
  readonly dy: number;
}

type Line = readonly [x0: number, y0: number, x1: number, y1: number];

export function rgb(hex: number): Colour {
  return [hex >> 16, (hex >> 8) & 255, hex & 255];
}

export function mix(a: Colour, b: Colour, share: number): Colour {
  return [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share];
}

/** Shadows lean to plum rather than grey, which keeps skin warm and ties the palette to the room. */
export function shade([r, g, b]: Colour, amount: number): Colour {
  return [r * (1 - 0.72 * amount), g * (1 - 0.98 * amount), b * (1 - 0.86 * amount)];
}

/** The colour under more of the hall's warm light. */
export function lit(colour: Colour, amount: number): Colour {
  const [r, g, b] = colour;
  return mix(colour, [Math.min(255, r * 1.5 + 70), Math.min(248, g * 1.5 + 62), Math.min(238, b * 1.45 + 54)], amount);
}

export function flat(colour: Colour, alpha = 1): Paint {
  return { radial: false, from: colour, to: colour, fromAlpha: alpha, toAlpha: alpha, x: 0, y: 0, dx: 0, dy: 1 };
}

export function blend(from: Colour, to: Colour, [x, y, x1, y1]: Line): Paint {
  return { radial: false, from, to, fromAlpha: 1, toAlpha: 1, x, y, dx: x1 - x, dy: y1 - y };
}

/** From `alpha` at the start of the line to nothing at its end. */
export function fade(colour: Colour, alpha: number, [x, y, x1, y1]: Line): Paint {
  return { radial: false, from: colour, to: colour, fromAlpha: alpha, toAlpha: 0, x, y, dx: x1 - x, dy: y1 - y };
}

/** An airbrushed spot that dies away at the given radii. */
export function spot(colour: Colour, alpha: number, x: number, y: number, dx: number, dy: number): Paint {
  return { radial: true, from: colour, to: colour, fromAlpha: alpha, toAlpha: 0, x, y, dx, dy };
}
