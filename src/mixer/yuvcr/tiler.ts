import type { Size } from '../../codec/picture.ts';
import { Ageing } from '../../codec/yuvcr/ageing.ts';
import { BLOCK_BYTES, BLOCK_SIDE, type Block, type BlockFrame, countBlocks } from '../../codec/yuvcr/blocks.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { depacketizeYuvcr, fitsYuvcr, packetizeYuvcr, YUVCR_LIMITS, YuvcrError } from '../../net/rtp/payloads/yuvcr.ts';
import { type Grid, type GridSplitter, type GridTiler, TileError } from '../grid-tiler.ts';

/** Longer than a sender's, so that the agent adds blocks only for empty cells and silent senders. */
const MAX_AGE_MS = 2750;
const GREY = 128;

/** The output buffer: every block of the tiled picture, cell after cell. */
interface Canvas {
  readonly seat: Size;
  readonly seatBlocks: number;
  readonly blocks: Block[];
  readonly ageing: Ageing;
}

/** Tiles YUVCR by moving block coordinates. A block that changes twice between ticks is sent once. */
export class YuvcrTiler implements GridTiler {
  readonly #grid: Grid;
  readonly #occupied = new Set<number>();
  readonly #keyRequests = new Set<number>();
  #canvas: Canvas | undefined;

  constructor(grid: Grid) {
    this.#grid = grid;
  }

  accept(cell: number, { payloads }: PayloadFrame): void {
    if (payloads.length === 0) return;
    const frame = readFrame(payloads);
    const { seatBlocks, blocks, ageing } = this.#canvasFor(cell, frame);
    if (!this.#occupied.has(cell) && frame.blocks.length < seatBlocks) this.#keyRequests.add(cell);
    this.#occupied.add(cell);
    for (const { x, y, samples } of frame.blocks) {
      const index = cell * seatBlocks + y * (frame.width / BLOCK_SIDE) + x;
      blocks[index].samples.set(samples);
      ageing.touch(index);
    }
  }

  vacate(cell: number): void {
    this.#keyRequests.delete(cell);
    if (!this.#occupied.delete(cell) || !this.#canvas) return;
    const { seatBlocks, blocks, ageing } = this.#canvas;
    for (let index = cell * seatBlocks; index < (cell + 1) * seatBlocks; index++) {
      blocks[index].samples.fill(GREY);
      ageing.touch(index);
    }
  }

  tick(now: WallTime): Uint8Array[][] {
    if (!this.#canvas) return [];
    const { seat, blocks, ageing } = this.#canvas;
    const due = blocks.filter((_, index) => ageing.take(index, now));
    return due.length > 0 ? [packetizeYuvcr({ ...tiledSize(this.#grid, seat), blocks: due })] : [];
  }

  takeKeyRequests(): number[] {
    const cells = [...this.#keyRequests];
    this.#keyRequests.clear();
    return cells;
  }

  refresh(): void {
    this.#canvas?.ageing.touchAll();
  }

  /** Whoever has the stream to themselves sets the size of its seats. */
  #canvasFor(cell: number, { width, height }: Size): Canvas {
    const current = this.#canvas;
    if (current?.seat.width === width && current.seat.height === height) return current;
    if (current && [...this.#occupied].some((other) => other !== cell)) {
      const size = `${current.seat.width}x${current.seat.height}`;
      throw new TileError(
        `its picture is ${width}x${height}, but the seats of this stream are ${size}: send that size`,
      );
    }
    this.#canvas = createCanvas(this.#grid, { width, height });
    return this.#canvas;
  }
}

/** Gives each cell its own blocks back, under its own coordinates. */
export class YuvcrSplitter implements GridSplitter {
  readonly #grid: Grid;

  constructor(grid: Grid) {
    this.#grid = grid;
  }

  split({ payloads, damaged }: PayloadFrame): (PayloadFrame | undefined)[] {
    const { columns, rows } = this.#grid;
    const cells = Array.from({ length: columns * rows }, (): Block[] => []);
    if (payloads.length === 0) return cells.map(() => undefined);
    const frame = readFrame(payloads);
    const seat = { width: frame.width / columns, height: frame.height / rows };
    const [across, down] = [seat.width / BLOCK_SIDE, seat.height / BLOCK_SIDE];
    if (!Number.isInteger(across) || !Number.isInteger(down)) {
      throw new TileError(`its picture of ${frame.width}x${frame.height} is not a grid of ${columns}x${rows}`);
    }
    for (const { x, y, samples } of frame.blocks) {
      cells[Math.floor(y / down) * columns + Math.floor(x / across)].push({ x: x % across, y: y % down, samples });
    }
    return cells.map((blocks) =>
      blocks.length > 0 ? { payloads: packetizeYuvcr({ ...seat, blocks }), damaged } : undefined,
    );
  }
}

function readFrame(payloads: readonly Uint8Array[]): BlockFrame {
  try {
    return depacketizeYuvcr(payloads);
  } catch (error) {
    throw error instanceof YuvcrError ? new TileError(error.message) : error;
  }
}

function tiledSize({ columns, rows }: Grid, seat: Size): Size {
  return { width: columns * seat.width, height: rows * seat.height };
}

function createCanvas(grid: Grid, seat: Size): Canvas {
  const whole = tiledSize(grid, seat);
  if (!fitsYuvcr(whole)) {
    throw new TileError(
      `a grid of ${grid.columns}x${grid.rows} pictures of ${seat.width}x${seat.height} passes YUVCR's ` +
        `${YUVCR_LIMITS}: send a smaller picture, or choose another grid`,
    );
  }
  const [across, down] = [seat.width / BLOCK_SIDE, seat.height / BLOCK_SIDE];
  const seatBlocks = countBlocks(seat);
  const samples = new Uint8Array(countBlocks(whole) * BLOCK_BYTES).fill(GREY);
  const blocks = Array.from({ length: countBlocks(whole) }, (_, index) => {
    const [cell, within] = [Math.floor(index / seatBlocks), index % seatBlocks];
    return {
      x: (cell % grid.columns) * across + (within % across),
      y: Math.floor(cell / grid.columns) * down + Math.floor(within / across),
      samples: samples.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES),
    };
  });
  return { seat, seatBlocks, blocks, ageing: new Ageing(blocks.length, MAX_AGE_MS) };
}
