/** Signing in, a hall's time, and playback. */
import type { Schedule } from '../../../protocol/hall-info.ts';
import { isolate, LANGUAGE, length, plural } from './format.ts';

/** A day or a time that belongs to no zone. */
const asWritten = (iso: string, style: Intl.DateTimeFormatOptions): string =>
  new Date(iso.includes('T') ? `${iso}Z` : iso).toLocaleString(LANGUAGE, { ...style, timeZone: 'UTC' });

const weekly = (until: string | null): string =>
  until ? `Weekly until ${asWritten(until, { dateStyle: 'medium' })}` : 'Every week';

const TIME = { weekday: 'short', month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' } as const;

function clock(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return new Date(1000 * seconds)
    .toISOString()
    .slice(11, 19)
    .replace(/^(00:)?0?/, '');
}

export const campus = {
  signIn: {
    verb: 'Sign in',
    out: 'Sign out',
    title: 'Sign in to come in',
    advice: 'This hall is for people with an account here. Others in the hall will see the name on yours.',
    refused: 'This account cannot come in',
    other: 'Sign in as someone else',
    as: (name: string) => `Signed in as ${isolate(name)}`,
    notOut: 'The server cannot be reached, so you may still be signed in. Try again, or close the browser.',
    named: { provider: 'This is the name on your account.', platform: 'This is your name in the course.' },
    back: 'Back to the course',
  },

  pages: {
    signInFailed: {
      title: 'Signing in did not work',
      advice:
        'Open your link again, and sign in afresh. If it fails twice, tell whoever runs this server: its log has the cause.',
    },
    notRunning: {
      title: 'This link does not open a meeting',
      advice: 'The meeting may have ended, or not begun. Go back to your course, and join from there.',
    },
    removed: {
      title: 'A host has removed you from this hall',
      advice: 'If that was a mistake, ask the host to let you back, then join from your course again.',
    },
  },

  schedule: {
    span: (from: number, to: number) =>
      new Intl.DateTimeFormat(LANGUAGE, { ...TIME, timeZoneName: 'short' }).formatRange(from, to),
    weekly,
    add: 'Add to calendar',
    label: 'Time',
    none: 'None is set.',
    summary: ({ start, minutes, timeZone, weeklyUntil }: Schedule) =>
      [
        `${asWritten(start, TIME)} in ${timeZone.replaceAll('_', ' ')}`,
        length(60_000 * minutes),
        ...(weeklyUntil === undefined ? [] : [weekly(weeklyUntil)]),
      ].join(' · '),
    set: 'Set a time',
    change: 'Change the time',
    title: 'When does it meet?',
    advice:
      'The door shows it in each person’s own time zone, with a file for their calendar. The hall does not open or close by it.',
    start: 'Starts',
    startMissing: 'Give the day and the time at which it starts.',
    minutes: 'Minutes',
    badLength: 'The length must be a whole number of minutes, from 5 to 1,440.',
    zone: 'Time zone',
    repeats: ['Every week', 'At the same hour there, also when the clocks change.'],
    until: 'Last day',
    endsFirst: 'The last day is before the first.',
    save: 'Save',
    remove: 'Remove',
  },

  playback: {
    list: 'Recordings',
    day: (at: number) => new Date(at).toLocaleDateString(LANGUAGE, { month: 'short', day: 'numeric' }),
    refused: 'This recording cannot be shown',
    failed: 'The video did not load. Check your connection, then press Play.',
    player: 'Player',
    play: 'Play',
    pause: 'Pause',
    position: 'Position',
    clock,
    place: (atMs: number, durationMs: number) => `${clock(atMs)} / ${clock(durationMs)}`,
    speed: 'Speed',
    times: (speed: number) => `${speed.toLocaleString(LANGUAGE)}×`,
    captions: 'Captions',
    fullScreen: 'Full screen',
    contents: 'Contents',
    tabs: { chapters: 'Slides', captions: 'Transcript' },
    slide: (page: number) => (page > 0 ? `Slide ${page}` : 'Board'),
    search: 'Search the transcript',
    found: (n: number) => (n > 0 ? `Found in ${plural(n, 'line')}.` : 'No line has that in it.'),
    publishing: {
      unpublished: 'Not published. Only hosts can watch it.',
      published: 'Published at the door.',
      barred: 'It shows an audience that was hidden, so only hosts can watch it.',
      watch: 'Watch',
      verb: 'Publish',
      change: 'Change',
      title: 'Publish this recording?',
      changeTitle: 'The published recording',
      advice: (audience: boolean) =>
        `Whoever may enter the hall can watch it, with its captions and slides. ${audience ? 'The audience is in the picture.' : 'It has the voices of all who spoke.'}`,
      name: 'Name',
      nameMissing: 'Give it a name.',
      save: 'Save',
      withdraw: 'Unpublish',
    },
  },
} as const;
