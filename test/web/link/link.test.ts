import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { Link } from '../../../src/web/link/worker/link.ts';

const wire = vi.hoisted(() => ({ requests: [], records: [] }));

vi.mock('../../../src/web/link/worker/socket.ts', () => ({
  HallSocket: class {
    send = (request) => wire.requests.push(request);
    sendRecord = (record) => wire.records.push(record);
  },
}));
// Browsers' codecs are not here, so a captured frame is taken as encoded.
vi.mock('../../../src/web/audio/worker/opus-decoder.ts', () => ({
  OpusDecoder: class {
    close() {}
  },
}));
vi.mock('../../../src/web/audio/worker/voice-sender.ts', () => ({
  VoiceSender: class {
    constructor(_, encoded) {
      this.push = encoded;
    }
    close() {}
  },
}));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const LIVE = {
  microphone: true,
  screen: false,
  floor: { hand: true, place: null },
  watch: WATCH_NOTHING,
  interest: [],
};

/** Someone with a live microphone and a raised hand, who has just been welcomed back and says a word. */
function comeBack() {
  const names = ['camera', 'room', 'stage', 'capture', 'playback', 'screen', 'screenSound', 'call'];
  const ports = Object.fromEntries(names.map((name) => [name, { postMessage() {} }]));
  const link = new Link(ports, () => {});
  const welcome = () => link.message({ type: 'welcome', seat: 0, hall: {}, attendees: [{ seat: 0, stage: null }] });
  const speak = () => ports.capture.onmessage({ data: { level: 20, capturedAt: Date.now() } });
  const presences = () => wire.requests.filter(({ type }) => type === 'presence');
  link.join('ws://127.0.0.1/', {}, 0);
  link.wish(LIVE);
  welcome();
  link.lost();
  wire.requests.length = wire.records.length = 0;
  welcome();
  speak();
  return { link, speak, presences, answer: () => link.message({ type: 'done', ref: presences()[0].ref }) };
}

test('voice waits for the answer to the first presence, and then none of it is lost', () => {
  const { presences, answer } = comeBack();
  expect(presences()).toMatchObject([{ microphone: true, hand: true }]);
  expect(wire.records).toEqual([]);
  answer();
  expect(wire.records).toMatchObject([{ kind: 'voice' }]);
});

test('whoever was muted while away sends no voice until they unmute, however slow the page is', () => {
  const { link, speak, presences, answer } = comeBack();
  link.message({ type: 'off', what: ['microphone', 'hand'] });
  answer();
  link.wish({ ...LIVE });
  speak();
  expect(wire.records).toEqual([]);
  link.wish({ ...LIVE, microphone: false, floor: { hand: false, place: null } });
  expect(presences().slice(1)).toEqual([
    { type: 'presence', microphone: false },
    { type: 'presence', hand: false },
  ]);
  link.wish(LIVE);
  speak();
  expect(wire.records).toHaveLength(1);
});
