import type { Schedule } from '../../protocol/hall-info.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';

const words = text.schedule;

export function weekly(until: string | null): string {
  return until ? words.weeklyUntil({ date: format.plainDate(until) }) : words.weekly;
}

export function summaryOf({ start, minutes, timeZone, weeklyUntil }: Schedule): string {
  return [
    words.inZone({ time: format.plainTime(`${start}Z`), zone: timeZone.replaceAll('_', ' ') }),
    format.length(60_000 * minutes),
    ...(weeklyUntil === undefined ? [] : [weekly(weeklyUntil)]),
  ].join(' · ');
}
