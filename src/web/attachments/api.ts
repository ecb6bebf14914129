/** The REST API's attachments and recordings. */
import type { Attachment, RtpSettings } from '../../protocol/attachments.ts';
import { type HallApi, request } from '../platform/rest-api.ts';
import { holdPasses } from './pass-holder.ts';

export type Shown = { readonly id: string } & (
  | { readonly kind: 'recording' }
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

type Hall = Pick<HallApi, 'hallId' | 'token'>;

function send({ hallId, token }: Hall, method: string, path: string, body?: object): Promise<Response> {
  return request(token, method, `/${hallId}${path}`, body);
}

export async function listAttachments(hall: Hall): Promise<Listing> {
  return (await send(hall, 'GET', '/attachments')).json();
}

/** A Blob is an SDP, which goes undecoded: the node works out its encoding. */
export async function attach(hall: Hall, what: object): Promise<Shown> {
  const body = what instanceof Blob ? new Blob([what], { type: 'application/sdp' }) : what;
  return (await send(hall, 'POST', '/attachments', body)).json();
}

export async function detach(hall: Hall, id: string): Promise<void> {
  await send(hall, 'DELETE', `/attachments/${id}`);
}

export async function listRecordings(hall: Hall): Promise<Recording[]> {
  return (await (await send(hall, 'GET', '/recordings')).json()).recordings;
}

export function deleteRecording(api: HallApi, id: string): Promise<void> {
  return api.remove(`/recordings/${id}`);
}

/** The browser fetches it straight to disk, with a cookie that opens this one file. */
export async function downloadRecording(hall: Hall, id: string): Promise<void> {
  holdPasses();
  await send(hall, 'POST', `/recordings/${id}/pass`);
  const href = `/api/halls/${hall.hallId}/recordings/${id}`;
  Object.assign(document.createElement('a'), { href, download: '' }).click();
}
