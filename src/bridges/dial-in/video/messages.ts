/** What passes between dial-in and the process that does its calls' pictures. Calls go by number, and halls by id. */

import type { RtpFrame } from '../../../net/rtp/frame-assembler.ts';
import type { NodeMessage } from '../../../protocol/messages.ts';
import type { MediaRecord, RecordOf } from '../../../protocol/records.ts';
import type { Request } from '../../../protocol/requests.ts';
import type { View } from '../../compositor/compositor.ts';
import type { ProjectionNews } from '../../compositor/projection.ts';
import type { CallVideoFormat } from '../formats.ts';

export interface Coding {
  readonly format: CallVideoFormat;
  readonly fmtp: string | undefined;
}

export type CallOrder =
  | { readonly type: 'open'; readonly hall: string }
  | { readonly type: 'close' }
  /** How the stage goes to the caller. Without `coding` it does not. */
  | { readonly type: 'output'; readonly coding: Coding | undefined; readonly kbps: number }
  | { readonly type: 'key' }
  | { readonly type: 'frame'; readonly coding: Coding; readonly frame: RtpFrame; readonly capturedAt: number }
  | { readonly type: 'told'; readonly message: NodeMessage }
  /** These three are for all calls of its hall. */
  | { readonly type: 'view'; readonly view: View }
  | { readonly type: 'stage'; readonly record: RecordOf<'stage'> }
  | { readonly type: 'project'; readonly news: ProjectionNews };

export type CallReport =
  | { readonly type: 'request'; readonly request: Request }
  | { readonly type: 'record'; readonly record: MediaRecord }
  | { readonly type: 'picture'; readonly payloads: Uint8Array[]; readonly at: number }
  /** The caller should be asked for a key frame. */
  | { readonly type: 'broken' };

/** `sentAt` is in ms since 1970. */
export type ToProjection = CallOrder & { readonly call: number; readonly sentAt: number };
export type FromProjection = (CallReport & { readonly call: number }) | { readonly type: 'ready' };
