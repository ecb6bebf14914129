/** When a hall meets: the next time, and the calendar file. */
import ICAL from 'ical.js';
import { Temporal } from 'temporal-polyfill';
import { tzlib_get_ical_block, tzlib_get_timezones } from 'timezones-ical-library';
import { z } from 'zod';
import type { HallRow } from '../../hall/rows.ts';
import type { DoorInfo, Schedule } from '../../protocol/hall-info.ts';

const WEEK_MS = 7 * 86_400_000;
const ZONES = new Set(tzlib_get_timezones());

export const schedule = z
  .strictObject({
    start: z.iso
      .datetime({ local: true, precision: -1 })
      .regex(/^2\d.*\d$/, 'give a time with no zone, as 2027-03-01T10:15'),
    minutes: z.int().min(5).max(1440),
    timeZone: z.string().refine((name) => ZONES.has(name) && isKnownHere(name), 'give a zone such as Europe/Berlin'),
    weeklyUntil: z.iso.date().nullable().optional().describe('Left out: once. Null: weekly with no end.'),
  })
  .refine(
    ({ start, weeklyUntil }) => !weeklyUntil || weeklyUntil >= start.slice(0, 10),
    'the last day is before the first',
  );

function isKnownHere(timeZone: string): boolean {
  try {
    return !!Temporal.Now.zonedDateTimeISO(timeZone);
  } catch {
    return false;
  }
}

/** A weekly time stays the same on the zone's clocks when those change. */
function startOf({ start, timeZone }: Schedule, weeks: number): Temporal.ZonedDateTime {
  return Temporal.PlainDateTime.from(start).add({ weeks }).toZonedDateTime(timeZone);
}

function weeksOf({ start, weeklyUntil }: Schedule): number {
  if (!weeklyUntil) return weeklyUntil === null ? Number.POSITIVE_INFINITY : 1;
  return 1 + Math.floor((Date.parse(weeklyUntil) - Date.parse(start.slice(0, 10))) / WEEK_MS);
}

/** The one that is on, or else the next. */
export function nextMeeting(planned: Schedule, now: WallTime): DoorInfo['next'] {
  const passed = Math.floor((now - startOf(planned, 0).epochMilliseconds) / WEEK_MS);
  for (let week = Math.max(0, passed - 1); week < weeksOf(planned); week++) {
    const startsAt = startOf(planned, week).epochMilliseconds;
    const endsAt = startsAt + 60_000 * planned.minutes;
    if (now < endsAt) return { startsAt, endsAt };
  }
  return undefined;
}

/** RFC 5545. Its UID stays, so a calendar that takes it again replaces the old times. */
export function calendarOf({ id, title, createdAt }: HallRow, planned: Schedule, url: string, now: WallTime): string {
  const zone = new ICAL.Component(ICAL.parse(tzlib_get_ical_block(planned.timeZone)[0]));
  const event = new ICAL.Component('vevent');
  const weeks = weeksOf(planned);
  const properties = {
    uid: `${id}-${createdAt}@${new URL(url).hostname}`,
    dtstamp: ICAL.Time.fromJSDate(new Date(now), true),
    sequence: Math.floor((now - createdAt) / 60_000),
    summary: title,
    dtstart: ICAL.Time.fromDateTimeString(`${planned.start}:00`),
    duration: ICAL.Duration.fromSeconds(60 * planned.minutes),
    ...(weeks > 1 && {
      rrule: ICAL.Recur.fromData({ freq: 'WEEKLY', ...(Number.isFinite(weeks) && { count: weeks }) }),
    }),
    location: url,
    description: url,
    url,
    class: 'PRIVATE',
  };
  for (const [name, value] of Object.entries(properties)) event.addPropertyWithValue(name, value);
  event.getFirstProperty('dtstart')?.setParameter('tzid', `${zone.getFirstPropertyValue('tzid')}`);
  const calendar = new ICAL.Component('vcalendar');
  calendar.addPropertyWithValue('version', '2.0');
  calendar.addPropertyWithValue('prodid', '-//Amphitheater//EN');
  for (const part of [zone, event]) calendar.addSubcomponent(part);
  return `${calendar}\r\n`;
}
