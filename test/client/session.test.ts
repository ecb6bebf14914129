import { describe, expect, test } from 'vitest';
import { HallSession } from '../../src/client/session.ts';
import { writeRecord } from '../../src/protocol/records.ts';
import { NO_SHARE } from '../../src/protocol/streams.ts';

const ADA = { seat: 3, name: 'Ada', stage: null };
const WELCOME = { type: 'welcome', seat: 3, meeting: 'week1', hall: { title: 'Optics' }, attendees: [ADA] };
const SHARE = { type: 'share', streams: { far: { kbps: 1, fps: 2 } }, slackMs: 3000 };
const VOICE = { kind: 'voice', seat: 1, frame: { level: 20, last: false, capturedAt: 1, data: Uint8Array.of(0xf8) } };
const refusal = (code) => ({ type: 'error', code, message: code, fatal: true });

/** Keeps the time itself, and what was written to each socket. Its random number is always a half. */
class Session extends HallSession {
  now = 0;
  sockets = [];
  timer;
  timerCalls = 0;

  constructor(retries = true) {
    const events = [];
    const listener = {
      record: ({ kind }) => events.push(kind),
      lost: () => events.push('lost'),
      closed: (why) => events.push(`closed: ${why?.code}`),
    };
    super({ key: 'k', name: 'Ada' }, listener, () => 0.5, retries);
    this.events = events;
    this.connect(0);
  }

  openSocket() {
    this.sockets.push({ openedAt: this.now, sent: [], open: true });
    this.opened();
  }
  write(data) {
    return this.sockets.at(-1).sent.push(typeof data === 'string' ? JSON.parse(data) : data) > 0;
  }
  closeSocket() {
    this.sockets.at(-1).open = false;
  }
  setTimer(at) {
    this.timer = at;
    this.timerCalls++;
  }

  hear(...messages) {
    for (const message of messages) this.receive(message, this.now);
    return this;
  }
  sent(type) {
    return this.sockets.at(-1).sent.filter((one) => one.type === type);
  }
  get pings() {
    return this.sent('ping').map(({ sentAt }) => sentAt);
  }
  pong(nextPingMs = 1000) {
    return this.hear({ type: 'pong', sentAt: this.pings.at(-1), nextPingMs });
  }
  until(end) {
    while (this.timer <= end) {
      [this.now, this.timer] = [Math.max(this.now, this.timer), undefined];
      this.wake(this.now);
    }
    this.now = end;
    return this;
  }
}

test('only the join goes before its answer, and no record before a seat', () => {
  const session = new Session();
  session.send({ type: 'decline' });
  expect(session.sockets[0].sent).toEqual([{ type: 'join', version: 1, key: 'k', name: 'Ada' }]);
  expect(session.hear({ type: 'lobby' }).sendRecord(VOICE)).toBe(false);
  expect(session.hear(WELCOME).sendRecord(VOICE)).toBe(true);
});

test('a mark is echoed, other records are handed on, and half a record does not outlive its connection', () => {
  const session = new Session().hear(WELCOME);
  const [mark, voice] = [writeRecord({ kind: 'mark' }), writeRecord(VOICE)];
  session.receiveRecords(Buffer.concat([voice, mark]), 0);
  expect([session.sockets[0].sent.at(-1), session.events]).toEqual([mark, ['voice']]);
  session.receiveRecords(writeRecord({ kind: 'part', last: false, data: voice.subarray(0, 2) }), 0);
  session.disconnected(0);
  session.until(1000).hear(WELCOME);
  session.receiveRecords(writeRecord({ kind: 'part', last: true, data: voice }), 1000);
  expect(session.events).toEqual(['voice', 'lost', 'voice']);
});

test('it keeps the hall, the roster and the share, and the share ends with the connection', () => {
  const [bo, cy] = [{ seat: 4 }, { seat: 5 }];
  const session = new Session().hear(
    { ...WELCOME, pages: 1 },
    { type: 'page', section: 0, attendees: [ADA, bo] },
    { type: 'roster', left: [4], changed: [cy, { ...ADA, hand: true }] },
    { type: 'news', hall: { title: 'Waves' } },
    { type: 'news' },
    SHARE,
  );
  expect([[...session.attendees.keys()], session.self.hand, session.hall.title]).toEqual([[3, 5], true, 'Waves']);
  expect(session.share).toBe(SHARE);
  session.disconnected(0);
  expect([session.share, session.seat]).toEqual([NO_SHARE, 3]);
});

test('a wish is told once to each connection, and again when it changes', () => {
  const session = new Session().hear(WELCOME);
  for (const hand of [true, true, false]) session.tell({ type: 'presence', hand }, 'hand');
  expect(session.sent('presence').map(({ hand }) => hand)).toEqual([true, false]);
  session.disconnected(0);
  session.until(1000).tell({ type: 'presence', hand: false }, 'hand');
  expect(session.sent('presence')).toEqual([]);
  session.hear(WELCOME).tell({ type: 'presence', hand: false }, 'hand');
  expect(session.sent('presence')).toHaveLength(1);
});

describe('pings', () => {
  test.each([true, false])('are as seldom as the last pong allows (retries: %s)', (retries) => {
    const session = new Session(retries).hear(WELCOME).pong().until(1000).pong(4000).until(5000).pong().until(6000);
    expect(session.pings).toEqual([0, 1000, 5000, 6000]);
  });

  test('resume at the next whole second after a new share', () => {
    expect(new Session().hear(WELCOME).pong(5000).until(1300).hear(SHARE).until(2500).pings).toEqual([0, 2000]);
  });

  test('time a seat frame by the quickest round trip', () => {
    const session = new Session().hear(WELCOME).until(30).pong().until(1500).pong();
    expect(session.seatFrameDueInMs({ tickInMs: 150 })).toBe(150 - 30 - 40);
  });

  test('set the timer once each, whatever else comes', () => {
    const session = new Session().hear(WELCOME);
    const before = session.timerCalls;
    for (let at = 100; at <= 10_000; at += 100) session.until(at).pong().hear({ type: 'news' }).receiveMark(at);
    expect(session.timerCalls - before).toBe(10);
  });
});

describe('coming back', () => {
  test.each(['unavailable', 'timeout', 'flood', 'internal'])('follows %s, even at the first join', (code) => {
    const session = new Session().hear(refusal(code)).until(1000);
    expect([session.events, session.sockets.map(({ open }) => open)]).toEqual([['lost'], [false, true]]);
  });

  test.each(['locked', 'removed', 'ended', 'replaced'])('does not follow %s', (code) => {
    const session = new Session().hear(WELCOME, refusal(code)).until(60_000);
    expect([session.events, session.sockets.length, session.timer]).toEqual([[`closed: ${code}`], 1, undefined]);
  });

  test('names the meeting', () => {
    const session = new Session().hear(WELCOME);
    session.disconnected(0);
    expect(session.until(1000).sent('join')).toMatchObject([{ key: 'k', meeting: 'week1' }]);
  });

  test('waits longer each time, until a connection has lasted', () => {
    const session = new Session();
    const pauseAfter = (lastedMs) => {
      const lostAt = session.hear(WELCOME).until(session.now + lastedMs).now;
      session.disconnected(lostAt);
      return session.until(lostAt + 2000).sockets.at(-1).openedAt - lostAt;
    };
    expect([0, 0, 0, 0, 0, 6000].map(pauseAfter)).toEqual([250, 500, 1000, 2000, 2000, 250]);
  });

  test.each([[[]], [[{ type: 'lobby' }]], [[WELCOME]]])('follows eight seconds of silence after %j', (messages) => {
    const session = new Session().hear(...messages);
    expect(session.until(7999).events).toEqual([]);
    expect(session.until(8000).events).toEqual(['lost']);
  });

  test('is not caused in the lobby by timers that allow one ping a minute', () => {
    const session = new Session().hear({ type: 'lobby' }).pong();
    for (let minute = 1; minute <= 60; minute++) {
      session.now = 60_000 * minute;
      session.wake(session.now);
      session.pong();
    }
    expect([session.events, session.pings.length]).toEqual([[], 61]);
  });

  test('is left out without retries: silence is borne, and any end is final', () => {
    const session = new Session(false).hear(WELCOME).until(60_000);
    expect(session.events).toEqual([]);
    expect(session.hear(refusal('flood')).until(120_000).events).toEqual(['closed: flood']);
  });

  test('stops at `close`, of which nobody is told', () => {
    const session = new Session();
    session.disconnected(0);
    session.close();
    expect([session.until(60_000).sockets.length, session.events]).toEqual([1, ['lost']]);
  });
});
