/** The chair's program, the floor, signals, and news of one's rights. */
import { count, isolate } from './format.ts';

export const chair = {
  chair: {
    title: 'Chair',
    callOn: 'Call on someone',
    called: (name: string) => `You called on ${isolate(name)}.`,
    isSpeaker: (name: string) => `${isolate(name)} is the speaker.`,
    takeLectern: 'Take the lectern',
    minutes: 'Minutes',
    preset: (minutes: number) => `${minutes} min`,
    badMinutes: (most: number) => `Give a whole number of minutes, from 1 to ${count(most)}.`,
    start: 'Start',
    timer: { title: 'Timer', hint: 'Only the stage and hosts see it.', stop: 'Stop timer', left: 'left', over: 'over' },
    break: {
      title: 'Break',
      hint: 'The audience is not shown until you end it.',
      stop: 'End break',
      soon: 'Back soon',
      hidden: 'Nobody in the audience is shown during the break.',
      nobodySees: 'Nobody sees you during the break',
      onlySeenBy: (name: string) => `Only ${isolate(name)} sees you during the break`,
    },
    pin: {
      title: 'Pin a notice',
      label: 'Notice for everyone',
      pinned: 'Pinned notice',
      save: 'Pin',
      edit: 'Edit the notice',
      stop: 'Unpin',
    },
    question: { title: 'Question', from: (name: string) => `Question from ${isolate(name)}`, stop: 'Take down' },
  },

  floor: {
    speakLarge: 'Speak, shown large',
    speakSeated: 'From my seat',
    large: 'You are shown large to everyone.',
    largeWhenHeard: 'You will be shown large when you speak.',
    seenLarge: 'Everyone sees you large',
    backToSeat: 'Back to my seat',
    stayInSeat: 'Stay in my seat',
    askedToSpeak: 'A host asks you to take over as the speaker.',
    takeOver: 'Be the speaker',
    handedOver: 'Someone else is the speaker now, and you are back in your seat.',
  },

  signals: {
    title: 'Signals',
    names: { yes: 'Yes', no: 'No', lost: 'Lost', slower: 'Slower' },
    up: (name: string) => `React. Your signal is up: ${name}`,
    hint: 'It shows at your seat for a minute.',
    takeBack: 'Press it again to take it back.',
    count,
    clear: 'Clear signals',
  },

  rights: {
    cohost: { on: 'You are a co-host now. Run the floor from People.', off: 'You are no longer a co-host.' },
    captioner: {
      on: 'You are the captioner now. Open Chat, and then Captions.',
      off: 'You are no longer the captioner.',
    },
    slides: { on: 'You may show slides from the stage.', off: 'You may no longer show slides.' },
    silenced: {
      on: 'A host has stopped you from writing in the chat and asking questions.',
      off: 'You may write and ask questions again.',
    },
    unblanked: 'A host allows your camera again. Start it when you like.',
    speaker: 'You are the speaker now.',
    floorLost: 'You no longer have the floor.',
    uninvited: 'Your invitation to the stage is withdrawn.',
  },
} as const;
