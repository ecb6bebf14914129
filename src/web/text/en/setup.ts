/** The dialog that sets up a hall. */

import { classList } from './class-list.ts';
import { count, isolate, moment, rate } from './format.ts';

export const setup = {
  title: 'Set up the hall',
  saved: 'Saved.',
  loading: 'Loading…',
  retry: 'Try again',
  tabs: {
    invite: 'Invite',
    rules: 'Rules',
    bandwidth: 'Bandwidth',
    look: 'Look',
    connect: 'Connect',
    slides: 'Slides',
    polls: 'Polls',
    meetings: 'Meetings',
  },
  unreachable: 'The server cannot be reached. Check your connection and try again.',
  badToken: 'That is not the token. Check that all of it was copied, and nothing else.',
  refused: (status: number) => `The server refused this (error ${status}). Try again, or ask whoever runs it.`,

  pager: {
    range: (first: number, last: number, total: number) => `${count(first)}–${count(last)} of ${count(total)}`,
    previous: 'Previous page',
    next: 'Next page',
  },

  copy: {
    verb: 'Copy',
    done: 'Copied',
    byHand: 'Copy this link',
  },

  links: {
    invitation: {
      label: 'Invitation link',
      noun: 'invitation link',
      hint: 'Send this to your audience. Anyone who has it can come in.',
      replacing: 'You get a new link, and the old one stops working. Those who are already seated stay.',
      expiring: 'After this time the link lets nobody new in. Those who are already seated stay.',
      none: 'There is none, so the audience needs personal links.',
    },
    host: {
      label: 'Host link',
      noun: 'host link',
      hint: 'Keep this to yourself. Anyone who has it runs the hall.',
      replacing: 'You get a new link. The old one stops working, and anyone who came in by it is cut off.',
      expiring: 'After this time the link no longer opens the hall, even for you. Only the operator can then renew it.',
      none: 'There is no host link.',
    },
    walkIn: {
      besides: 'For whoever runs the server, on its own machine, this hall also opens with no link.',
      none: 'There is none. For whoever runs the server, on its own machine, this hall still opens with no link.',
    },
    make: (noun: string) => `Make a new ${noun}`,
    made: 'The new link is ready.',
    replace: 'Replace',
    replaceOf: (noun: string) => `Replace ${noun}`,
    replaceAsk: (noun: string) => `Replace the ${noun}?`,
    replaced: 'Replaced. The old link no longer works.',
    keepsExpiry: (iso: string) => `Like the old link, the new one expires on ${moment(iso)}.`,
    renewsExpiry: (iso: string) =>
      `The old link has expired, so the new one gets a week, until ${moment(iso)}. Set expiry changes that.`,
    noExpiry: 'Like the old link, the new one never expires.',
    changed: 'This link has changed since you were asked. Cancel, and look at it again.',
    withdraw: 'Withdraw',
    withdrawOf: (noun: string) => `Withdraw ${noun}`,
    withdrawAsk: (noun: string) => `Withdraw the ${noun}?`,
    withdrawing: 'The link stops working. Those who are already seated stay, and personal links still work.',
    withdrawn: 'Withdrawn.',
    own: {
      title: 'Your new host link',
      label: 'New host link',
      hint: 'Copy it and keep it safe: it is your way back in.',
      advice: 'Moving reloads this page at the new link. The old one stops working, and anyone using it is cut off.',
      move: 'Move to the new link',
    },
    expiry: {
      set: 'Set expiry',
      setOf: (noun: string) => `Set expiry of ${noun}`,
      title: (noun: string) => `When should the ${noun} expire?`,
      label: 'Expires at',
      hint: 'In your own time zone.',
      past: 'Choose a date and time in the future.',
      save: 'Save',
      never: 'Never expire',
      state: (iso: string | null, alive: boolean) =>
        iso ? `${alive ? 'Expires' : 'Expired'} ${moment(iso)}` : 'Never expires',
    },
  },

  classList,

  removed: {
    title: 'Removed',
    lead: 'Their browser and their personal link stay barred until you let them back.',
    at: (iso: string) => `Removed ${moment(iso)}`,
    verb: 'Let back',
    of: (name: string) => `Let back ${name}`,
    more: (n: number) => `Show ${count(n)} more`,
    ask: (name: string) => `Let ${isolate(name)} back?`,
    advice:
      'They can come in again, and a personal link of theirs works as before. They are not told, so let them know.',
    done: (name: string) => `${isolate(name)} can come in again.`,
  },

  polls: {
    new: 'New poll',
    lead: 'The audience sees nothing of it until you open it.',
    question: 'Question',
    options: 'Options, one on each line',
    add: 'Add poll',
    added: 'Added.',
    noQuestion: 'Write the question first.',
    tooFew: 'Give at least two options, each on its own line.',
    tooMany: (n: number, most: number) => `A poll takes up to ${most} options, and this has ${count(n)}.`,
    tooLong: (nth: number, most: number) => `Option ${nth} is longer than ${most} characters.`,
    list: 'Prepared polls',
    title: (n: number) => (n > 0 ? `Prepared polls (${count(n)})` : 'Prepared polls'),
    none: 'None yet. Those that you add wait here for any meeting.',
    howToOpen: 'In a meeting, open one under Chat, in Polls.',
    search: 'Search polls',
    notFound: 'No poll is found.',
    of: (verb: string, question: string) => `${verb}: ${question}`,
    edit: 'Edit',
    editing: 'Edit poll',
    save: 'Save',
    saveAsNew: 'Save as a new poll',
    goneWhileEdited: 'This poll has been opened or deleted meanwhile. What you typed is still here.',
    gone: 'This poll has been opened or deleted meanwhile, so it is left as it is.',
    delete: 'Delete',
    deleteAsk: 'Delete this poll?',
    deleting: (question: string) => `“${isolate(question)}” and its options are deleted for good.`,
    deleted: 'Deleted.',
  },

  look: {
    legend: 'Colours',
    names: { velvet: 'Velvet', ocean: 'Ocean', forest: 'Forest', slate: 'Slate' },
    backdrop: { title: 'Backdrop', hint: 'Hangs behind the stage. A wide picture works best.' },
    chair: { title: 'Chair', hint: 'For every seat. Best a 5:4 PNG on a transparent ground.' },
    none: 'None uploaded',
    preview: (kind: string) => `The uploaded ${kind}`,
    upload: (kind: string) => `Upload ${kind}`,
    remove: 'Remove',
    removeOf: (kind: string) => `Remove ${kind}`,
    uploading: 'Uploading…',
    removed: 'Removed.',
    unreadable: 'This file is not a picture that the browser can read. Choose a PNG, JPEG or WebP.',
  },

  downloads: {
    verb: 'Download',
    of: (what: string) => `Download ${what.toLowerCase()}`,
    done: (name: string) => `Downloaded ${isolate(name)}.`,
  },

  afterwards: {
    title: 'The meeting has ended',
    lead: 'All of this stays under Meetings in Set up the hall. The same links work next time.',
  },

  bandwidth: {
    limit: 'Limit, in kb/s',
    limitHint:
      'For everyone’s pictures together, on their way to the server. Allow 6 a seat, and 1,000 for each person on stage. Voice is never limited.',
    badLimit: (least: number, most: number) =>
      `The limit must be a whole number from ${count(least)} to ${count(most)}.`,
    scheme: 'Who gets more, once every seat has its small picture',
    schemes: {
      isf: ['Speakers first', 'Then whoever most people have in focus, then private talks.'],
      mrf: [
        'Basic needs first',
        'Private talks, then speakers, then people in focus. What is left makes them sharper.',
      ],
      votes: ['By recent attention', 'Looking at someone counts as a vote for them, which fades when you look away.'],
    },
    tooSmall: (limit: number) =>
      `The hall’s bandwidth limit of ${rate(limit)} is too small for everyone’s picture, so all of them are slowed.`,
    short: (limit: number, floor: number) =>
      `The small pictures alone need ${rate(floor)}. The limit of ${rate(limit)} is shared evenly, and all of them are slowed.`,
    raise: (kbps: number) => `Raise it to ${rate(kbps)}`,
    chart: {
      absent: 'Once you are seated in the hall, a live chart here shows where the bandwidth goes.',
      use: (sent: number, limit: number) => `Using ${rate(sent)} of ${rate(limit)}`,
      picture: (peak: number, limit: number) =>
        `Bandwidth in the last two minutes. Its peak was ${rate(peak)}, and the limit is ${rate(limit)}.`,
      limit: (kbps: number) => `Limit ${rate(kbps)}`,
      limitAbove: (kbps: number) => `Limit ${rate(kbps)} ↑`,
      ago: (minutes: number) => `${minutes} min ago`,
      now: 'Now',
      table: 'Bandwidth now, by class of sender',
      columns: ['Senders', 'Given', 'Sent'],
      classes: ['In the audience', 'In a group or a private talk', 'On stage or in focus', 'Speaking'],
    },
  },

  rules: {
    title: 'Title',
    titleMissing: 'The hall needs a title.',
    floor: {
      legend: 'Who may speak',
      open: ['Open floor', 'Anyone may speak or step on stage.'],
      moderated: ['Moderated', 'People raise a hand, and a host gives them the floor.'],
    },
    audience: {
      legend: 'Who sees the audience',
      everyone: ['Everyone', 'The whole hall sees every face.'],
      stage: ['Only hosts and their guests on stage', 'Stepping up uninvited does not show it.'],
    },
    door: 'The door',
    lobby: ['Lobby', 'Newcomers wait until a host admits them.'],
    locked: ['Locked', 'No newcomers. Whoever has been in may come back.'],
    signIn: ['Sign-in', 'People come under their account’s name. Those on the class list need no link.'],
    between: 'Between attendees',
    chat: ['Chat', 'If off, only hosts write in it. Questions stay open.'],
    privateTalk: ['Private talk', 'Two who agree may write and speak in private.'],
    seatLimit: 'Seat limit',
    badSeatLimit: (most: number) => `The seat limit must be a whole number from 1 to ${count(most)}.`,
    slowMode: 'Slow mode in chat',
    pause: (seconds: number) => {
      if (seconds === 0) return 'Off';
      return seconds % 60 === 0 ? `Every ${seconds / 60} min` : `Every ${seconds} s`;
    },
  },
} as const;
