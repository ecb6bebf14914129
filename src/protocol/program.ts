import type { GroupTitle, Round } from './groups.ts';
import type { Named } from './names.ts';

/** It ends at a time on the node's clock, in ms since 1970, and stays after that until it is taken away. */
export interface Countdown {
  readonly endsAt: number;
  readonly seconds: number;
}

/** What the chair has put before the meeting. Each is left out unless it applies. */
export interface Program {
  /** For the stage and hosts to see. */
  readonly timer?: Countdown;
  /** While there is one, no seat's picture is sent to anyone. */
  readonly break?: Countdown;
  readonly notice?: string;
  /** It has no name if it was asked anonymously. With `group` it is that group's answer. */
  readonly question?: { readonly id: string; readonly text: string; readonly group?: GroupTitle } & Partial<Named>;
  readonly groups?: Round;
  /** A host has paused the recording, which has left the hall meanwhile. */
  readonly recordingPaused?: true;
}
