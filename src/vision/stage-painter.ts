import { greyPicture, type Picture, pictureFromI420, type Size } from '../codec/picture.ts';
import { lumaOf } from './camera-colour.ts';
import { STAGE_WALL_RGB } from './chair.ts';
import { type Box, clamp, type Matte, scaleBox, smoothstep } from './image.ts';
import { AS_FILMED, type Light, lightMatrix } from './light.ts';
import { EdgeColours, EdgeMemory, MOST_CHANGE, SURELY_ROOM, softOutline } from './stage-edge.ts';

/** The grey in the middle of the pool of light. */
const POOL = 66;
/** How far a person fades towards a side of the view, and towards its top: in picture heights, or widths of a narrower view. */
const FADE = { side: 0.14, top: 0.06 } as const;

/** For each output sample along one axis: the source sample before it, times 256, plus the next one's weight. */
function positions(start: number, length: number, count: number, limit: number): Int32Array {
  const last = Math.max(0, (limit - 1) * 256 - 1);
  const out = new Int32Array(count);
  for (let i = 0; i < count; i++)
    out[i] = clamp(Math.round((start + ((i + 0.5) * length) / count - 0.5) * 256), 0, last);
  return out;
}

/** Where each column and row of an output of `size` lies in a plane that spans the camera's picture. */
function place(box: Box, camera: Size, plane: Size, size: Size): [columns: Int32Array, rows: Int32Array] {
  const { x, y, width, height } = scaleBox(box, camera, plane);
  return [positions(x, width, size.width, plane.width), positions(y, height, size.height, plane.height)];
}

/** Bilinear, at two of `positions`. */
function sample(plane: Uint8Array, stride: number, column: number, row: number): number {
  const at = (row >> 8) * stride + (column >> 8);
  const across = column & 255;
  const upper = (plane[at] << 8) + (plane[at + 1] - plane[at]) * across;
  const lower = (plane[at + stride] << 8) + (plane[at + stride + 1] - plane[at + stride]) * across;
  return ((upper << 8) + (lower - upper) * (row & 255) + 32768) >> 16;
}

/** One plane's sample in the corrected light. `at` is where its row of a `lightMatrix` starts. */
function lit(matrix: Int32Array, at: number, y: number, u: number, v: number): number {
  return toSample(matrix[at] * y + matrix[at + 1] * u + matrix[at + 2] * v + matrix[at + 3]);
}

/** From 4096ths, within limited range. */
function toSample(value: number): number {
  return Math.max(16, Math.min(240, value >> 12));
}

/** The first and the last of `positions` at which two rows of the outline, from `row` down, may show anything. */
function extent({ width, data }: Matte, row: number): [first: number, last: number] {
  const isRoom = (x: number): boolean => Math.max(data[row * width + x], data[(row + 1) * width + x]) <= SURELY_ROOM;
  let [first, last] = [0, width - 1];
  while (first < width && isRoom(first)) first++;
  while (last > first && isRoom(last)) last--;
  return [(first - 1) << 8, (last + 1) << 8];
}

/** The wall with a pool of light that has faded out before the edge of the central square. Both are grey. */
function drawWall({ width, height }: Size): Picture {
  const wall = greyPicture({ width, height });
  const [dark, bright] = [lumaOf(...STAGE_WALL_RGB), lumaOf(POOL, POOL, POOL)];
  wall.y.fill(dark);
  for (let y = 0; y < height; y++) {
    for (let x = (width - height) >> 1; x < (width + height) / 2; x++) {
      const distance = Math.sqrt((x + 0.5 - width / 2) ** 2 + (y + 0.5 - height / 2) ** 2) / height;
      wall.y[y * width + x] = Math.round(bright + (dark - bright) * smoothstep(0.05, 0.48, distance));
    }
  }
  return wall;
}

/** Paints 16:9 stage pictures of one size. Each result is I420 bytes, which the next call overwrites. */
export class StagePainter {
  readonly size: Size;
  /** The size in blocks of two pixels by two, which share their chroma. */
  readonly #blocks: Size;
  readonly #bytes: Uint8Array<ArrayBuffer>;
  readonly #picture: Picture;
  readonly #memory: EdgeMemory;
  #wall: Picture | undefined;

  constructor({ width, height }: Size) {
    this.size = { width, height };
    this.#blocks = { width: width / 2, height: height / 2 };
    this.#memory = new EdgeMemory(this.size);
    this.#bytes = new Uint8Array((width * height * 3) / 2);
    this.#picture = pictureFromI420(width, height, this.#bytes);
  }

  /** `box` of the camera's picture, background and all. Beside a picture that is too narrow is the wall's colour. */
  paintView(camera: Picture, box: Box, light: Light = AS_FILMED): Uint8Array<ArrayBuffer> {
    const { width, height } = this.#blocks;
    const margin = Math.max(0, Math.round((-box.x * width) / box.width));
    if (margin > 0) this.#bytes.fill(128).fill(lumaOf(...STAGE_WALL_RGB), 0, this.#picture.y.length);
    const source = new Source(camera, box, this.size, light);
    for (let row = 0; row < height; row++) source.copy(this.#picture, row, margin, width - margin);
    return this.#bytes;
  }

  paintWall(): Uint8Array<ArrayBuffer> {
    this.#wall ??= drawWall(this.size);
    for (const plane of ['y', 'u', 'v'] as const) this.#picture[plane].set(this.#wall[plane]);
    return this.#bytes;
  }

  /**
   * The person in `box` before the wall, fading where the camera or the picture cuts them.
   * The matte must be this very picture's: with an older one, any movement would uncover the room.
   * `crownCut` is from 0 to 1: hair that only comes near the top of the view is not faded.
   */
  paintPerson(
    camera: Picture,
    matte: Matte,
    box: Box,
    light: Light = AS_FILMED,
    crownCut = 1,
  ): Uint8Array<ArrayBuffer> {
    const { width, height } = this.#blocks;
    const scale = height / box.height;
    const [left, right] = [Math.max(0, -box.x * scale), Math.min(width, (camera.width - box.x) * scale)];
    const across = new Float32Array(width).map((_, x) =>
      smoothstep(1, FADE.side * Math.min(height, right - left), Math.min(x - left, right - 1 - x)),
    );
    const source = new Source(camera, box, this.size, light);
    const outline = softOutline(matte);
    const edge = new Edge(source, outline, this.#memory, box, this.size);
    const [columns, rows] = place(box, camera, outline, this.#blocks);
    this.paintWall();
    for (let row = 0; row < height; row++) {
      const down =
        smoothstep(1, FADE.top * height, row) * smoothstep(0, 1 + FADE.top * height * crownCut, row + box.y * scale);
      if (down === 0) continue;
      const [first, last] = extent(outline, rows[row] >> 8);
      // Opaque blocks are copied a run at a time.
      let from = Math.ceil(left);
      for (let column = from; column < right; column++) {
        const at = columns[column];
        const alpha = at < first || at > last ? 0 : sample(outline.data, outline.width, at, rows[row]);
        const fade = alpha && across[column] * down;
        if (alpha === 255 && fade === 1) continue;
        if (from < column) this.#paintOpaque(source, row, from, column);
        from = column + 1;
        if (alpha > SURELY_ROOM && fade > 0) edge.blend(this.#picture, row, column, fade);
      }
    }
    this.#memory.end(camera, box);
    return this.#bytes;
  }

  #paintOpaque(source: Source, row: number, from: number, to: number): void {
    const { width } = this.size;
    source.copy(this.#picture, row, from, to);
    for (let y = 2 * row; y < 2 * row + 2; y++) this.#memory.setOpaque(y * width + 2 * from, y * width + 2 * to);
  }
}

/** A box of one camera picture, as the stage's pixels see it. */
class Source {
  readonly camera: Picture;
  readonly matrix: Int32Array;
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  readonly chromaColumns: Int32Array;
  readonly chromaRows: Int32Array;

  constructor(camera: Picture, box: Box, size: Size, light: Light) {
    const half = ({ width, height }: Size): Size => ({ width: width / 2, height: height / 2 });
    this.camera = camera;
    this.matrix = lightMatrix(light);
    [this.columns, this.rows] = place(box, camera, camera, size);
    [this.chromaColumns, this.chromaRows] = place(box, camera, half(camera), half(size));
  }

  /** Draws the blocks of one row from `from` up to `to`, opaque. */
  copy(onto: Picture, row: number, from: number, to: number): void {
    const { matrix, columns, chromaColumns } = this;
    const { width, y: lumas, u: blues, v: reds } = this.camera;
    const [upper, lower, chromaRow] = [this.rows[2 * row], this.rows[2 * row + 1], this.chromaRows[row]];
    const { width: stride, y: outY, u: outU, v: outV } = onto;
    const gain = matrix[0];
    // This loop is most of a painting's time, so what a block's four pixels share is worked out once.
    for (let column = from, i = row * (stride >> 1) + from; column < to; column++, i++) {
      const u = sample(blues, width >> 1, chromaColumns[column], chromaRow);
      const v = sample(reds, width >> 1, chromaColumns[column], chromaRow);
      const offset = matrix[1] * u + matrix[2] * v + matrix[3];
      let sum = 2;
      for (let x = 2 * column, at = 2 * row * stride + x; x < 2 * column + 2; x++, at++) {
        const above = sample(lumas, width, columns[x], upper);
        const below = sample(lumas, width, columns[x], lower);
        outY[at] = toSample(gain * above + offset);
        outY[at + stride] = toSample(gain * below + offset);
        sum += above + below;
      }
      outU[i] = lit(matrix, 4, sum >> 2, u, v);
      outV[i] = lit(matrix, 8, sum >> 2, u, v);
    }
  }
}

/** Draws the blocks that are only partly the person. */
class Edge {
  readonly #source: Source;
  readonly #outline: Matte;
  readonly #colours: EdgeColours;
  /** The camera's picture in the painting before, if it was framed the same. */
  readonly #earlier: Picture | undefined;
  readonly #memory: EdgeMemory;
  readonly #columns: Int32Array;
  readonly #rows: Int32Array;

  constructor(source: Source, outline: Matte, memory: EdgeMemory, box: Box, size: Size) {
    this.#memory = memory;
    this.#earlier = memory.begin(source.camera, box);
    this.#source = source;
    this.#outline = outline;
    this.#colours = new EdgeColours(source.camera, outline);
    [this.#columns, this.#rows] = place(box, source.camera, outline, size);
  }

  /** A pixel that is partly the room takes on the person's colour, so that no rim of the room remains. */
  blend(onto: Picture, row: number, column: number, fade: number): void {
    const { camera, matrix, columns, rows, chromaColumns, chromaRows } = this.#source;
    const colours = this.#colours;
    const { person } = colours;
    const u = sample(camera.u, camera.width >> 1, chromaColumns[column], chromaRows[row]);
    const v = sample(camera.v, camera.width >> 1, chromaColumns[column], chromaRows[row]);
    const earlier = this.#earlier;
    const recoloured = earlier
      ? Math.abs(u - sample(earlier.u, camera.width >> 1, chromaColumns[column], chromaRows[row])) +
        Math.abs(v - sample(earlier.v, camera.width >> 1, chromaColumns[column], chromaRows[row]))
      : 0;
    colours.moveTo(this.#columns[2 * column] / 256, this.#rows[2 * row] / 256);
    let cover = 0;
    let lumas = 0;
    let stain = 0;
    for (let y = 2 * row; y < 2 * row + 2; y++) {
      for (let x = 2 * column, at = y * onto.width + x; x < 2 * column + 2; x++, at++) {
        const filmed = sample(camera.y, camera.width, columns[x], rows[y]);
        const outline = sample(this.#outline.data, this.#outline.width, this.#columns[x], this.#rows[y]);
        const share = colours.share(filmed, u, v);
        const change = earlier
          ? recoloured + Math.abs(filmed - sample(earlier.y, camera.width, columns[x], rows[y]))
          : MOST_CHANGE;
        const opacity = this.#memory.steady(at, change, outline, colours.opacity(outline, share));
        const room = colours.stain(outline, share);
        const luma = filmed + (person[0] - filmed) * room;
        stain += room / 4;
        onto.y[at] += (lit(matrix, 0, luma, u, v) - onto.y[at]) * opacity * fade + 0.5;
        cover += opacity / 4;
        lumas += luma / 4;
      }
    }
    const [blue, red] = [u + (person[1] - u) * stain, v + (person[2] - v) * stain];
    const i = row * (onto.width >> 1) + column;
    onto.u[i] += (lit(matrix, 4, lumas, blue, red) - onto.u[i]) * cover * fade + 0.5;
    onto.v[i] += (lit(matrix, 8, lumas, blue, red) - onto.v[i]) * cover * fade + 0.5;
  }
}
