import { countBytes } from '../../base/bytes.ts';
import { BitstreamError } from '../../codec/bits.ts';
import { type H261Picture, joinQuarters, type SourceFormat, unchangedPicture } from '../../codec/h261/picture.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { H261Depacketizer, packetizeH261 } from '../../net/rtp/payloads/h261.ts';
import { countGobs, H261tPacketizer, MAX_GOBS } from '../../net/rtp/payloads/h261t.ts';
import { type Grid, type GridTiler, MAX_PAYLOAD_BYTES, TileError } from '../grid-tiler.ts';
import { H261Cell } from './cell.ts';

/** Four QCIF pictures make a standard CIF one. Every other grid needs H.261t. */
export function isPlainCif({ columns, rows }: Grid): boolean {
  return columns === 2 && rows === 2;
}

/** Tiles RFC 4587 senders. */
export class H261Tiler implements GridTiler {
  readonly #plain: boolean;
  readonly #senders = new Map<number, H261Depacketizer>();
  /** In plain CIF an empty quarter has a cell too, which keeps it grey. */
  readonly #cells: (H261Cell | undefined)[];
  readonly #packetizer = new H261tPacketizer();
  #now = 0;
  #congested = false;
  #temporalReference = -1;

  constructor(grid: Grid) {
    this.#plain = isPlainCif(grid);
    this.#cells = Array.from({ length: grid.columns * grid.rows }, () => this.#emptyCell());
  }

  accept(cell: number, frame: PayloadFrame): void {
    const sender = this.#senders.get(cell) ?? new H261Depacketizer();
    this.#senders.set(cell, sender);
    if (frame.damaged) this.#cells[cell]?.noteLoss();
    const bytes = countBytes(frame.payloads);
    try {
      for (const picture of sender.read(frame)) {
        if (!this.#cellFor(cell, picture.format).push(picture, bytes)) {
          throw new TileError('its H.261 frames come faster than they can go out. Lower its frame rate or bit rate.');
        }
      }
    } catch (error) {
      if (!(error instanceof BitstreamError)) throw error;
      this.#cells[cell]?.noteLoss();
      throw new TileError(`it is not valid H.261: ${error.message}. Send QCIF or CIF as RFC 4587 has it.`);
    }
  }

  vacate(cell: number): void {
    this.#senders.delete(cell);
    this.#cells[cell] = this.#emptyCell();
  }

  /** As many pictures as the longest queue has, since each inter-coded one builds on the one before; at least one. */
  tick(now: WallTime, congested = false): Uint8Array[][] {
    this.#now = now;
    this.#congested = congested;
    if (congested) for (const cell of this.#cells) cell?.thin();
    const queues = this.#cells.map((cell) => cell?.drain(now));
    const count = Math.max(1, ...queues.map((queue) => queue?.length ?? 0));
    return Array.from({ length: count }, (_, turn) =>
      this.#write(queues.map((queue) => queue && (queue[turn] ?? unchangedPicture(queue[0].format)))),
    );
  }

  /** A congested stream has no room for more key frames than come anyway. */
  takeKeyRequests(): number[] {
    if (this.#congested) return [];
    return [...this.#senders.keys()].filter((cell) => this.#cells[cell]?.takeKeyRequest(this.#now));
  }

  refresh(): void {
    for (const cell of this.#cells) cell?.refresh();
  }

  #emptyCell(): H261Cell | undefined {
    return this.#plain ? new H261Cell('qcif') : undefined;
  }

  /** A sender that changes its size starts afresh. */
  #cellFor(cell: number, format: SourceFormat): H261Cell {
    const current = this.#cells[cell];
    if (current?.format === format) return current;
    if (this.#plain) throw new TileError('a 2x2 grid has no room for CIF. Send QCIF (176x144), or use another grid.');
    if (countGobs(this.#cells.map((other, index) => (index === cell ? format : other?.format))) > MAX_GOBS) {
      throw new TileError(`H.261t has numbers for only ${MAX_GOBS} GOBs. Send QCIF (176x144), or use a smaller grid.`);
    }
    const fresh = new H261Cell(format);
    this.#cells[cell] = fresh;
    return fresh;
  }

  #write(tiles: readonly (H261Picture | undefined)[]): Uint8Array[] {
    // TR counts at 29.97 Hz. The pictures of a burst run ahead of the clock, since each needs its own.
    this.#temporalReference = Math.max(this.#temporalReference + 1, Math.round((this.#now * 30) / 1001));
    return this.#plain
      ? packetizeH261(joinQuarters(tiles), this.#temporalReference, MAX_PAYLOAD_BYTES)
      : this.#packetizer.write(tiles, this.#temporalReference, MAX_PAYLOAD_BYTES);
  }
}
