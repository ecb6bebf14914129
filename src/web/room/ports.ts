import type { Size } from '../../codec/picture.ts';
import type { Attendee } from '../../protocol/messages.ts';
import type { Decor } from '../../vision/look.ts';
import type { Box } from './geometry.ts';
import type { Shape } from './plan.ts';
import type { View } from './view.ts';

/** Where the viewer looks. Sizes and zoom are in the canvas's own pixels. */
export interface Sight extends Size {
  readonly view: View;
  readonly shape: Shape;
  /** Canvas pixels to a CSS pixel. */
  readonly density: number;
  /** What the house lights shine on. */
  readonly crowd: Box;
}

export interface Marks {
  readonly me: number | undefined;
  readonly chosen: number | undefined;
  readonly talking: readonly number[];
}

export type PageToRoom =
  | { type: 'link'; port: MessagePort }
  | { type: 'canvas'; canvas: OffscreenCanvas | null }
  | { type: 'sight'; sight: Sight }
  | { type: 'attendees'; attendees: ReadonlyMap<number, Attendee> }
  | { type: 'decor'; decor: Decor }
  | { type: 'marks'; marks: Marks };

export interface RoomStats {
  /** Seats whose picture is on the canvas. */
  readonly seatsShown: number;
  /** Seats that got a new picture in the last 3 s. */
  readonly seatsLive: number;
  /** Their median rate. */
  readonly seatFps: number;
  /** What the last drawing of the room took. */
  readonly drawMs: number;
  readonly decoderErrors: number;
}
