/** Meetings that a course platform asks for, and what it is owed when they end. */
import { PeerError } from '../protocol/errors.ts';
import { DEFAULT_SETTINGS, type HallSettings } from '../protocol/hall-info.ts';
import type { Decision } from './decision.ts';
import { beginMeeting } from './meeting.ts';
import type { Booking, Callback } from './rows.ts';

/** A callback is tried so many times, and the pause after each is three times the last: about 14 hours in all. */
const CALLBACKS = { tries: 9, firstPauseMs: 15_000 } as const;

/**
 * Books the meeting that is going on, or begins one. Returns the settings that it calls for, or nothing if it is booked
 * already. A rule that the platform has never set stays as hosts have left it.
 */
export function book(decision: Decision, booking: Booking, notice: string): Partial<HallSettings> | undefined {
  const { meeting, rows, hall, program } = decision.state;
  if (meeting?.booking) return undefined;
  const last = [...rows.meetings.values()].findLast((one) => one.booking)?.booking;
  const lifted = Object.entries(DEFAULT_SETTINGS).filter(([name]) => name in (last?.settings ?? {}));
  const settings = { ...Object.fromEntries(lifted), ...booking.settings, title: booking.name };
  const shown = (settings.audience ?? hall.audience) === 'everyone';
  if (meeting)
    decision.put('meetings', { ...meeting, booking, audienceShown: shown ? meeting.audienceShown : undefined });
  else beginMeeting(decision, { booking, audienceShown: shown || undefined });
  if (notice) decision.put('program', { ...program, notice });
  return settings;
}

export function amendBooking(decision: Decision, id: string, meta: Booking['meta']): void {
  const meeting = decision.find('meetings', id, 'meeting');
  const { booking } = meeting;
  if (!booking) return;
  const kept = Object.entries({ ...booking.meta, ...meta }).filter(([, value]) => value !== '');
  if (JSON.stringify(kept).length > 65_536) throw new PeerError('limit', 'A meeting holds at most 64 kB of metadata.');
  decision.put('meetings', { ...meeting, booking: { ...booking, meta: Object.fromEntries(kept) } });
}

/** Without `done`, it asks for the next try, which only one node of a cluster gets. */
export function callBack(decision: Decision, id: string, done?: readonly Callback[]): void {
  const meeting = decision.find('meetings', id, 'meeting');
  const { booking } = meeting;
  if (!booking?.owed) throw new PeerError('not-found', 'Nothing is owed for that meeting.');
  const { callbacks, tries, dueAt } = booking.owed;
  if (!done && decision.now < dueAt) throw new PeerError('slow-down', 'That callback is not due.');
  const left = callbacks.filter((callback) => !done?.includes(callback));
  const next = done
    ? { tries, dueAt }
    : { tries: tries + 1, dueAt: decision.now + CALLBACKS.firstPauseMs * 3 ** tries };
  const owed = left.length > 0 && (!done || tries < CALLBACKS.tries) ? { callbacks: left, ...next } : undefined;
  decision.put('meetings', { ...meeting, booking: { ...booking, owed } });
}
