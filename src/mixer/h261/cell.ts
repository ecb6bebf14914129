import {
  detach,
  GOB_MACROBLOCKS,
  greyPicture,
  type H261Picture,
  isUnchanged,
  type Macroblock,
  overlay,
  type SourceFormat,
  unchangedPicture,
} from '../../codec/h261/picture.ts';
import { INTRA } from '../../codec/h261/tables.ts';

/** What may wait for a tick. */
export const MAX_WAITING = 64;
const MAX_WAITING_BYTES = 1024 * 1024;
/** How long a macroblock may go without being sent intra-coded, which is what late and unlucky receivers need. */
export const REFRESH_MS = 3000;
const ASK_AGAIN_MS = 1000;
const CONGESTED_PICTURES_A_TICK = 2;

interface Waiting {
  readonly picture: H261Picture;
  /** It has only intra macroblocks. */
  readonly intra: boolean;
  /** It has every macroblock intra-coded, so nothing before it is needed. */
  readonly whole: boolean;
  /** The size of the frame that it came in. */
  readonly bytes: number;
}

/** One sender's pictures on their way through a tiler. It starts grey. Macroblocks count through the GOBs. */
export class H261Cell {
  readonly format: SourceFormat;
  readonly #unchanged: H261Picture;
  #waiting: Waiting[];
  /** Whether the sender has intra-coded the macroblock, and none of its changes has been turned away since. */
  readonly #inStep: Uint8Array;
  /** The macroblock that went out last, if it was intra-coded: it can be sent again and change nothing. */
  readonly #repeatable: (Macroblock | undefined)[];
  /** When the macroblock last went out intra-coded, and a time that none of those is before. */
  readonly #refreshedAt: Float64Array;
  #oldest = Number.NEGATIVE_INFINITY;
  #wantsKey = false;
  #askedAt = Number.NEGATIVE_INFINITY;

  constructor(format: SourceFormat) {
    this.format = format;
    this.#unchanged = unchangedPicture(format);
    this.#waiting = [{ picture: greyPicture(format), intra: true, whole: true, bytes: 0 }];
    const macroblocks = this.#unchanged.gobs.length * GOB_MACROBLOCKS;
    this.#inStep = new Uint8Array(macroblocks);
    this.#repeatable = new Array(macroblocks).fill(undefined);
    this.#refreshedAt = new Float64Array(macroblocks);
  }

  /** Returns false if there is no room. Each macroblock then stands still until it is intra-coded. */
  push(received: H261Picture, bytes: number): boolean {
    const whole = received.gobs.every((gob) => gob.length === GOB_MACROBLOCKS && gob.every(isIntra));
    const picture = whole ? received : this.#usable(received);
    if (isUnchanged(picture)) return true;
    const intra = whole || picture.gobs.every((gob) => gob.every(isIntra));
    const last = this.#waiting.at(-1);
    const entry = { picture, intra, whole, bytes };
    if (intra && last?.intra) {
      this.#waiting[this.#waiting.length - 1] = {
        ...entry,
        whole: whole || last.whole,
        picture: overlay(last.picture, picture),
      };
    } else if (this.#hasRoom(bytes)) {
      this.#waiting.push(entry);
    } else if (whole) {
      this.#waiting = [entry];
    } else {
      this.#inStep.fill(0);
      this.#wantsKey = true;
      return false;
    }
    if (whole) {
      this.#inStep.fill(1);
      this.#wantsKey = false;
    }
    return true;
  }

  /** Some of the sender's data is gone. Its later pictures still pass, and are wrong there until that is intra-coded. */
  noteLoss(): void {
    this.#wantsKey = true;
  }

  /** Makes every macroblock overdue. */
  refresh(): void {
    this.#refreshedAt.fill(Number.NEGATIVE_INFINITY);
    this.#oldest = Number.NEGATIVE_INFINITY;
  }

  /** For a congested stream: keeps a few pictures, from the newest whole one. The cell then rests until intra-coded. */
  thin(): void {
    if (this.#waiting.length <= CONGESTED_PICTURES_A_TICK) return;
    const needed = this.#waiting.slice(
      Math.max(
        0,
        this.#waiting.findLastIndex(({ whole }) => whole),
      ),
    );
    this.#waiting = needed.slice(0, CONGESTED_PICTURES_A_TICK);
    if (needed.length > CONGESTED_PICTURES_A_TICK) this.#inStep.fill(0);
  }

  /** Everything that waits, in order, and at least one picture. The last also repeats what is overdue. */
  drain(now: WallTime): H261Picture[] {
    const pictures = this.#waiting.map(({ picture }) => picture);
    this.#waiting = [];
    for (const picture of pictures) this.#remember(picture, now);
    const last = pictures.pop() ?? this.#unchanged;
    pictures.push(now - this.#oldest > REFRESH_MS ? overlay(this.#overdue(now), last) : last);
    return pictures;
  }

  takeKeyRequest(now: WallTime): boolean {
    if (!this.#wantsKey || now - this.#askedAt < ASK_AGAIN_MS) return false;
    this.#wantsKey = false;
    this.#askedAt = now;
    return true;
  }

  #hasRoom(bytes: number): boolean {
    const held = this.#waiting.reduce((sum, entry) => sum + entry.bytes, bytes);
    return this.#waiting.length < MAX_WAITING && held <= MAX_WAITING_BYTES;
  }

  /** Leaves out changes to macroblocks that receivers never had, which would draw ghosts on the grey. */
  #usable({ format, gobs }: H261Picture): H261Picture {
    const usable = gobs.map((gob, index) => {
      const kept: Macroblock[] = [];
      for (const macroblock of gob) {
        const at = index * GOB_MACROBLOCKS + macroblock.address - 1;
        if (isIntra(macroblock)) {
          this.#inStep[at] = 1;
          kept.push(detach(macroblock));
        } else if (this.#inStep[at]) kept.push(macroblock);
        else this.#wantsKey = true;
      }
      return kept;
    });
    return { format, gobs: usable };
  }

  #remember({ gobs }: H261Picture, now: WallTime): void {
    for (let index = 0; index < gobs.length; index++) {
      for (const macroblock of gobs[index]) {
        const at = index * GOB_MACROBLOCKS + macroblock.address - 1;
        this.#repeatable[at] = isIntra(macroblock) ? macroblock : undefined;
        if (isIntra(macroblock)) this.#refreshedAt[at] = now;
      }
    }
  }

  /** The overdue macroblocks that can be repeated. For the others, only the sender can help. */
  #overdue(now: WallTime): H261Picture {
    const gobs = this.#unchanged.gobs.map((): Macroblock[] => []);
    this.#oldest = now;
    for (let at = 0; at < this.#repeatable.length; at++) {
      if (now - this.#refreshedAt[at] > REFRESH_MS) {
        const macroblock = this.#repeatable[at];
        if (macroblock) gobs[Math.floor(at / GOB_MACROBLOCKS)].push(macroblock);
        else this.#wantsKey = true;
        this.#refreshedAt[at] = now;
      }
      this.#oldest = Math.min(this.#oldest, this.#refreshedAt[at]);
    }
    return { format: this.format, gobs };
  }
}

function isIntra({ type }: Macroblock): boolean {
  return type === INTRA;
}
