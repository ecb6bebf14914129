/** What the link worker and the camera worker say to each other, over a port of their own. */

import type { StageFrame, StagePlace } from '../../../codec/frames.ts';
import type { SeatFrame } from '../../../codec/h264/seat-frame.ts';
import type { Share, Stream } from '../../../protocol/streams.ts';

export type LinkToCamera =
  /** Which streams to send, and at what rates. One that was not in the share before starts with a key frame. */
  | { type: 'share'; share: Share }
  /** Where on stage the attendee is. The share says whether anyone watches. */
  | { type: 'stage'; place: StagePlace | null }
  | { type: 'key'; stream: Stream }
  /** Seat frames handed over at this `Date.now()`, give or take whole frame intervals, wait least at the node. */
  | { type: 'pace'; dueAt: number }
  /** While the uplink is congested, frames of the large streams are left out before they are encoded. */
  | { type: 'congested'; congested: boolean };

export type CameraToLink =
  | { type: 'seat'; rung: number; frame: SeatFrame }
  | { type: 'stage'; frame: StageFrame }
  /** So much of the stage has gone by WebRTC. */
  | { type: 'sent'; bytes: number }
  /** Whether there is a picture to send. Without one, others see initials. Sent on each change; starts false. */
  | { type: 'picture'; available: boolean };
