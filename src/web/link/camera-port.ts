/** What the link worker and the camera worker say to each other, over a port of their own. */
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import type { StageFrame, StagePlace } from '../../protocol/frames.ts';

export type LinkToCamera =
  /** Whether to send a seat. The first frame after `sending: true` is a key frame, also when already sending. */
  | { type: 'seat'; sending: boolean }
  /** Whether to send a stage picture, and how large. It too starts with a key frame. */
  | { type: 'stage'; place: StagePlace | null }
  | { type: 'key'; stream: 'seat' | 'stage' }
  /** Seat frames handed over at this `Date.now()`, give or take whole frame intervals, wait least at the node. */
  | { type: 'pace'; dueAt: number }
  /** While the uplink is congested, frames are left out before they are encoded, and the stage's rate falls. */
  | { type: 'congested'; congested: boolean };

export type CameraToLink =
  | { type: 'seat'; frame: SeatFrame }
  | { type: 'stage'; frame: StageFrame }
  /** Whether there is a picture to send. Without one, others see initials. Sent on each change; starts false. */
  | { type: 'picture'; available: boolean };
