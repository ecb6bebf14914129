/** What a node and the process that renders a deck say to each other. */

export const FILE_TYPES = {
  pdf: 'application/pdf',
  png: 'image/png',
  jpg: 'image/jpeg',
  webp: 'image/webp',
  /** Several pictures. */
  zip: 'application/zip',
} as const;
export type Extension = keyof typeof FILE_TYPES;

export interface RenderLimits {
  /** Of the whole process, with its canvases and decoded pictures. */
  readonly memoryMiB: number;
  /** Seconds of processor time: it may run `burst` ahead, and earns `perPage` with each page. */
  readonly seconds: { readonly burst: number; readonly perPage: number };
}

export interface Order extends RenderLimits {
  /** Paths. */
  readonly upload: string;
  readonly pack: string;
  /** As the uploader stated it. It matters only for a form, whose boundary it names. */
  readonly contentType: string;
}

export interface Progress {
  readonly rendered: number;
  readonly pages: number;
}

export interface Rendered {
  readonly pages: number;
  readonly extension: Extension;
  /** Of the file that a host may offer. */
  readonly bytes: number;
  /** What it might be called, best first. Any may be empty or unfit. */
  readonly names: readonly string[];
}

export type RefusalCode = 'media-type' | 'too-large' | 'malformed';

/** The file's fault, in words for whoever uploaded it. */
export class DeckRefusal extends Error {
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }
}

export type Report =
  | ({ readonly type: 'progress' } & Progress)
  | ({ readonly type: 'done' } & Rendered)
  | { readonly type: 'refused'; readonly code: RefusalCode; readonly message: string };

/** The last words of a process that has passed a limit. V8 says the first too. */
export const OVER = { memory: 'out of memory', time: 'out of time' } as const;
