/** What a host can attach to a hall, and how the people and machines that come through it appear there. */

/** How an attendee came, if not by the page. */
export const VIAS = ['phone', 'rtp', 'whip', 'whep'] as const;
export type Via = (typeof VIAS)[number];

/** Something with no seat that takes the hall's stage and voice elsewhere. Everyone is told of it. */
export interface Observer {
  readonly kind: 'recording' | 'rtp' | 'captions';
  readonly name: string;
  /** Whether it also takes the audience's pictures. */
  readonly audience: boolean;
}

export interface RtpSettings {
  readonly kind: 'rtp';
  readonly name: string;
  /** The SDP of a session whose senders take seats. */
  readonly sdp?: string;
  /** Where the hall goes out: voice on `port`, and pictures on the even ports above it. */
  readonly out?: { readonly group: string; readonly port: number; readonly ttl: number; readonly audience: boolean };
}

export type AttachmentSettings =
  | RtpSettings
  | { readonly kind: 'recording'; readonly audience: boolean }
  /** `language` is the one that is spoken, by ISO 639. */
  | { readonly kind: 'captions'; readonly language: string }
  /** `pin`: digits, which no other hall of the node has. */
  | { readonly kind: 'dialIn'; readonly pin: string }
  | { readonly kind: 'whip'; readonly name: string; readonly token: string };

export type Attachment = AttachmentSettings & { readonly id: string; readonly createdAt: number };
export type AttachmentOf<Kind extends Attachment['kind']> = Extract<Attachment, { kind: Kind }>;

/** These are for one meeting: they run while someone is in it, and go at its end. */
export function isForMeeting({ kind }: Attachment): boolean {
  return kind === 'recording' || kind === 'captions';
}
