/** The way in: an unfit browser, a dead link, the door and its devices. */

export const door = {
  unsupported: {
    insecure: {
      title: 'This link needs HTTPS',
      advice:
        'Browsers allow cameras and video only on secure pages. Ask your host for a link that starts with https://. ' +
        'On the machine that runs Amphitheater, localhost works too.',
    },
    old: {
      title: 'This browser cannot show the hall',
      advice:
        'Open this link in a current Chrome, Edge or Firefox, or in Safari 17 or later. An iPhone or iPad needs iOS 17, ' +
        'whichever browser it uses, and this site must be left out of Lockdown Mode.',
    },
  },

  refused: {
    title: 'You cannot come in by this link',
    noSecret: 'This address alone does not open the hall. Open your own link again, with all that follows its #.',
    unreachableTitle: 'The hall cannot be reached',
    unreachable: 'The server did not answer. Check your connection, then reload the page.',
  },

  door: {
    lead: {
      everyone: 'Everybody in the hall can see everybody else.',
      stage: 'Only hosts, and those whom they invite on stage, can see the audience.',
    },
    host: {
      role: 'You are the host.',
      setUp: 'Set up the hall',
      remember: 'Remember me as host here',
      forget: 'Sign out',
      forgetAsk: 'Sign out as host?',
      forgetting:
        'This browser forgets every hall’s link, your token and your sign-in, in all its tabs. You need your host link to come back.',
      history:
        'If you opened your host link in this browser, it is also in the history, which no page can erase. ' +
        'On a shared computer, clear that too, or first replace the link under Set up the hall.',
    },
    personal: 'This link is yours alone, and carries your name.',
    otherTab: 'You are already in this hall in another tab. Go back to it, or take a seat to move here.',
    closed: {
      title: 'The hall is closed.',
      guest: 'Take a seat to wait here until a host opens it.',
      host: 'Taking a seat opens it, and begins a new meeting.',
      brief: { guest: 'The hall is closed, so you will wait for a host.', host: 'This begins a new meeting.' },
    },
    lobby: 'A host will let you in.',
    waiting: {
      lobby: {
        title: 'Waiting for a host to let you in',
        hint: 'Nobody can see or hear you yet. Keep this page open.',
      },
      closed: {
        title: 'Waiting for a host to open the hall',
        hint: (lobby: boolean) =>
          `The hall is closed, and nobody can see or hear you. Keep this page open: when a host ${lobby ? 'arrives and lets you in' : 'arrives'}, ` +
          'it seats you by itself, even while you are in another tab.',
      },
      room: {
        title: 'Waiting to get in',
        hint: (why: string) => `${why} Keep this page open: it tries again by itself, and seats you as soon as it can.`,
      },
      withCamera: 'You will come in muted, with your camera on.',
      withoutCamera: 'You will come in muted, with your camera off.',
      stop: 'Stop waiting',
    },
    over: 'The meeting that you were in has ended. Take a seat when you want to join another.',
    lapsed: 'You asked for a seat a long time ago, so you are no longer waiting. Take a seat when you are ready.',
    name: 'Your name',
    nameMissing: 'Enter your name, so that others know who you are.',
    affiliation: 'Affiliation',
    optional: '(optional)',
    enter: 'Take a seat',
    muted: 'You come in muted.',
    mirror: 'This is how others will see you.',
    left: 'You have left the hall. Your seat waits for you for five minutes.',
  },

  offers: {
    veiled: ['Only the stage and hosts see me', 'Everyone else, and any recording, gets your initials.'],
    willing: ['Let others enlarge me', 'They may see you up close, or in their front row.'],
    able: ['Able to send stage quality', 'Untick on a slow connection or computer.'],
  },

  devices: {
    camera: {
      label: 'Camera',
      none: 'No camera',
      numbered: (n: number) => `Camera ${n}`,
      asking: 'Allow the camera when your browser asks.',
      denied: 'The camera is blocked. Allow it in the site settings beside the address, or stay as your initials.',
      missing: 'No camera was found. Plug one in, or stay as your initials.',
      busy: 'The camera is busy. Close the program that is using it, pick another, or stay as your initials.',
    },
    microphone: {
      label: 'Microphone',
      none: 'No microphone',
      numbered: (n: number) => `Microphone ${n}`,
      asking: 'Allow the microphone when your browser asks.',
      denied: 'The microphone is blocked. Allow it in the site settings beside the address. You can still listen.',
      missing: 'No microphone was found. Plug one in to speak. You can still listen.',
      busy: 'The microphone is busy. Close the program that is using it, or pick another. You can still listen.',
      back: 'Your microphone is back. It is muted: turn it on when you want to be heard.',
    },
    automatic: 'Automatic',
    level: 'Microphone level',
    retry: 'Try again',
  },
} as const;
