import { BitReader } from '../../codec/bits.ts';
import { MAX_COLUMN_ROWS, MAX_FRAME_NUM } from '../../codec/h264/column.ts';
import { LOG2_MAX_FRAME_NUM } from '../../codec/h264/parameter-sets.ts';
import { SliceError } from '../../codec/h264/slice-error.ts';
import { type BarePicture, StreamReader } from '../../codec/h264/stream-reader.ts';
import type { Size } from '../../codec/picture.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { packetizeH264, splitAnnexB } from '../../net/rtp/payloads/h264.ts';
import { MAX_QUEUED } from '../../splice/seat-track.ts';
import { Section, type SectionPicture } from '../../splice/section.ts';
import { type Grid, type GridTiler, MAX_PAYLOAD_BYTES, TileError } from '../grid-tiler.ts';
import { asRefusal, readPicture } from './input.ts';
import { RefreshSchedule } from './refresh.ts';

/**
 * Frames by which a sender may run ahead of the output. Past that its seat stands still until the next IDR picture:
 * asking for a key frame at once would answer congestion with more bytes.
 */
const MAX_BACKLOG = { clear: MAX_QUEUED, congested: 4 } as const;
/** Before an unanswered request for a key frame is made again. */
const ASK_AGAIN_MS = 500;

interface Sender {
  readonly reader: StreamReader;
  /** Whether the section has had a frame from it. */
  seated: boolean;
  /** Anything but 'following' ignores P frames. */
  state: 'following' | 'lost' | 'resting';
  backlog: number;
  askedAt: number;
}

/** Splices H.264 seats into one standard stream: a column of all the grid's cells, with an IDR picture every 2 s. */
export class H264Tiler implements GridTiler {
  readonly #cells: number;
  readonly #senders = new Map<number, Sender>();
  readonly #keyRequests = new Set<number>();
  #column: { seat: Size; section: Section; schedule: RefreshSchedule } | undefined;
  #sinceIdr = 0;
  #path: keyof typeof MAX_BACKLOG = 'clear';

  constructor({ columns, rows }: Grid) {
    this.#cells = columns * rows;
  }

  accept(cell: number, frame: PayloadFrame): void {
    const sender = this.#senders.get(cell) ?? newSender();
    this.#senders.set(cell, sender);
    try {
      const picture = readPicture(sender.reader, frame);
      if (picture) this.#splice(cell, sender, picture, frame.damaged);
      else if (frame.damaged || !sender.seated) lose(sender);
    } catch (error) {
      lose(sender);
      if (!(frame.damaged && error instanceof SliceError)) throw asRefusal(error);
    }
  }

  vacate(cell: number): void {
    this.#senders.delete(cell);
    this.#keyRequests.delete(cell);
    this.#column?.section.vacate(cell);
    this.#column?.schedule.answer(cell);
  }

  tick(now: WallTime, congested = false): Uint8Array[][] {
    this.#path = congested ? 'congested' : 'clear';
    const pictures = this.#takePictures(now);
    for (const [cell, sender] of this.#senders) {
      if (sender.state === 'lost' && now - sender.askedAt >= ASK_AGAIN_MS) this.#keyRequests.add(cell);
      if (this.#keyRequests.has(cell)) sender.askedAt = now;
    }
    return pictures.map((picture) => packetizeH264(this.#renumber(picture), MAX_PAYLOAD_BYTES));
  }

  takeKeyRequests(): number[] {
    const cells = [...this.#keyRequests];
    this.#keyRequests.clear();
    return cells;
  }

  awaitsPicture(cell: number): boolean {
    return !this.#senders.get(cell)?.seated;
  }

  refresh(): void {
    this.#column?.schedule.hurry();
  }

  #splice(cell: number, sender: Sender, { size, follows, slices }: BarePicture, damaged: boolean): void {
    const [slice] = slices;
    if (slices.length > 1 || slice.firstMacroblock > 0) throw new SliceError('it uses several slices for a picture');
    if (!slice.key) {
      if (damaged || !follows) lose(sender);
      if (sender.state === 'following' && sender.backlog >= MAX_BACKLOG[this.#path]) sender.state = 'resting';
      if (sender.state !== 'following') return;
    }
    this.#sectionFor(cell, size).accept(cell, slice);
    if (slice.key) this.#column?.schedule.answer(cell);
    sender.seated = true;
    sender.state = 'following';
    sender.backlog = slice.key ? 1 : sender.backlog + 1;
  }

  /** Whoever has the stream to themselves sets the size of its seats. */
  #sectionFor(cell: number, { width, height }: Size): Section {
    const current = this.#column;
    if (current?.seat.width === width && current.seat.height === height) return current.section;
    if (current && this.#seated().some((other) => other !== cell)) {
      const size = `${current.seat.width}x${current.seat.height}`;
      throw new TileError(
        `its picture is ${width}x${height}, but the seats of this stream are ${size}: ` +
          'send that size, or go through `amphitheater gateway`',
      );
    }
    if (this.#cells * height > MAX_COLUMN_ROWS) {
      throw new SliceError(`${this.#cells} seats of ${height} rows pass a column's ${MAX_COLUMN_ROWS}`);
    }
    const section = new Section({ width, height, seats: this.#cells });
    this.#column = { seat: { width, height }, section, schedule: new RefreshSchedule() };
    return section;
  }

  #seated(): number[] {
    return [...this.#senders].filter(([, { seated }]) => seated).map(([cell]) => cell);
  }

  #takePictures(now: WallTime): SectionPicture[] {
    if (!this.#column) return [];
    const { section, schedule } = this.#column;
    const seated = this.#seated();
    const step = schedule.tick(now, seated);
    if (step === 'ask') for (const cell of seated) this.#keyRequests.add(cell);
    if (step === 'live' || step === 'ask') {
      const live = this.#path === 'congested' ? section.tick() : drain(section);
      for (const sender of this.#senders.values()) sender.backlog = Math.max(0, sender.backlog - live.length);
      return live;
    }
    // Nobody needs these pictures: the catch-up holds all that they have changed.
    drain(section);
    for (const sender of this.#senders.values()) sender.backlog = 0;
    if (step === 'wait') return [];
    // Its padding only serves frame_num, which is written anew here. One picture stays, to part two IDR pictures.
    return section.catchUp().filter(({ updated }, index) => updated !== 0 || index < 2);
  }

  /** The picture's NAL units, with frame_num counting from this stream's latest IDR picture. */
  #renumber({ key, data }: SectionPicture): Uint8Array[] {
    const units = splitAnnexB(data);
    this.#sinceIdr = key ? 0 : this.#sinceIdr + 1;
    if (!key) for (const unit of units) setFrameNum(unit, this.#sinceIdr % MAX_FRAME_NUM);
    return units;
  }
}

function newSender(): Sender {
  return { reader: new StreamReader(), seated: false, state: 'lost', backlog: 0, askedAt: Number.NEGATIVE_INFINITY };
}

function drain(section: Section): SectionPicture[] {
  const pictures = section.tick();
  return pictures.length > 0 ? [...pictures, ...drain(section)] : [];
}

function lose(sender: Sender): void {
  if (sender.state === 'following') sender.state = 'lost';
}

/** In a slice that `Column` wrote, where no value of frame_num needs emulation prevention. */
function setFrameNum(slice: Uint8Array, frameNum: number): void {
  const reader = new BitReader(slice);
  reader.u(8); // the NAL unit's header
  reader.ue(); // first_mb_in_slice
  reader.ue(); // slice_type
  reader.ue(); // pic_parameter_set_id
  const at = reader.position >> 3;
  const shift = 16 - LOG2_MAX_FRAME_NUM - (reader.position & 7);
  const bits = (((slice[at] << 8) | slice[at + 1]) & ~((MAX_FRAME_NUM - 1) << shift)) | (frameNum << shift);
  slice[at] = bits >> 8;
  slice[at + 1] = bits & 0xff;
}
