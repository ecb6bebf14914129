/** What the screen worker says to the page and to the link worker. */
import type { StageFrame } from '../../protocol/frames.ts';
import type { Feed } from '../camera/messages.ts';

export type PageToScreen =
  | { type: 'link'; port: MessagePort }
  | { type: 'feed'; feed: Feed | null }
  | { type: 'pulled'; frame: VideoFrame | null };

export type ScreenToPage = 'pull' | 'failed';

export type LinkToScreen =
  /** Whether the node takes this attendee's screen. The first frame after `sending: true` is a key frame. */
  { type: 'sending'; sending: boolean } | { type: 'key' } | { type: 'congested'; congested: boolean };

export type ScreenToLink = StageFrame;
