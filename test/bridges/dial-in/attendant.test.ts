import { describe, expect, test } from 'vitest';
import { AutoAttendant } from '../../../src/bridges/dial-in/auto-attendant.ts';
import { identify } from '../../../src/bridges/dial-in/identity.ts';
import { PinLimiter } from '../../../src/bridges/dial-in/pin-limiter.ts';
import { parseSip } from '../../../src/net/sip/message.ts';
import { request } from '../../net/sip/messages.ts';

const RECORDER = [{ kind: 'recording' }];

function call(pin?: string) {
  let [now, done] = [0, []];
  const standing = { self: undefined, hall: undefined };
  const attendant = new AutoAttendant({
    play: (cue) => done.push(cue),
    check: (digits) => done.push(`check ${digits}`),
    send: (message) => done.push(message),
    hangUp: (reason) => done.includes(reason) || done.push(reason),
  });
  /** What the attendant does because of `act`. */
  const after = (act: () => void) => {
    done = [];
    act();
    return done;
  };
  const tell = (message, changes = {}) =>
    after(() => {
      if (standing.self) standing.self = { ...standing.self, ...changes };
      attendant.told(message, standing, now);
    });
  return {
    first: after(() => attendant.begin(pin, now)),
    tell,
    change: (changes) => tell({ type: 'roster' }, changes),
    keys: (keys: string, ...ways) =>
      after(() => {
        for (const key of keys) {
          now += 100;
          for (const way of ways.length > 0 ? ways : ['event']) attendant.press(key, way, now);
        }
      }),
    checked: (right: boolean) => after(() => attendant.pinChecked(right, now)),
    dismiss: (reason: string) => after(() => attendant.dismiss(reason, now)),
    wait: (ms: number) =>
      after(() => {
        for (const end = now + ms; now < end; now += 100) attendant.tick(now + 100);
      }),
    welcome(floor: string, observers = []) {
      Object.assign(standing, { hall: { floor }, self: { microphone: false, hand: false, stage: null } });
      return tell({ type: 'welcome', observers });
    },
  };
}

describe('the PIN', () => {
  test('ends at its last digit, * starts it again, and a key that comes in two ways counts once', () => {
    const caller = call();
    expect([caller.first, caller.keys('99*')]).toEqual([['prompt'], ['prompt']]);
    expect(caller.keys('11223344#', 'event', 'tone')).toEqual(['check 11223344']);
    expect([caller.checked(false), caller.keys('#')]).toEqual([['wrong', 'prompt'], []]);
  });

  test('may be wrong three times, in the address too', () => {
    const caller = call('12345678');
    expect([caller.first, caller.checked(false)]).toEqual([['check 12345678'], ['wrong', 'prompt']]);
    expect([caller.keys('12#'), caller.keys('3#')]).toEqual([
      ['wrong', 'prompt'],
      ['wrong', 'goodbye'],
    ]);
    expect([caller.keys('12345678'), caller.wait(2000)]).toEqual([[], ['The PIN was wrong.']]);
  });

  test('has a minute, which keys do not lengthen and waiting for its check does not shorten', () => {
    const caller = call();
    expect(caller.wait(25_000)).toEqual(['prompt', 'prompt']);
    caller.keys('12345678');
    expect([caller.wait(100_000), caller.checked(false)]).toEqual([[], ['wrong', 'prompt']]);
    expect(caller.keys('*'.repeat(320))).not.toContain('goodbye');
    expect(caller.wait(4000)).toEqual(['goodbye', 'No PIN was given in time.']);
    expect(call('12345678').wait(125_000)).toEqual(['goodbye', 'Too many PINs are being tried.']);
  });
});

describe('in the hall', () => {
  test('a caller comes in muted, on an open floor too', () => {
    const caller = call('12345678');
    caller.checked(true);
    expect(caller.welcome('open', [])).toEqual(['admitted', 'muted']);
  });

  test('a caller waits, is admitted into a recording, and works mute and hand', () => {
    const caller = call('12345678');
    caller.checked(true);
    expect([caller.tell({ type: 'lobby' }), caller.keys('*6'), caller.wait(10_000)]).toEqual([
      ['lobby'],
      [],
      ['lobby'],
    ]);
    expect(caller.welcome('open', RECORDER)).toEqual(['admitted', 'muted', 'recording']);
    expect(caller.keys('*6')).toEqual([{ type: 'presence', microphone: true }]);
    expect(caller.change({ microphone: true })).toEqual(['unmuted']);
    expect(caller.keys('6*6*9')).toEqual([
      { type: 'presence', microphone: false },
      { type: 'presence', hand: true },
    ]);
    expect(caller.change({ microphone: false, hand: true })).toEqual(['muted', 'handUp']);
    expect([caller.keys('*'), caller.wait(4000), caller.keys('6')]).toEqual([[], [], []]);
    const news = [undefined, RECORDER, [], RECORDER].map((observers) => caller.tell({ type: 'news', observers }));
    expect(news).toEqual([[], [], ['recordingOver'], ['recording']]);
    expect([caller.dismiss('Ended.'), caller.wait(2000)]).toEqual([['goodbye'], ['Ended.']]);
  });

  test('on a moderated floor neither the floor nor the stage opens the microphone', () => {
    const caller = call('12345678');
    caller.checked(true);
    expect([caller.welcome('moderated'), caller.keys('*6')]).toEqual([['admitted', 'muted'], ['refused']]);
    caller.change({ hand: true });
    expect(caller.change({ floor: true, hand: false })).toEqual(['floor']);
    expect(caller.keys('*6')).toEqual([{ type: 'presence', microphone: true }]);
    expect(caller.change({ invited: true })).toEqual([{ type: 'stage', place: 'speaker' }]);
    expect(caller.tell({ type: 'error', code: 'stage-full' })).toEqual([{ type: 'decline' }]);
    expect(caller.change({ stage: 1 })).toEqual(['floor']);
  });

  test('a caller hears each time that they are called on, takes the lectern, and does not take it back', () => {
    const caller = call('12345678');
    caller.checked(true);
    caller.welcome('open');
    const steppingUp = [{ type: 'stage', place: 'speaker' }];
    expect([caller.change({ floor: true, called: 1 }), caller.change({ called: 2 })]).toEqual([['floor'], ['floor']]);
    expect([caller.change({ invited: true }), caller.change({ lectern: true })]).toEqual([steppingUp, steppingUp]);
    expect(caller.change({ stage: 0, lectern: undefined })).toEqual(['floor']);
    expect(caller.tell({ type: 'off', what: ['stage'], handover: true })).toEqual([]);
    expect(caller.change({ stage: null, invited: undefined })).toEqual([]);
  });
});

describe('guessing', () => {
  /** Callers who each try again as soon as they are told no. PINs that begin with `right` are. */
  function pinDesk() {
    const [pinLimiter, answers] = [new PinLimiter(), []];
    const desk = {
      now: 0,
      wrong: 0,
      submit(pin, source, caller, then = () => {}) {
        const entry = { waitedMs: undefined, since: desk.now };
        const check = (settle) =>
          answers.push(() => {
            entry.waitedMs = desk.now - entry.since;
            if (!pin.startsWith('right')) desk.wrong++;
            settle(pin.startsWith('right'), desk.now);
            then();
          });
        pinLimiter.submit({ pin, source, caller, check }, desk.now);
        return entry;
      },
      guess: (source, caller) => desk.submit(`${pins++}`, source, caller, () => desk.guess(source, caller)),
      run(ms: number) {
        for (const end = desk.now + ms; desk.now < end; desk.now += 20) {
          for (const answer of answers.splice(0)) answer();
          pinLimiter.tick(desk.now);
        }
      },
    };
    let pins = 0;
    return desk;
  }

  test('one source gets 30 and then one in two seconds, and others on its trunk still get in', () => {
    const desk = pinDesk();
    for (let line = 0; line < 50; line++) desk.guess('trunk', 'guesser');
    desk.run(200_000);
    expect(Math.abs(desk.wrong - 130)).toBeLessThanOrEqual(1);
    const [near, far] = [desk.submit('right', 'trunk', 'ann'), desk.submit('right', 'other', 'bo')];
    desk.run(2100);
    expect(near.waitedMs).toBeLessThan(2100);
    expect(far.waitedMs).toBe(0);
  });

  test('many sources together get 120 and then two a second, and a newcomer goes first', () => {
    const desk = pinDesk();
    for (let source = 0; source < 20; source++) for (const line of 'abc') desk.guess(`${source}`, `${source}${line}`);
    desk.run(50_000);
    expect(Math.abs(desk.wrong - 220)).toBeLessThanOrEqual(1);
    const honest = desk.submit('right', 'other', 'ann');
    desk.run(1100);
    expect(honest.waitedMs).toBeLessThan(1100);
  });

  test("a trunk's 200 callers all get in at once, with some slips and its own number in every address", () => {
    const desk = pinDesk();
    desk.submit('55501234', 'trunk', 'first');
    desk.run(20);
    const entries = Array.from({ length: 200 }, (_, n) => [
      desk.submit('55501234', 'trunk', `${n}`),
      desk.submit(n % 10 ? 'right' : `slip ${n}`, 'trunk', `${n}`),
    ]);
    desk.run(500);
    expect(entries.flat().filter(({ waitedMs }) => waitedMs === undefined)).toEqual([]);
  });
});

test.each([
  ['"Åsa Lind" <sip:4655501234@pbx>', 'Åsa Lind', true],
  ['"Room 101" <sip:101@pbx>', 'Room 101', true],
  ['"Mobile +46 (555) 01-234" <sip:x@pbx>', 'Mobile •••234', true],
  ['"+4655501234" <sip:+4655501234;npdi@pbx>', 'Phone •••234', true],
  ['<tel:+1-555-0100;phone-context=x>', 'Phone •••100', true],
  ['<sip:2041@pbx>', 'Phone •••41', true],
  ['<sip:ann@pbx>', 'Phone', true],
  ['"Anonymous" <sip:anonymous@anonymous.invalid>', 'Anonymous', false],
  ['<sip:+266696687@trunk>', 'Phone', false],
  ['<sip:0000000000@pbx>', 'Phone', false],
  ['<sip:asterisk@pbx>', 'Phone', false],
])('%s is called %s', (from, name, isIdentified) => {
  const identity = identify(
    parseSip(request('INVITE', { From: `${from};tag=a`, To: '<sip:01234567@x>' })),
    '192.0.2.9',
  );
  expect([identity.name, identity.claim !== undefined, identity.pin]).toEqual([name, isIdentified, '01234567']);
});

test('a caller is the same through any gateway, however it writes the number', () => {
  const claimsOf = (...uris) =>
    uris.map((uri, n) => identify(parseSip(request('INVITE', { From: `<${uri}>;tag=a` })), `192.0.2.${n}`).claim);
  const forms = [
    'sip:+46701234567@192.0.2.1',
    'sip:%2B46701234567;npdi@gw2',
    'sip:0701234567@gw3',
    'tel:+46-70-1234567',
  ];
  expect(new Set(claimsOf(...forms)).size).toBe(1);
  expect(new Set(claimsOf('sip:ann@192.0.2.1', 'sip:ann@[2001:db8::1]:5062')).size).toBe(1);
  expect(new Set(claimsOf('sip:room@a.example', 'sip:room@A.example:5062')).size).toBe(1);
  const others = [
    'sip:+46701234568@gw',
    'sip:4567@gw',
    'sip:room@a.example',
    'sip:room@b.example',
    'sip:room1@a.example',
  ];
  expect(new Set(claimsOf(forms[0], ...others)).size).toBe(6);
});
