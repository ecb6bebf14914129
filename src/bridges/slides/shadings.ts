/**
 * Function-based shadings (ISO 32000-1, 8.7.4.5.2), which is how Chromium prints a gradient that fades out, repeats or
 * turns. pdf.js 5.6, the last for Node.js 20, paints them hot pink. Here they become meshes, which it does paint.
 */
import { readFile } from 'node:fs/promises';

/** Cells a side. A shading may span the page, so a hard edge in it blurs over some ten pixels. */
const CELLS = 180;
const SHADING_TYPE = { function: 1, lattice: 5 } as const;
const MAX_COMPONENTS = 32;

interface Dict {
  get(key: string): unknown;
  getRaw(key: string): unknown;
  getArray(key: string): number[] | undefined;
  set(key: string, value: unknown): void;
  clone(): Dict;
  delete(key: string): void;
}

interface Functions {
  create(
    reference: unknown,
    mayBeArray: boolean,
  ): (inputs: Float32Array, inputsAt: number, outputs: Float32Array, outputsAt: number) => void;
}

/** What this needs of the classes that the library keeps to itself. */
interface Internals {
  Pattern: {
    parseShading(
      shading: unknown,
      xref: unknown,
      resources: unknown,
      functions: Functions,
      ...caches: unknown[]
    ): unknown;
  };
  Stream: new (bytes: Uint8Array, start: number, length: number, dict: Dict) => unknown;
  ColorSpaceUtils: { parse(context: object): { numComps: number } };
}

/** Samples it into a lattice (8.7.4.5.6) with 16 bits for each coordinate, and 8 for each component. */
function latticeOf(shading: Dict, functions: Functions, components: number): { bytes: Buffer; dict: Dict } {
  const [left, right, bottom, top] = shading.getArray('Domain') ?? [0, 1, 0, 1];
  const [a, b, c, d, e, f] = shading.getArray('Matrix') ?? [1, 0, 0, 1, 0, 0];
  const corners = [left, right].flatMap((x) => [bottom, top].map((y) => [a * x + c * y + e, b * x + d * y + f]));
  const [x0, x1, y0, y1] = [0, 1].flatMap((axis) =>
    [Math.min, Math.max].map((pick) => pick(...corners.map((corner) => corner[axis]))),
  );
  const colourAt = functions.create(shading.getRaw('Function'), true);
  const [point, colour] = [new Float32Array(2), new Float32Array(MAX_COMPONENTS)];
  const bytes = Buffer.alloc((CELLS + 1) ** 2 * (4 + components));
  let at = 0;
  for (let row = 0; row <= CELLS; row++) {
    for (let column = 0; column <= CELLS; column++) {
      const [x, y] = [left + ((right - left) * column) / CELLS, bottom + ((top - bottom) * row) / CELLS];
      [point[0], point[1]] = [x, y];
      colourAt(point, 0, colour, 0);
      at = bytes.writeUInt16BE(Math.round((0xffff * (a * x + c * y + e - x0)) / (x1 - x0)) & 0xffff, at);
      at = bytes.writeUInt16BE(Math.round((0xffff * (b * x + d * y + f - y0)) / (y1 - y0)) & 0xffff, at);
      for (let i = 0; i < components; i++) bytes[at++] = Math.round(255 * Math.min(1, Math.max(0, colour[i])));
    }
  }
  const dict = shading.clone();
  const Decode = [x0, x1, y0, y1, ...Array.from({ length: 2 * components }, (_, i) => i % 2)];
  const layout = { VerticesPerRow: CELLS + 1, BitsPerCoordinate: 16, BitsPerComponent: 8, Decode };
  for (const [key, value] of Object.entries({ ShadingType: SHADING_TYPE.lattice, ...layout })) dict.set(key, value);
  dict.delete('Function');
  return { bytes, dict };
}

/** Loads the half of pdf.js that parses, with more exports. The other half finds it by a global that it sets. */
export async function loadParser(path: string): Promise<void> {
  const more = '\nexport { Pattern, Stream, ColorSpaceUtils };\n//# sourceURL=pdf.worker.mjs';
  const source = Buffer.concat([await readFile(path), Buffer.from(more)]);
  const { Pattern, Stream, ColorSpaceUtils }: Internals = await import(
    `data:text/javascript;base64,${source.toString('base64')}`
  );
  const { parseShading } = Pattern;
  Pattern.parseShading = (shading, xref, resources, functions, ...caches) => {
    const dict = ((shading as { dict?: Dict }).dict ?? shading) as Dict;
    if (dict.get('ShadingType') !== SHADING_TYPE.function)
      return parseShading(shading, xref, resources, functions, ...caches);
    const [globalColorSpaceCache, localColorSpaceCache] = caches;
    const context = { xref, resources, pdfFunctionFactory: functions, globalColorSpaceCache, localColorSpaceCache };
    const { numComps } = ColorSpaceUtils.parse({ cs: dict.getRaw('ColorSpace'), ...context });
    const lattice = latticeOf(dict, functions, numComps);
    const mesh = new Stream(lattice.bytes, 0, lattice.bytes.length, lattice.dict);
    return parseShading(mesh, xref, resources, functions, ...caches);
  };
}
