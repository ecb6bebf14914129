/** Numbers, times and names, as the page's language writes them. */
import { stopwatch } from '../../base/stopwatch.ts';
import { isolate as isolateWithin, listOf } from '../../text/messages.ts';
import { locale, text } from './index.ts';

/** ISO 8601, or ms since 1970. */
type Instant = string | number;

const NAMES_LISTED = 8;
const MINUTES_A_DAY = 24 * 60;
const WEEKDAY_AND_TIME = {
  weekday: 'short',
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
} as const;

const { units } = text;
const numbers = new Intl.NumberFormat(locale);

export const count = (n: number): string => numbers.format(n);
export const isolate = (name: string): string => isolateWithin(name, text.you);
export const list = (names: readonly string[]): string => listOf(names, locale);
export const facts = (each: readonly string[]): string => each.map(isolate).join(' · ');

/** The first few of a list. */
export function some(names: readonly string[]): string {
  const more = names.length - NAMES_LISTED;
  return more > 0 ? units.andMore({ names: names.slice(0, NAMES_LISTED), more }) : list(names);
}

/** How many people a search has left. */
export function found(n: number, of: number): string {
  return n === of ? units.people({ count: n }) : units.somePeople({ count: n, of });
}

export function rate(kbps: number): string {
  if (kbps >= 999.5) return units.mbps({ rate: Number((kbps / 1000).toPrecision(3)) });
  return units.kbps({ rate: kbps < 10 ? Math.round(10 * kbps) / 10 : Math.round(kbps) });
}

export function size(bytes: number): string {
  if (bytes < 999_500) return units.kilobytes({ size: Math.ceil(bytes / 1000) });
  return bytes < 1e9
    ? units.megabytes({ size: Math.round(bytes / 1e6) })
    : units.gigabytes({ size: Math.round(bytes / 1e8) / 10 });
}

export function length(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return units.seconds({ seconds });
  const minutes = Math.round(seconds / 60);
  if (minutes >= 2 * MINUTES_A_DAY) return units.days({ days: Math.round(minutes / MINUTES_A_DAY) });
  if (minutes < 60) return units.minutes({ minutes });
  return units.hours({ hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

/** A length that somebody chose, which is not rounded. */
export function countdown(seconds: number): string {
  return seconds % 60 === 0 ? units.minutes({ minutes: seconds / 60 }) : units.seconds({ seconds });
}

/** A place in a recording. */
export const position = (ms: number): string => stopwatch(Math.floor(ms / 1000));

function dateFormat(options: Intl.DateTimeFormatOptions): (...instants: [Instant] | [Instant, Instant]) => string {
  let format: Intl.DateTimeFormat | undefined;
  return (from, to?: Instant) => {
    format ??= new Intl.DateTimeFormat(locale, options);
    return to === undefined ? format.format(new Date(from)) : format.formatRange(new Date(from), new Date(to));
  };
}

/** Each of these takes an instant, or the two ends of a span. */
export const moment = dateFormat({ dateStyle: 'medium', timeStyle: 'short' });
export const date = dateFormat({ dateStyle: 'medium' });
export const time = dateFormat({ timeStyle: 'short' });
export const day = dateFormat({ weekday: 'short', month: 'short', day: 'numeric', year: 'numeric' });
export const longDay = dateFormat({ dateStyle: 'full' });
export const month = dateFormat({ month: 'short' });
export const dayOfMonth = dateFormat({ day: 'numeric' });
export const monthAndDay = dateFormat({ month: 'short', day: 'numeric' });
export const withZone = dateFormat({ ...WEEKDAY_AND_TIME, timeZoneName: 'short' });

/** For a day or a time that belongs to no zone, read as if it were UTC. */
export const plainDate = dateFormat({ dateStyle: 'medium', timeZone: 'UTC' });
export const plainTime = dateFormat({ ...WEEKDAY_AND_TIME, timeZone: 'UTC' });
