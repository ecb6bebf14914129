/** Everything that the set-up dialog says. */

const count = (n: number): string => n.toLocaleString('en');

export const text = {
  title: 'Set up the hall',
  close: 'Close',
  saved: 'Saved.',
  unreachable: 'The server cannot be reached. Check your connection and try again.',
  badToken: 'That is not the token. Check that all of it was copied, and nothing else.',
  refused: (status: number) => `The server refused this (error ${status}). Try again, or ask whoever runs it.`,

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
      stage: ['Only the stage and hosts', 'Attendees see the stage, but not each other.'],
      loophole: 'On an open floor anyone may step on stage, and then sees the audience. Choose Moderated to stop that.',
    },
    door: 'The door',
    lobby: ['Lobby', 'Newcomers wait until a host admits them.'],
    locked: ['Locked', 'No newcomers. Whoever has been in may come back.'],
    seatLimit: 'Seat limit',
    badSeatLimit: (most: number) => `The seat limit must be a whole number from 1 to ${count(most)}.`,
    slowMode: 'Slow mode in chat',
    pause: (seconds: number) => {
      if (seconds === 0) return 'Off';
      return seconds % 60 === 0 ? `Every ${seconds / 60} min` : `Every ${seconds} s`;
    },
  },
} as const;
