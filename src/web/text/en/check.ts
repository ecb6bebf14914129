/** Check my device. Each finding is also a line of the report, which a host reads. */
import { count, rate } from './format.ts';

const CODECS = { vp8: 'VP8', h264: 'H.264' };

export const check = {
  title: 'Check my device',
  lead: 'Nobody sees or hears you here. Your picture and your voice stay on this device.',
  back: 'Back',
  verdicts: {
    good: 'works',
    limited: 'limited',
    bad: 'FAILS',
    untried: 'not tried',
    running: 'being checked',
  },
  running: 'Checking…',
  again: 'Try again',
  yes: 'Yes',
  no: 'No',
  broke: (error: string) => `The check could not run here (${error}).`,

  browser: {
    name: 'Browser',
    good: 'It has all that the hall needs.',
    insecure: 'This page did not come by HTTPS. Ask for a link that starts with https://.',
    lacks: (features: readonly string[]) => `It lacks ${features.join(', ')}. Update it, or use another.`,
  },
  seats: {
    name: 'Audience',
    good: 'A test picture was decoded exactly.',
    bad: 'A test picture came out wrong. Try another browser.',
  },
  stage: {
    name: 'Stage',
    good: 'VP8 and H.264 video both play.',
    only: (codec: keyof typeof CODECS) =>
      `Only ${CODECS[codec]} video plays. Some speakers may be less sharp, and some shared screens missing.`,
    none: 'No video plays. Speakers will be less sharp, and shared screens missing. Slides work.',
  },
  link: {
    name: 'Connection',
    figures: (ms: number, kbps: number) => `Round trip ${count(ms)}\u00a0ms, receiving ${rate(kbps)}.`,
    slow: 'Pictures will be smaller, so that voices stay clear.',
    delayed: 'Voices will arrive late.',
    unreachable: 'The server did not answer.',
    noSocket: 'Pages load, but a WebSocket does not get through. Try another network, or turn off a VPN or proxy.',
  },
  camera: {
    name: 'Camera',
    start: 'Try the camera',
    untried: 'You can also attend without one.',
    picture: 'Your camera’s picture',
    good: (width: number, height: number) => `It gives a picture of ${width}×${height}.`,
    dark: 'Its picture is black. Open its cover, or turn on a light.',
    silent: 'It opens, but gives no picture. Close any other program that uses it.',
  },
  speaker: {
    name: 'Loudspeaker',
    start: 'Play a sound',
    untried: 'Turn the volume up first.',
    ask: 'Did you hear three notes?',
    good: 'The test sound was heard.',
    bad: 'The test sound was not heard. Check the volume, and where this device sends its sound.',
  },
  microphone: {
    name: 'Microphone',
    start: 'Record a few words',
    untried: 'They are played back to you. You can also listen without one.',
    recording: 'Say a few words…',
    playing: 'Playing them back…',
    ask: 'Did you hear yourself?',
    good: 'A recording was made, and heard.',
    silent: 'It opens, but picked up no voice. Check that it is not muted.',
    bad: 'It picked up a voice, but the recording was not heard.',
  },

  report: {
    title: 'For your host',
    hint: 'If something is wrong, send them these lines.',
    noun: 'the report',
    head: (host: string, at: string) => `Device check at ${host}, ${at}`,
    line: (name: string, verdict: string, says: string) => `${name}: ${verdict}. ${says}`.trim(),
  },
} as const;
