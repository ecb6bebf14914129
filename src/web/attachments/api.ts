/** The REST API's attachments and recordings. */
import type { Attachment, RtpSettings } from '../../protocol/attachments.ts';
import type { HallApi } from '../platform/rest-api.ts';
import { holdPasses } from './pass-holder.ts';

export type Shown = { readonly id: string } & (
  | { readonly kind: 'recording' | 'captions' }
  | { readonly kind: 'dialIn'; readonly pin: string; readonly address: string }
  | { readonly kind: 'whip'; readonly url: string; readonly token: string }
  | (RtpSettings & { readonly running: boolean; readonly trouble: string | null })
);
export type ShownOf<Kind> = Shown & { readonly kind: Kind };

export interface Listing {
  readonly attachments: readonly Shown[];
  readonly kinds: Record<Attachment['kind'], { readonly reason?: string; readonly ranges?: readonly string[] }>;
}

export interface Recording {
  readonly id: string;
  /** Null if it belongs to none. */
  readonly meeting: string | null;
  readonly startedAt: string;
  readonly durationMs: number;
  readonly bytes: number;
  readonly audience: boolean;
  readonly live: boolean;
  readonly trouble: string | null;
}

export function listAttachments(api: HallApi): Promise<Listing> {
  return api.json('GET', '/attachments');
}

/** A Blob is an SDP, which goes undecoded: the node works out its encoding. */
export function attach(api: HallApi, what: object): Promise<Shown> {
  const body = what instanceof Blob ? new Blob([what], { type: 'application/sdp' }) : what;
  return api.json('POST', '/attachments', body);
}

export function detach(api: HallApi, id: string): Promise<void> {
  return api.remove(`/attachments/${id}`);
}

export async function listRecordings(api: HallApi): Promise<Recording[]> {
  return (await api.json<{ recordings: Recording[] }>('GET', '/recordings')).recordings;
}

export function deleteRecording(api: HallApi, id: string): Promise<void> {
  return api.remove(`/recordings/${id}`);
}

/** The browser fetches it straight to disk, with a cookie that opens this one file. */
export async function downloadRecording(api: HallApi, id: string): Promise<void> {
  holdPasses();
  await api.send('POST', `/recordings/${id}/pass`);
  const href = `/api/halls/${api.hallId}/recordings/${id}`;
  Object.assign(document.createElement('a'), { href, download: '' }).click();
}
