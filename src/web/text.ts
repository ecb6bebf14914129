/** Everything that the page says, but for the cut-out's own words in camera/text.ts. */

const count = (n: number): string => n.toLocaleString('en');
/** Keeps a right-to-left name from reordering the sentence around it. */
const isolate = (name: string): string => `\u2068${name}\u2069`;

export const text = {
  product: 'Amphitheater',
  you: 'You',
  close: 'Close',

  unsupported: {
    insecure: {
      title: 'This link needs HTTPS',
      advice:
        'Browsers allow cameras and video only on secure pages. Ask your host for a link that starts with https://. ' +
        'On the machine that runs Amphitheater, localhost works too.',
    },
    codecs: {
      title: 'This browser cannot show the hall',
      advice:
        'It cannot decode H.264 video and Opus sound with WebCodecs. Open this link in a current Chrome, Edge or ' +
        'Firefox. Firefox on Linux also needs FFmpeg installed.',
    },
  },

  door: {
    title: 'Come in',
    lead: 'Everybody in the hall can see everybody else.',
    name: 'Your name',
    nameMissing: 'Enter your name, so that others know who you are.',
    affiliation: 'Affiliation',
    optional: '(optional)',
    enter: 'Take a seat',
    muted: 'You come in muted.',
    mirror: 'This is how others will see you.',
    left: 'You have left the hall. Your seat waits for you for five minutes.',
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
    },
    automatic: 'Automatic',
    level: 'Microphone level',
    retry: 'Try again',
  },

  bar: {
    label: 'Controls',
    mute: 'Mute',
    unmute: 'Unmute',
    cameraOff: 'Stop camera',
    cameraOn: 'Start camera',
    raiseHand: 'Raise hand',
    lowerHand: 'Lower hand',
    stepUp: 'Step on stage',
    stepDown: 'Leave stage',
    people: (n: number) => `People: ${count(n)}`,
    count,
    view: 'View',
    settings: 'Settings',
    leave: 'Leave',
  },

  view: {
    arrangement: 'Arrangement',
    above: 'Stage above',
    beside: 'Stage beside',
    audience: 'Audience only',
    stage: 'Stage only',
    popOut: { stage: 'Pop out the stage', audience: 'Pop out the audience' },
    bringBack: { stage: 'Bring back the stage', audience: 'Bring back the audience' },
    blocked: 'The browser blocked the new window. Allow pop-ups for this site, then try again.',
    statistics: 'Statistics',
  },

  stage: {
    title: 'Stage',
    empty: 'The stage is free',
    emptyHint: 'Anyone may step up and speak.',
    takeLectern: 'Be the speaker',
    speaker: 'Speaker',
    panelist: 'Panelist',
    muted: 'Muted',
  },

  room: {
    title: 'Audience',
    picture: (n: number) => `The audience, ${count(n)} seated`,
    help: 'Plus and minus zoom, the arrow keys move, and 0 shows everyone. The People list names everyone here.',
    zoomIn: 'Zoom in',
    zoomOut: 'Zoom out',
    fit: 'Show everyone',
    findMe: 'Find me',
  },

  people: {
    title: 'People',
    search: 'Search by name or affiliation',
    nobody: 'Nobody here matches that.',
    found: (n: number) => `${count(n)} found`,
    seat: (seat: number) => `Seat ${count(seat + 1)}`,
    hand: 'Hand raised',
    talking: 'Talking',
    onStage: 'On stage',
    noCamera: 'No camera',
  },

  status: {
    connecting: 'Finding your seat…',
    reconnecting: 'The connection was lost. Reconnecting…',
    notSent: 'The connection was lost before that was confirmed. Check, and try again in a moment.',
    soundBlocked: 'Your browser is holding the sound back.',
    soundOn: 'Turn on sound',
    dismiss: 'Dismiss',
    seated: (seat: number) => `You are in seat ${count(seat + 1)}.`,
    steppedUp: (name: string) => `${isolate(name)} stepped on stage.`,
    raisedHand: (name: string) => `${isolate(name)} raised a hand.`,
  },

  statistics: {
    title: 'Statistics',
    attendees: 'Attendees',
    seatsShown: 'Seats shown',
    seatsLive: 'Seats live',
    seatFps: 'Pictures a second',
    downKbps: 'Down, kb/s',
    upKbps: 'Up, kb/s',
    roundTripMs: 'Round trip, ms',
    drawMs: 'Drawing, ms',
    decoderErrors: 'Decoder errors',
  },
} as const;
