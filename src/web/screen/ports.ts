/** What the screen worker says to the page and to the link worker. */
import type { StageFrame } from '../../codec/frames.ts';
import type { Share } from '../../protocol/streams.ts';
import type { Feed } from '../camera/messages.ts';
import type { HallWindow } from './edge-mark.ts';

export type PageToScreen =
  | { type: 'link'; port: MessagePort }
  /** `card` is what is written in place of a screen that has the hall on it. */
  | { type: 'feed'; feed: Feed | null; card: string }
  | { type: 'pulled'; frame: VideoFrame | null };

/** `shown` are the hall's windows that are in the picture, which is held back while there is any. */
export type ScreenToPage = 'pull' | 'failed' | { shown: HallWindow[] };

export type LinkToScreen =
  /** The screen is sent while the share has it, starting with a key frame. */
  { type: 'share'; share: Share } | { type: 'key' } | { type: 'congested'; congested: boolean };

export type ScreenToLink = StageFrame;
