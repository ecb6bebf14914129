/** The home page, and the page at an address that leads nowhere. */
import { count, isolate, LANGUAGE, plural } from './format.ts';

export const home = {
  title: 'Host a meeting',
  lead: 'A hall where everybody is visible. Name it, and you get the links.',
  barred:
    'Your account may not make halls. Whoever runs this server can allow it, or a colleague can share one with you.',
  guest: ['Here to attend?', 'You need a link from your host.'],

  form: {
    title: 'Title',
    example: 'Optics 101',
    titleMissing: 'Give the hall a title.',
    byToken: 'Use a token',
    sessionOver: 'You are no longer signed in. Sign in again.',
    token: 'Your token',
    tokenHint: 'Ask whoever runs this server for it. Only this tab keeps it.',
    tokenMissing: 'Enter your token.',
    tokenRefused: 'The server does not accept this token. Check that all of it was copied.',
    tokenStale: 'The server no longer accepts the token that this browser kept. Enter the new one.',
    lecture: ['Run it as a lecture', 'People wait in a lobby, and speak when you give them the floor.'],
    make: 'Make a hall',
    list: 'Show existing halls',
  },
  remember: 'Remember the token on this computer',
  forget: 'Forget the token',

  made: {
    lead: 'Your hall is ready. Send out a link, then enter.',
    back: 'All halls',
  },
  enter: 'Enter as host',
  setUp: 'Set up',
  setUpHall: 'Set up the hall',

  halls: {
    title: 'Halls on this server',
    own: 'Your halls',
    search: 'Search by title',
    order: 'Order',
    orders: { newest: 'Newest first', oldest: 'Oldest first' },
    found: (n: number) => plural(n, 'hall'),
    none: 'There are none yet.',
    notFound: (search: string) => `No hall’s title has “${isolate(search)}” in it.`,
    made: (iso: string) => `Made ${new Date(iso).toLocaleDateString(LANGUAGE, { dateStyle: 'medium' })}`,
    present: (n: number) => `${count(n)} present`,
    of: (verb: string, title: string) => `${verb}: ${title}`,
    noHostLink: 'This hall has no working host link. Make one under Set up.',
    delete: {
      verb: 'Delete',
      ask: (title: string) => `Delete ${isolate(title)}?`,
      advice:
        'Anyone inside is cut off. Its links and all its meetings, with their attendance, talk and recordings, are deleted for good, ' +
        'so download what you need first.',
      done: (title: string) => `Deleted ${isolate(title)}.`,
    },
    empty: {
      verb: 'Empty',
      ask: (title: string) => `Empty ${isolate(title)}?`,
      advice:
        'Every server has a main hall, so this one stays, and starts afresh with new links. Anyone inside is cut off. ' +
        'Its title, rules, links and meetings, with their attendance, talk and recordings, are deleted for good.',
      done: (title: string) => `Emptied ${isolate(title)}. It has new links.`,
    },
  },

  owners: {
    title: (title: string) => `Lecturers of ${isolate(title)}`,
    lead: 'Each finds this hall on their home page, and can run it, share it and delete it.',
    none: 'It has none, so it is the operator’s alone.',
    field: 'A colleague’s address, or their token’s name',
    missing: 'Say whom to share it with.',
    add: 'Share',
    remove: {
      verb: 'Remove',
      ask: (name: string) => `Take this hall from ${isolate(name)}?`,
      advice: 'Its host links are replaced, since they may have a copy. Whoever is inside by one is cut off.',
    },
  },

  tokens: {
    title: 'Lecturers’ tokens',
    lead: 'A lecturer’s token makes halls, and runs only those.',
    none: 'Nobody has one yet.',
    field: 'The lecturer’s address or name',
    missing: 'Say whom it is for.',
    add: 'Make a token',
    of: (name: string) => `Token of ${isolate(name)}`,
    once: 'Copy it now, since it is shown only this once.',
    remove: {
      verb: 'Revoke',
      ask: (name: string) => `Revoke the token of ${isolate(name)}?`,
      advice: 'Their halls stay, with new host links. Whoever is inside by an old one is cut off.',
    },
  },

  erasure: {
    title: 'Erase a person',
    advice:
      'Their links, attendance, chat, questions and spoken captions go from every hall, for good. Recordings are left as they are.',
    email: ['By address', 'From a class list, or the one with which they sign in.'],
    userId: ['By their id in the course platform', 'The userID that it sends when they join.'],
    field: { email: 'Their address', userId: 'Their id' },
    missing: 'Say whom to erase.',
    verb: 'Erase',
    unknown: 'No hall knows of that person.',
    unfinished: (title: string, why: string) => `It is not done in ${isolate(title)}. ${why} Try again.`,
    done: (halls: number, recorded: readonly string[]) =>
      `Erased from ${plural(halls, 'hall')}.${recorded.length > 0 ? ` They may be in recordings of ${recorded.map(isolate).join(', ')}.` : ''}`,
  },

  notFound: {
    title: 'There is no hall at this link',
    advice: 'Check that the whole link was copied, or ask your host for a new one.',
  },
} as const;
