import type { Rgba } from '../codec/picture.ts';
import { findBlobs, keepBlobs } from './blobs.ts';
import { type Face, findFaces } from './face.ts';
import { type Head, headFromFace, headFromOutline } from './head.ts';
import { type Box, type Matte, matteAt, resample, resampleMatte, scaleBox, squareAround, wholeOf } from './image.ts';
import type { Model } from './model.ts';

/** Cells this large average the sensor's noise away. */
const GRID = { width: 64, height: 48 } as const;
/** A cell has changed when its green has, by this much. Something moves when this share of its cells have. */
const CHANGED = 10;
const MOVING = 0.02;

/** Tells how long whatever a matte covers has kept still. People shift and breathe; a coat on a chair does not. */
class StillnessMeter {
  #reference: { cells: Rgba; at: number } | undefined;

  /** In ms, counted from the first frame at most. */
  measure(frame: Rgba, matte: Matte, timeMs: number): number {
    const cells = resample(frame, wholeOf(frame), GRID);
    const covered = resampleMatte(matte, wholeOf(matte), GRID).data;
    const before = this.#reference?.cells.data;
    let [inside, changed] = [0, 0];
    for (let i = 0; before && i < covered.length; i++) {
      if (covered[i] < 128) continue;
      inside++;
      if (Math.abs(cells.data[i * 4 + 1] - before[i * 4 + 1]) > CHANGED) changed++;
    }
    if (!this.#reference || changed > MOVING * inside) this.#reference = { cells, at: timeMs };
    return timeMs - this.#reference.at;
  }
}

/** The person in one frame. There is no matte when they keep their real background. */
export interface Person {
  readonly matte: Matte | undefined;
  readonly head: Head;
}

/** Shares of the frame, and of the largest blob, below which a blob is a speck. */
const SMALLEST_OF_FRAME = 0.008;
const SMALLEST_OF_LARGEST = 0.1;
/** With no face to vouch for it, a blob must be this solid: the model's mistakes about furniture are mostly faint. */
const CONVINCING = 0.8;
/** And it must have moved this recently. Where no face could be found anyway, that counts for less against it. */
const LIFELESS_MS = { faceless: 6000, undetectable: 30_000 } as const;
const FACE_INTERVAL_MS = 180;
/** While the outline's head stays within this share of its height, the face is looked for only this often. */
const AT_REST = { share: 0.06, intervalMs: 900 } as const;
/** An uncut frame that has shown no face in so many searches is searched only as often as a head at rest. */
const FRUITLESS_SEARCHES = 4;
/** How long a face vouches for the body that it was seen on, and its size is trusted over the outline's. */
const FACE_MEMORY_MS = 4000;

/** Decides, frame after frame, whether somebody is there and where their head is. */
export class PersonFinder {
  /** Without it, the outline alone has to do. */
  faceModel: Model | undefined;
  #seen: { head: Head; at: number } | undefined;
  #searchedAt = Number.NEGATIVE_INFINITY;
  #searches = 0;
  #searchesWhenSeen = 0;
  /** The outline's head when the face was last looked for. */
  #outline: Head | undefined;
  readonly #stillness = new StillnessMeter();

  constructor(faceModel?: Model) {
    this.faceModel = faceModel;
  }

  /** Whether a face has been seen lately. */
  get sawFace(): boolean {
    return this.#seen !== undefined;
  }

  /** The person in a cut-out, with stray bits of the room removed from its matte. */
  async inMatte(frame: Rgba, cutOut: Matte, timeMs: number): Promise<Person | undefined> {
    const found = findBlobs(cutOut);
    const [largest] = found.blobs;
    if (!largest || largest.solid < SMALLEST_OF_FRAME * cutOut.data.length) {
      this.#seen = undefined;
      return undefined;
    }
    const kept = found.blobs.filter(
      (blob) => blob === largest || (blob.solid >= SMALLEST_OF_LARGEST * largest.solid && blob.solid >= blob.area / 2),
    );
    const matte = keepBlobs(cutOut, found, kept);
    const outline = headFromOutline(keepBlobs(cutOut, found, [largest]), largest, frame);
    const body = scaleBox(largest.box, matte, frame);
    const side = Math.min(Math.max(body.width, body.height), 1.3 * body.width);
    const places = [surroundings(outline), squareAround(body.x + body.width / 2, body.y + 0.45 * side, side)];
    const intervalMs = this.#isAtRest(outline) ? AT_REST.intervalMs : FACE_INTERVAL_MS;
    const head = (await this.#lookForFace(frame, matte, places, timeMs, intervalMs)) ?? this.#turnedAway(outline);
    if (this.#searchedAt === timeMs) this.#outline = outline;
    if (head) return { matte, head };
    const stillMs = this.#stillness.measure(frame, matte, timeMs);
    const alive = stillMs < (this.faceModel ? LIFELESS_MS.faceless : LIFELESS_MS.undetectable);
    return alive && isInView(outline, frame) && largest.solid >= CONVINCING * largest.area
      ? { matte, head: outline }
      : undefined;
  }

  /** The person in a frame that is not cut out. */
  async inFrame(frame: Rgba, timeMs: number): Promise<Person | undefined> {
    const { width, height } = frame;
    const side = Math.min(width, height);
    const places = [
      squareAround(width / 2, height / 2, Math.max(width, height)),
      ...[0.5, 0.25, 0.75].map((across) => squareAround(width * across, 0.35 * side, 0.7 * side)),
    ];
    const deserted = this.#searches - this.#searchesWhenSeen >= FRUITLESS_SEARCHES;
    const intervalMs = deserted ? AT_REST.intervalMs : FACE_INTERVAL_MS;
    const head = (await this.#lookForFace(frame, undefined, places, timeMs, intervalMs)) ?? this.#seen?.head;
    return head && { matte: undefined, head };
  }

  /** Looks where the face last was, and then in two of `places`, taking turns. */
  async #lookForFace(
    frame: Rgba,
    matte: Matte | undefined,
    places: Box[],
    timeMs: number,
    intervalMs: number,
  ): Promise<Head | undefined> {
    if (this.#seen && Math.abs(timeMs - this.#seen.at) > FACE_MEMORY_MS) this.#seen = undefined;
    if (!this.faceModel) return undefined;
    const last = this.#seen;
    if (Math.abs(timeMs - this.#searchedAt) < intervalMs) {
      return last?.at === this.#searchedAt ? last.head : undefined;
    }
    this.#searchedAt = timeMs;
    const turn = 2 * this.#searches++;
    const boxes = [places[turn % places.length], places[(turn + 1) % places.length]];
    if (last) boxes.unshift(surroundings(last.head));
    for (const box of boxes) {
      const faces = await findFaces(this.faceModel, frame, box);
      const face = pick(
        faces.filter(({ x, y }) => !matte || matteAt(matte, frame, x, y) >= 128),
        last?.head,
      );
      if (!face) continue;
      this.#seen = { head: headFromFace(face, frame, matte), at: timeMs };
      this.#searchesWhenSeen = this.#searches;
      return this.#seen.head;
    }
    return undefined;
  }

  #isAtRest({ x, crown, height }: Head): boolean {
    const before = this.#outline;
    if (!before || this.#seen?.at !== this.#searchedAt) return false;
    return Math.hypot(x - before.x, crown - before.crown, height - before.height) < AT_REST.share * height;
  }

  /** The outline's head, if it is where a face has just been. */
  #turnedAway(outline: Head): Head | undefined {
    const last = this.#seen?.head;
    const near = last && Math.hypot(outline.x - last.x, outline.crown - last.crown) < 1.5 * last.height;
    return near ? { ...outline, height: last.height } : undefined;
  }
}

/** What juts in at the side or the bottom is an elbow, or somebody passing. */
function isInView({ x, crown, height }: Head, frame: Rgba): boolean {
  return Math.min(x, frame.width - x) > 0.45 * height && crown + 0.8 * height < frame.height;
}

function surroundings({ x, crown, height }: Head): Box {
  return squareAround(x, crown + 0.6 * height, 2.2 * height);
}

/** The face nearest to the one that is being followed, or else the largest. */
function pick(faces: Face[], last: Head | undefined): Face | undefined {
  const cost = ({ x, y, side }: Face): number =>
    last ? Math.hypot(x - last.x, y - last.crown - 0.65 * last.height) : -side;
  return faces.sort((a, b) => cost(a) - cost(b))[0];
}
