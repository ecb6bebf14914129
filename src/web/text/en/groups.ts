/** Groups, and moving to another seat. */
import type { GroupTitle } from '../../../protocol/groups.ts';
import { count, isolate, people, plural } from './format.ts';

/** A class list may say "7", "Group 7" or "Otters". */
const listed = (name: string): string => (/^.{1,2}$/u.test(name) ? `Group ${name}` : name);
const title = ({ number, name }: GroupTitle): string => (name ? listed(name) : `Group ${count(number)}`);

export const groups = {
  listed,
  title,

  start: {
    open: 'Talk with your neighbours',
    size: 'People in a group',
    minutes: 'Minutes',
    task: 'A task, if you like',
    by: 'Who is together',
    ways: {
      neighbours: 'Those who sit together',
      random: 'At random',
      choice: 'As they choose',
      roster: 'As on the roster',
      hand: 'As I arrange them',
    },
    start: 'Start',
    arrange: 'Arrange…',
    lastAnswers: 'Answers of the last groups',
  },

  byHand: {
    title: 'Arrange the groups',
    advice: 'Whoever is left alone, or comes meanwhile, is put with their neighbours.',
    hint: 'Press a name, and then the group that it goes to.',
    newGroup: 'New group',
  },

  own: {
    label: 'Your group',
    left: 'Time left',
    ending: (seconds: number) => `Back to the hall in ${count(seconds)}`,
    endingSoon: 'The groups end in a few seconds.',
    joined: (group: GroupTitle) => `You are in ${isolate(title(group))}. Its people see you up close.`,
    moved: (group: GroupTitle) => `You are now in ${isolate(title(group))}. Your microphone is off.`,
    over: 'You are back in the hall. Your microphone is off.',
    seen: 'Your group sees you up close.',
    droppedIn: 'You have dropped in. The group sees that you are here.',
    visitor: (name: string) => `${isolate(name)} has dropped in, and hears you.`,
    veiled: 'You chose to be seen only by the stage. May this group see you up close?',
    unveil: 'Show me',
    stayVeiled: 'Not now',
    veil: 'Hide me again',
    alone: 'Waiting for others to join you.',
    muted: 'Muted',
    mute: 'Mute',
    unmute: 'Unmute in group',
    help: 'Ask for help',
    helpAsked: 'Help is called',
    change: 'Change group',
    leave: 'Leave group',
    toHall: 'Speak to everyone',
    toHallLive: 'Everyone hears you',
    chat: (unread: number) => (unread > 0 ? `Chat and answer: ${count(unread)} new` : 'Chat and answer'),
    chatCaption: 'Chat and answer',
  },
  hallBarred: 'Only your group can hear you until the groups end. Ask for help to reach a host.',
  justEnded: 'Your group has just ended, so the whole hall would hear you. Wait a moment, then unmute.',
  seenBy: {
    everyone: 'Your group sees you up close, and everyone at your seat',
    stage: 'Your group sees you up close, and the stage at your seat',
  },

  panel: {
    lines: 'Messages of your group',
    noLines: 'Only your group reads this, and a host who drops in. It is deleted when the groups end.',
    box: 'Message to your group',
    answer: 'Your group’s answer',
    answerHint: 'Hosts may put it on screen, and keep it with your names.',
    handIn: 'Hand in',
    replace: 'Replace',
    handedIn: 'Handed in',
    late: (answer: string) => `Your answer was not handed in: “${isolate(answer)}”`,
    discard: 'Discard',
  },

  choose: {
    title: 'Choose a group',
    until: (seconds: number) => `Choose a group. In ${count(seconds)} s you are given one.`,
    open: 'Choose',
    search: 'Find a person or a group',
    empty: 'Nobody yet',
    people,
    join: 'Join',
    yours: 'Yours',
    full: 'Full',
  },

  host: {
    title: 'Groups',
    hum: (all: number, talking: number) => `${plural(all, 'group')}, ${count(talking)} talking`,
    more: '+1 min',
    end: 'Bring back',
    endNow: 'End now',
    list: 'All groups',
    states: { help: 'Needs help', talking: 'Talking', silent: 'Silent' },
    calls: (group: GroupTitle, others: number) =>
      `${isolate(title(group))} ${others > 0 ? `and ${plural(others, 'other')} ask` : 'asks'} for help.`,
    later: 'Later',
    dropIn: 'Drop in',
    dropInOn: (group: GroupTitle, state: string) => `Drop in on ${title(group)}. ${state}`,
    dropInOnTheirs: 'Drop in on their group',
    moveHint: 'To move someone, press their name.',
    moving: (name: string) => `Choose a group for ${isolate(name)}.`,
    moveHere: 'Move here',
    answers: (n: number) => `${n === 1 ? 'One group has' : `${count(n)} groups have`} handed in an answer.`,
    read: 'Read',
    noAnswers: 'No group handed in an answer.',
    show: 'Put on screen',
    delete: 'Delete this answer',
    answerOf: (group: GroupTitle) => `Answer from ${isolate(title(group))}`,
  },

  sit: { here: 'Sit here', beside: 'Sit beside' },
};
