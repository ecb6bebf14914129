/** The events of a trace, and the meeting that they describe. */
import { MAX_PANELISTS } from '../protocol/limits.ts';

export const EVENT_KINDS = [
  'join',
  'leave',
  'focus',
  'unfocus',
  'private',
  'unprivate',
  'speak',
  'quiet',
  'stage',
  'unstage',
] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

export interface TraceEvent {
  readonly atMs: number;
  readonly seat: number;
  readonly kind: EventKind;
  /** The other person's seat, for `focus` and `private`. */
  readonly target?: number;
}

/** In order of time. It starts at 0 and ends with its last event. */
export type Trace = readonly TraceEvent[];

export function durationMs(trace: Trace): number {
  return trace.at(-1)?.atMs ?? 0;
}

export const HOUR_MS = 3_600_000;
/** The paper's log has this much discussion, over which it counts its messages. */
export const DISCUSSION_MS = 7 * HOUR_MS;

export interface Attendee {
  focus: number | undefined;
  partner: number | undefined;
  speaking: boolean;
}

export class Meeting {
  /** By seat. */
  readonly present = new Map<number, Attendee>();
  /** Whoever came first has the speaker's place. */
  readonly stage = new Set<number>();

  /** Why the event cannot happen now, as the rest of a sentence that starts with its person. */
  objection({ seat, kind, target }: TraceEvent): string | undefined {
    if (kind === 'join') return this.present.has(seat) ? 'is already in the hall' : undefined;
    if (!this.present.has(seat)) return 'is not in the hall';
    if (kind === 'stage' && !this.stage.has(seat) && this.stage.size > MAX_PANELISTS) return 'finds the stage full';
    if (kind !== 'focus' && kind !== 'private') return undefined;
    if (target === undefined) return `needs a target for "${kind}"`;
    if (target === seat) return 'is their own target';
    return this.present.has(target) ? undefined : 'has a target who is not in the hall';
  }

  apply({ seat, kind, target }: TraceEvent): void {
    const attendee = this.present.get(seat) ?? { focus: undefined, partner: undefined, speaking: false };
    this.present.set(seat, attendee);
    if (kind === 'focus' || kind === 'unfocus') attendee.focus = kind === 'focus' ? target : undefined;
    if (kind === 'speak' || kind === 'quiet') attendee.speaking = kind === 'speak';
    if (kind === 'stage') this.stage.add(seat);
    if (kind === 'unstage' || kind === 'leave') this.stage.delete(seat);
    if (kind === 'private' || kind === 'unprivate' || kind === 'leave')
      this.#pair(seat, kind === 'private' ? target : undefined);
    if (kind === 'leave') {
      this.present.delete(seat);
      for (const other of this.present.values()) if (other.focus === seat) other.focus = undefined;
    }
  }

  /** The seats that somebody has in focus. */
  inFocus(): Set<number> {
    return new Set([...this.present.values()].flatMap(({ focus }) => focus ?? []));
  }

  /** Ends any other private talk of either. */
  #pair(seat: number, partner: number | undefined): void {
    for (const [other, attendee] of this.present) {
      if (other === seat) attendee.partner = partner;
      else if (other === partner) attendee.partner = seat;
      else if (attendee.partner === seat || attendee.partner === partner) attendee.partner = undefined;
    }
  }
}
