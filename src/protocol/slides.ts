/** Decks, the page that is on the screen, and what is drawn on it. Pages are numbered from 1. */

/** In place of a deck's id: blank white pages, 16:9, which have strokes and nothing else. */
export const BOARD = 'board';

export interface SlidePage {
  readonly deck: string;
  readonly page: number;
}

export function pageKey({ deck, page }: SlidePage): string {
  return `${deck}/${page}`;
}

/** The pages of one deck from `from` to `to`, both included. */
export interface PageRun {
  readonly deck: string;
  readonly from: number;
  readonly to: number;
}

export function wasShown(shown: readonly PageRun[], { deck, page }: SlidePage): boolean {
  return shown.some((run) => run.deck === deck && run.from <= page && page <= run.to);
}

/** The page that is on the screen. A shared screen stands in front of it. */
export interface Slide extends SlidePage {
  /** How many its deck has. */
  readonly pages: number;
  /** The seat of whoever turned to it, and of the speaker whose deck it is. Each is left out unless they are here. */
  readonly presenter?: number;
  readonly owner?: number;
  /** How many strokes it had at this moment. */
  readonly strokes: number;
  /** All that this meeting has been shown, by deck and then by page. Attendees can have no other page. */
  readonly shown: readonly PageRun[];
}

/** In the order of their numbers on the wire. The first two are WebP, the text is UTF-8, and strokes are a JSON array. */
export const SLIDE_PARTS = ['picture', 'thumbnail', 'text', 'strokes'] as const;
export type SlidePart = (typeof SLIDE_PARTS)[number];
/** Those that are made from an uploaded file. */
export type RenderedPart = Exclude<SlidePart, 'strokes'>;

export interface PagePart extends SlidePage {
  readonly part: SlidePart;
}

export function partKey(wanted: PagePart): string {
  return `${pageKey(wanted)}/${wanted.part}`;
}

/** A file that a host offers to everyone. */
export interface Handout {
  readonly name: string;
  readonly bytes: number;
  /** It is unguessable, and stops working when the offer is withdrawn. */
  readonly path: string;
}

export const PENS = ['red', 'blue', 'green', 'black', 'highlighter'] as const;
export type Pen = (typeof PENS)[number];

/** A point's x and y run from 0 to this, across and down the page, whatever its shape. */
export const INK_SCALE = 4095;

export interface Stroke {
  /** Chosen by whoever draws it, so that sending it again adds nothing. */
  readonly id: string;
  readonly pen: Pen;
  /** x and y by turns. */
  readonly points: readonly number[];
}

/** The next points of a stroke that is still being drawn, or of the pointer's path. It is never stored. */
export interface Trace extends Omit<Stroke, 'pen'> {
  readonly pen: Pen | 'pointer';
  /** How many of its points came before these. */
  readonly from: number;
}

/** A `stroke` replaces the traces with its id. An `erase` with no `ids` empties the page. */
export type Ink = SlidePage &
  (
    | ({ readonly type: 'trace' } & Trace)
    | ({ readonly type: 'stroke' } & Stroke)
    | { readonly type: 'erase'; readonly ids?: readonly string[] }
  );
