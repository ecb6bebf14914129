import type { Attendee } from '../../protocol/messages.ts';
import type { RungName } from '../../protocol/rungs.ts';
import type { Layout } from '../../room/places.ts';
import type { Away } from '../../room/seat-sign.ts';
import type { Sight } from '../../room/view.ts';
import type { Decor } from '../../vision/look.ts';

export interface Marks {
  readonly me: number | undefined;
  readonly chosen: number | undefined;
  readonly focused: number | undefined;
  /** Those whom the viewer has brought into the front row. */
  readonly picked: readonly number[];
  readonly talking: readonly number[];
  /** The seats that show a sign in place of a picture. */
  readonly away: ReadonlyMap<number, Away>;
}

/** What is written at seats, in the page's language. */
export interface SeatWords {
  readonly you: string;
  readonly roles: Readonly<Record<NonNullable<Attendee['role']>, string>>;
  readonly away: Readonly<Record<Away, string>>;
}

export type PageToRoom =
  | { type: 'link'; port: MessagePort }
  | { type: 'canvas'; canvas: OffscreenCanvas | null; words: SeatWords }
  | { type: 'closeUp'; id: number; seat: number; canvas: OffscreenCanvas | null; bare?: boolean }
  /** `layout` is left out while it stays the same. */
  | { type: 'sight'; sight: Sight; layout?: Layout }
  /** The seats that have changed, each with whoever is now in it. */
  | { type: 'attendees'; changes: (readonly [number, Attendee | undefined])[] }
  | { type: 'decor'; decor: Decor }
  | { type: 'marks'; marks: Marks };

export interface RoomStats {
  /** Seats on the canvas whose picture has come, though a sign may stand in its place. */
  readonly seatsShown: number;
  /** The same, by the rung of their picture. */
  readonly seatsFar: number;
  readonly seatsAudience: number;
  readonly seatsFront: number;
  readonly seatsClose: number;
  /** Seats that got a new picture in the last 3 s. */
  readonly seatsLive: number;
  /** Their median rate. */
  readonly seatFps: number;
  /** Of the picture in focus, or null with none. Its rate is over the last 3 s too. */
  readonly focusRung: RungName | null;
  readonly focusFps: number;
  /** What the last drawing of the room took. */
  readonly drawMs: number;
  readonly decoderErrors: number;
}

export const NO_ROOM_STATS: RoomStats = {
  seatsShown: 0,
  seatsFar: 0,
  seatsAudience: 0,
  seatsFront: 0,
  seatsClose: 0,
  seatsLive: 0,
  seatFps: 0,
  focusRung: null,
  focusFps: 0,
  drawMs: 0,
  decoderErrors: 0,
};
