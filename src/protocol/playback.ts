/** A meeting's recordings, played as one. Times within it are in ms from its start, and leave the pauses out. */

export interface ListedPlayback {
  readonly meeting: string;
  readonly name: string;
  /** In ms since 1970. */
  readonly startedAt: number;
}

export interface Playback extends ListedPlayback {
  /** The hall's title. */
  readonly hall: string;
  /** False only for a host, who may watch it first. */
  readonly published: boolean;
  readonly pieces: { readonly atMs: number; readonly durationMs: number; readonly path: string }[];
  /** A blank board, or a page whose deck has been deleted, has neither title nor thumbnail. */
  readonly chapters: {
    readonly atMs: number;
    readonly page: number;
    readonly title: string;
    readonly thumbnail?: string;
  }[];
  readonly captions: { readonly atMs: number; readonly text: string; readonly name?: string }[];
}

/** The page that plays it. What the page fetches lies beneath. */
export function playbackPath(hall: string, meeting: string): string {
  return `/h/${hall}/play/${meeting}`;
}
