import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { HallSocket } from '../../../src/web/link/worker/socket.ts';

const MINUTE_MS = 60_000;
let sockets = [];

class FakeSocket {
  static OPEN = 1;
  static CLOSED = 3;
  readyState = 0;
  bufferedAmount = 0;
  sent = [];
  constructor() {
    sockets.push(this);
  }
  open() {
    this.readyState = FakeSocket.OPEN;
    this.onopen();
    return this;
  }
  say(message) {
    this.onmessage({ data: JSON.stringify(message) });
  }
  send(json) {
    this.sent.push(JSON.parse(json));
  }
  close(status) {
    this.status = status;
  }
}

beforeEach(() => {
  sockets = [];
  vi.useFakeTimers();
  vi.stubGlobal('WebSocket', FakeSocket);
});
afterEach(() => void vi.useRealTimers());

function join(answer) {
  const handler = { message() {}, lost: vi.fn(), lapsed: vi.fn(() => socket.close(true)) };
  const socket = new HallSocket('ws://127.0.0.1/', { name: 'Ada' }, Date.now(), handler);
  sockets[0].open().say(answer);
  return { socket, handler };
}

function reopened() {
  const count = sockets.length;
  while (sockets.length === count) vi.advanceTimersToNextTimer();
  return sockets.at(-1).open();
}

test('coming back names the meeting, and only leaving closes with 1000', () => {
  const { socket } = join({ type: 'welcome', meeting: 'week1', seat: 0, attendees: [] });
  const second = reopened();
  expect([sockets[0].sent[0].meeting, sockets[0].status, second.sent[0].meeting]).toEqual([undefined, 4000, 'week1']);
  second.say({ type: 'welcome', meeting: 'week1', seat: 0, attendees: [] });
  second.bufferedAmount = 3_000_000;
  socket.send({ type: 'ping' });
  reopened();
  socket.close(true);
  expect(sockets.map(({ status }) => status)).toEqual([4000, 4000, 1000]);
});

test('a spare socket that gets through before the old one is heard takes over at once', () => {
  const { socket, handler } = join({ type: 'welcome', meeting: 'week1', seat: 0, attendees: [] });
  socket.doubt(true);
  const spare = reopened();
  expect([sockets[0].status, spare.sent]).toMatchObject([4000, [{ type: 'join', meeting: 'week1' }]]);
  vi.advanceTimersByTime(5000);
  expect([sockets.length, handler.lost.mock.calls.length]).toEqual([2, 1]);
});

test('a laptop that slept while waiting does not ask again', () => {
  const { handler } = join({ type: 'lobby', closed: true });
  vi.setSystemTime(Date.now() + 31 * MINUTE_MS);
  sockets[0].onclose();
  expect(reopened().sent).toEqual([]);
  expect(handler.lapsed).toHaveBeenCalledOnce();
});

test('a forgotten tab stops waiting after twelve hours', () => {
  const { handler } = join({ type: 'lobby', closed: true });
  let minutes = 0;
  for (; handler.lapsed.mock.calls.length === 0 && minutes < 1000; minutes++) {
    vi.setSystemTime(Date.now() + MINUTE_MS);
    sockets[0].say({ type: 'pong', sentAt: 0, nextPingMs: 1000 });
  }
  expect([minutes, sockets[0].status]).toEqual([12 * 60 + 1, 1000]);
});
