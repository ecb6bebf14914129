/** Recordings, phones, encoders and RTP sessions. */
import type { Observer } from '../../../protocol/attachments.ts';
import { isolate, length, moment, size } from './format.ts';

export const attachments = {
  observers: {
    label: 'Recording and broadcast',
    recording: 'This meeting is being recorded.',
    rtp: 'This meeting is being broadcast.',
    takes: (audience: boolean) =>
      audience ? 'Stage, screen, voices and audience.' : 'Stage, screen and voices, not the audience.',
    paused: 'The recording is paused.',
    gone: { recording: 'The recording has stopped.', rtp: 'The broadcast has stopped.' },
    /** Before who can see you. */
    mark: { recording: 'Recorded', rtp: 'Broadcast' } satisfies Record<Observer['kind'], string>,
  },

  record: {
    start: 'Record',
    stop: 'Stop recording',
    stopBriefly: 'Stop',
    pause: 'Pause',
    resume: 'Resume',
    title: 'Record this meeting?',
    advice: 'Everyone is told. The video has the stage, the screen and all voices, and never a private talk.',
    audience: ['Include the audience', 'Their pictures are in the video too.'],
    confirm: 'Start recording',
    saved: 'The recording is saved under Host, in Meetings.',
    leaving: 'The meeting and its recording go on without you, unless you end them.',
    dismiss: 'Dismiss',
  },

  recordings: {
    title: 'Recordings',
    none: 'Nothing was recorded.',
    name: moment,
    facts: (durationMs: number, bytes: number, audience: boolean) =>
      `${length(durationMs)} · ${size(bytes)}${audience ? ' · with the audience' : ''}`,
    live: 'Being recorded. Stop it to download it.',
    finishing: 'Being finished. It will be ready in a moment.',
    video: 'Video',
    download: (name: string) => `Download the video of ${name}`,
    captions: 'Captions',
    downloadCaptions: (name: string) => `Download the captions for the video of ${name}`,
    begun: 'Your browser is downloading it.',
    delete: (name: string) => `Delete the recording of ${name}`,
    confirm: 'Delete this recording?',
    advice: (name: string) => `The recording of ${name} will be gone from the server for good.`,
    verb: 'Delete',
  },

  dialIn: {
    title: 'Join by phone',
    lead: 'Callers hear the hall, and come in muted. *6 unmutes and mutes, and *9 raises a hand.',
    on: 'Turn on dial-in',
    address: 'Call',
    pin: 'PIN',
    off: 'Turn off dial-in',
    confirm: 'Turn off dial-in?',
    advice: 'Calls are cut off, and this PIN stops working for good.',
    verb: 'Turn off',
  },

  whip: {
    title: 'Stream from an encoder such as OBS',
    lead: 'It goes straight on stage. In OBS, choose the service WHIP under Settings, Stream.',
    on: 'Get an address and token',
    address: 'Server',
    token: 'Bearer token',
    off: 'Withdraw the token',
    confirm: 'Withdraw this token?',
    advice: 'An encoder that is using it is cut off.',
    verb: 'Withdraw',
  },

  rtp: {
    title: 'RTP sessions',
    lead: (ranges: readonly string[]) => `For room systems and multicast tools, within ${ranges.join(', ')}.`,
    in: 'Bring senders in',
    example: 'Paste the session’s SDP, which begins with v=0',
    empty: 'Paste an SDP first, or upload its file.',
    attach: 'Attach',
    file: 'Upload an SDP file',
    out: 'Send the hall out',
    group: 'Multicast group',
    port: 'Port',
    ttl: 'TTL',
    noGroup: 'Enter the group’s address, such as 239.255.10.1.',
    notNumbers: 'The port and the TTL are whole numbers, such as 5004 and 1.',
    audience: ['Include the audience', 'Anyone on that network can watch. The hall is told.'],
    send: 'Send out',
    attached: (name: string) => `${isolate(name)} is attached.`,
    comesIn: 'Its senders take seats',
    goesOut: (group: string, port: number) => `To ${group}, port ${port}`,
    waits: 'not running at present',
    sdp: 'SDP',
    download: (name: string) => `Download the SDP of ${name}`,
    detach: (name: string) => `Detach ${name}`,
    confirm: (name: string) => `Detach ${isolate(name)}?`,
    advice: 'Its senders leave the hall, and nothing more goes out to it.',
    verb: 'Detach',
  },

  via: { phone: 'By phone', rtp: 'By RTP', whip: 'Encoder', whep: 'In a player' },
} as const;
