/**
 * Who sits where in a tiled stream. The first packet of each frame lists CSRCs by cell, with 0 for an empty cell and
 * nothing after the last full one. The stream's own SDES has a PRIV item such as `tiles` = `5x3 0`.
 */
import { MAX_CSRCS } from './packet.ts';
import type { Description } from './sdes.ts';
import type { Source } from './source.ts';

export const EMPTY_CELL = 0;
const PREFIX = 'tiles';

export interface Tiling {
  readonly grid: { readonly columns: number; readonly rows: number };
  /** Which of its agent's streams this is. They share the agent's CNAME, and their seats follow in this order. */
  readonly index: number;
}

export interface Seated {
  readonly csrc: number;
  /** Empty until the agent's next report. */
  readonly description: Description;
}

/** Such as `5x3`: columns, then rows, each from 1 to 15. */
export function parseGrid(text: string): Tiling['grid'] | undefined {
  const [columns, rows] = /^(\d+)[x×](\d+)$/i.exec(text.trim())?.slice(1).map(Number) ?? [0, 0];
  return [columns, rows].every((side) => side >= 1 && side <= MAX_CSRCS) ? { columns, rows } : undefined;
}

export function formatGrid({ columns, rows }: Tiling['grid']): string {
  return `${columns}x${rows}`;
}

/** Cells past the fifteenth stay grey. */
export function seatsPerStream({ columns, rows }: Tiling['grid']): number {
  return Math.min(MAX_CSRCS, columns * rows);
}

export function describeTiling({ grid, index }: Tiling): Description {
  return { priv: new Map([[PREFIX, `${formatGrid(grid)} ${index}`]]) };
}

/** Undefined for a stream that is not tiled, and for any whose SDES has not yet come. */
export function tilingOf({ description }: Source): Tiling | undefined {
  const match = /^(\S+) (\d{1,4})$/.exec(description.priv?.get(PREFIX) ?? '');
  const grid = match && parseGrid(match[1]);
  return grid ? { grid, index: Number(match[2]) } : undefined;
}

/** By cell, as of the latest frame. */
export function seatsOf({ csrcs, contributors }: Source): (Seated | undefined)[] {
  return csrcs.map((csrc) => (csrc === EMPTY_CELL ? undefined : { csrc, description: contributors.get(csrc) ?? {} }));
}

/** What to call somebody, safe to print on one line. */
export function displayName({ name, cname }: Description): string {
  return printable(name || cname || '?');
}

export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, ' ');
}
