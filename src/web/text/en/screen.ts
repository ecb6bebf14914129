/** Sharing a screen. */

export const screen = {
  blocked: 'Your system does not let this browser record the screen. Allow it in the system’s privacy settings.',
  unavailable: 'The screen could not be shared. Try again, or choose another tab or window.',
  failed:
    'Sharing has stopped, because this browser could not encode the screen. Try a single tab, or another browser.',
  picture: (name: string): string => `The screen that ${name} is sharing`,
  theirs: 'is sharing a screen',
  yours: 'You are sharing your screen',
  waiting: 'The screen is on its way…',
  undecodable: {
    theirs: {
      title: 'This browser cannot show the shared screen',
      hint: 'You still get the sound, and any slides. Another browser may show it.',
    },
    yours: { title: 'Others see what you share', hint: 'This browser cannot show it to you.' },
  },
  noVideo: 'This browser cannot show this video.',
  live: { title: 'Everyone sees what you share', hint: 'It is left out here, where it would repeat without end.' },
  paused: {
    title: 'Sharing waits while you look at the hall',
    hint: 'Nobody else sees this window. Go to what you want to show, and sharing goes on.',
  },
  card: 'The shared screen will be here in a moment',
  veiled: {
    controls: 'This window is on the shared screen. Click it for your controls.',
    audience: 'This window is on the shared screen. Click it for the audience and your controls.',
  },
  fullScreen: 'Full screen',
  leaveFullScreen: 'Leave full screen',
} as const;
