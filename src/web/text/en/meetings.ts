/** A hall's meetings, and the register across them. */
import { count, isolate, LANGUAGE, length, moment, people, plural } from './format.ts';

const dates = (options: Intl.DateTimeFormatOptions): ((iso: string) => string) => {
  const format = new Intl.DateTimeFormat(LANGUAGE, options);
  return (iso) => format.format(new Date(iso));
};
const month = dates({ month: 'short' });
const dayOfMonth = dates({ day: 'numeric' });
const DATE = new Intl.DateTimeFormat(LANGUAGE, { dateStyle: 'medium' });

export const meetings = {
  title: 'Meetings',
  views: { dates: 'By date', register: 'Register' },
  none: 'No meetings to show',
  noneHint:
    'A meeting begins when the first person takes a seat. Its attendance, talk and recordings are then kept here.',
  all: 'All meetings',
  extent: (starts: readonly string[]) =>
    starts.length > 0 ? `${plural(starts.length, 'meeting')} since ${DATE.format(new Date(starts[0]))}` : 'None',
  back: 'Back to the list of meetings',
  day: dates({ weekday: 'short', month: 'short', day: 'numeric', year: 'numeric' }),
  longDay: dates({ dateStyle: 'full' }),
  time: dates({ timeStyle: 'short' }),
  length,
  goingOn: 'going on now',
  came: (n: number) => `${count(n)} came`,
  soFar: 'The files hold what has happened so far.',

  lists: 'Lists and captions',
  filesOfAll: {
    'register.csv': ['Register', 'Each person’s minutes in each meeting.'],
  },
  files: {
    'attendance.csv': ['Attendance', 'Who came and for how long, and who did not.'],
    'questions.csv': ['Questions', 'What was asked, with its upvotes.'],
    'polls.csv': ['Polls', 'The results of every poll.'],
    'chat.csv': ['Chat', 'The messages, with their authors and times.'],
    'answers.csv': ['Groups’ answers', 'What groups handed in, with the task and their names.'],
    'captions.vtt': ['Captions', 'As WebVTT subtitles.'],
  },

  delete: {
    label: 'Delete this meeting',
    ask: (iso: string) => `Delete the meeting of ${moment(iso)}?`,
    advice: (attended: number, recordings: number) =>
      `The attendance of ${people(attended)}, ${recordings > 0 ? `${plural(recordings, 'recording')}, ` : ''}` +
      'and its chat, questions, polls and captions are deleted for good, and it leaves the register. ' +
      'Links and other meetings stay.',
    verb: 'Delete for good',
    done: 'This meeting has been deleted.',
  },

  register: {
    caption: 'Minutes present in each meeting',
    search: 'Search people',
    show: 'Show',
    groups: {
      everyone: (n: number) => `Everyone (${count(n)})`,
      roster: (n: number) => `On the roster (${count(n)})`,
      others: (n: number) => `Not on the roster (${count(n)})`,
    },
    period: 'Period',
    between: (first: string, last: string) => DATE.formatRange(new Date(first), new Date(last)),
    download: 'Download register',
    name: 'Name',
    monthAndDay: (iso: string) => [month(iso), dayOfMonth(iso)],
    column: moment,
    now: 'now',
    came: 'Came',
    share: (n: number, of: number) => `${count(n)} of ${count(of)}`,
    absent: 'Absent',
    roles: { host: 'Host', cohost: 'Co-host' },
    offRoster: 'Not on the roster',
    also: (names: readonly string[]) => `Also as ${[...new Set(names)].map(isolate).join(', ')}`,
    found: (n: number, of: number) => (n === of ? people(n) : `${count(n)} of ${people(of)}`),
    nobody: 'Nobody is found.',
  },

  match: {
    verb: 'Match',
    of: (name: string) => `Match ${name}`,
    title: (name: string) => `Who is “${isolate(name)}”?`,
    advice: (times: number) =>
      `They came to ${plural(times, 'meeting')} under a name that they typed. ` +
      'Their minutes will count for the person whom you choose. You can undo this.',
    search: 'Search for the person',
    legend: 'The same person as',
    cameTo: (times: number) => (times > 0 ? `Came to ${count(times)}` : 'Never came'),
    more: (n: number) => `Search to find ${count(n)} more.`,
    nobody: 'Nobody is found.',
    done: (entry: string, person: string) => `“${isolate(entry)}” now counts as ${isolate(person)}.`,
    undo: {
      verb: 'Undo the match',
      of: (name: string) => `Undo the match with ${name}`,
      title: (name: string) => `Undo the match with ${isolate(name)}?`,
      advice: (entry: string) =>
        `“${isolate(entry)}” gets a row of their own again, with the minutes spent under that name.`,
      legend: 'Which name',
      done: (entry: string) => `“${isolate(entry)}” has a row of their own again.`,
    },
  },
} as const;
