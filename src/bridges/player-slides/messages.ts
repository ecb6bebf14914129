/** What passes between a node and the process that makes slides into video for its players. Halls go by id. */
import type { StageCodec, StageFrame } from '../../codec/frames.ts';
import type { Request } from '../../protocol/requests.ts';
import type { ProjectionNews } from '../compositor/projection.ts';

export type SlideOrder =
  /** With none, the hall is forgotten. */
  | { readonly type: 'codecs'; readonly codecs: readonly StageCodec[] }
  | { readonly type: 'key'; readonly codec: StageCodec }
  | { readonly type: 'news'; readonly news: ProjectionNews };

export type SlideReport =
  { readonly type: 'request'; readonly request: Request } | { readonly type: 'frame'; readonly frame: StageFrame };

export type ToSlides = SlideOrder & { readonly hall: string };
export type FromSlides = SlideReport & { readonly hall: string };
