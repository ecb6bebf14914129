import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { readRecords } from '../../../src/protocol/records.ts';
import { WATCH_NOTHING } from '../../../src/protocol/watch-nothing.ts';
import { Link } from '../../../src/web/link/worker/link.ts';

const wire = { requests: [], records: [], socket: undefined };

class FakeSocket {
  static OPEN = 1;
  readyState = FakeSocket.OPEN;
  constructor() {
    wire.socket = this;
  }
  send(data) {
    if (typeof data === 'string') wire.requests.push(JSON.parse(data));
    else readRecords(data, (record) => wire.records.push(record));
  }
  close() {}
}
const say = (message) => wire.socket.onmessage({ data: JSON.stringify(message) });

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

beforeEach(() => void vi.useFakeTimers().stubGlobal('WebSocket', FakeSocket));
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
  const welcome = () => say({ type: 'welcome', seat: 0, hall: {}, attendees: [{ seat: 0, stage: null }] });
  const speak = () =>
    ports.capture.onmessage({ data: { level: 20, capturedAt: Date.now(), data: Uint8Array.of(0xf8) } });
  const presences = () => wire.requests.filter(({ type }) => type === 'presence');
  const wish = (wishes) => link.fromPage({ type: 'wishes', wishes });
  link.fromPage({ type: 'join', url: 'ws://127.0.0.1/', request: {}, askedAt: Date.now() });
  wish(LIVE);
  welcome();
  wire.socket.onclose();
  vi.advanceTimersByTime(1000);
  wire.requests.length = wire.records.length = 0;
  welcome();
  speak();
  return { wish, speak, presences, answer: () => say({ type: 'done', ref: presences()[0].ref }) };
}

test('voice waits for the answer to the first presence, and then none of it is lost', () => {
  const { presences, answer } = comeBack();
  expect(presences()).toMatchObject([{ microphone: true, hand: true }]);
  expect(wire.records).toEqual([]);
  answer();
  expect(wire.records).toMatchObject([{ kind: 'voice' }]);
});

test('whoever was muted while away sends no voice until they unmute, however slow the page is', () => {
  const { wish, speak, presences, answer } = comeBack();
  say({ type: 'off', what: ['microphone', 'hand'] });
  answer();
  wish({ ...LIVE });
  speak();
  expect(wire.records).toEqual([]);
  wish({ ...LIVE, microphone: false, floor: { hand: false, place: null } });
  expect(presences().slice(1)).toEqual([
    { type: 'presence', microphone: false, group: null },
    { type: 'presence', hand: false },
  ]);
  wish(LIVE);
  speak();
  expect(wire.records).toHaveLength(1);
});
