import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_CALLS } from '../../../src/bridges/dial-in/limits.ts';
import { DialInSipServer } from '../../../src/bridges/dial-in/sip-server.ts';
import { Refusal } from '../../../src/net/seal.ts';
import { headerLines, parseSip, writeSip } from '../../../src/net/sip/message.ts';
import { responseTo } from '../../../src/net/sip/response.ts';
import { ANYCAST, CALLER, request } from '../../net/sip/messages.ts';
import { LOCAL, PCMA_AND_KEYS, sdp } from './sdp.ts';

const text = ({ body }) => Buffer.from(body).toString();

/** A switchboard on a simulated clock, whose calls note what they are told. */
function exchange({ answers = true } = {}) {
  const rig = { now: 0, sent: [], lines: [] };
  let ids = 0;
  const board = new DialInSipServer({
    newId: () => `id${ids++}`,
    transmit: (bytes, path) => rig.sent.push({ ...parseSip(bytes), path }),
    onCall(call, now) {
      const line = {
        call,
        heardAt: Number.NEGATIVE_INFINITY,
        agreements: [],
        keys: '',
        keyFrames: 0,
        endings: [],
        troubles: [],
        troubled: (words) => line.troubles.push(words),
        agreed: (agreement) => line.agreements.push(agreement),
        pressed: (key) => (line.keys += key),
        keyFrameWanted: () => line.keyFrames++,
        ended: (reason) => line.endings.push(reason),
      };
      rig.lines.push(line);
      if (answers) call.answer(LOCAL, line, now);
    },
  });
  const deliver = (bytes, remote = CALLER, transport = 'UDP') => {
    const before = rig.sent.length;
    board.receive(bytes, { transport, local: ANYCAST, remote }, rig.now);
    return rig.sent.slice(before).at(-1);
  };
  const run = (ms: number, each = () => {}) => {
    for (const end = rig.now + ms; rig.now < end; each()) {
      rig.now += 100;
      board.tick(rig.now);
    }
  };
  const dial = (body = sdp(), headers = {}) => {
    const answer = deliver(request('INVITE', { Contact: '<sip:ann@10.0.0.2>', ...headers }, body));
    const [To] = headerLines(answer, 'To');
    let cseq = 1;
    const send = (method, content = '', more = {}, ...from) => {
      if (method !== 'ACK') cseq++;
      return deliver(request(method, { To, CSeq: `${cseq} ${method}`, ...more }, content), ...from);
    };
    return { answer, send, line: rig.lines.at(-1) };
  };
  const asked = (method) => rig.sent.filter((message) => message.method === method);
  const reply = (message, status = 200, headers = []) =>
    deliver(writeSip(responseTo(message, message.path, '', { status, headers })));
  return Object.assign(rig, { board, deliver, run, dial, asked, reply });
}

test('media waits for the ACK, and a call without one is ended', () => {
  const rig = exchange();
  const { answer, send, line } = rig.dial();
  expect(text(answer)).toContain('m=audio 20000 RTP/AVP 8 96\r\n');
  expect(send('INFO', 'Signal=1', { 'Content-Type': 'application/dtmf-relay' }).status).toBe(200);
  expect(send('UPDATE', sdp()).status).toBe(491);
  rig.run(70_000);
  expect(line).toMatchObject({ agreements: [], keys: '', endings: ['No ACK came.'] });
  expect(rig.asked('BYE')).toHaveLength(1);
});

test('a call that we end before its ACK gets its BYE only after that, or once none can come', () => {
  const rig = exchange();
  const [slow, lost] = ['slow', 'lost'].map((id) => rig.dial(sdp(), { 'Call-ID': id }));
  rig.board.close('Stopping.', 0);
  rig.run(1000);
  expect([rig.asked('BYE'), rig.board.isWaiting]).toEqual([[], true]);
  rig.reply(slow.send('ACK', '', { 'Call-ID': 'slow' }));
  rig.run(70_000);
  expect(rig.asked('BYE').map(({ callId }) => callId)).toEqual(['slow', 'lost']);
  for (const { line } of [slow, lost]) expect(line).toMatchObject({ agreements: [], endings: ['Stopping.'] });
  expect(rig.board.isWaiting).toBe(false);
});

test('an INVITE that was forked and comes twice makes one call', () => {
  const rig = exchange();
  const by = (proxy) => rig.dial(sdp(), { Via: `SIP/2.0/UDP 192.0.2.9;branch=z9hG4bK${proxy}` }).answer.status;
  expect([by('a'), by('b'), by('a'), rig.lines.length]).toEqual([200, 482, 200, 1]);
});

test('100 Trying gives back the Timestamp', () => {
  const rig = exchange({ answers: false });
  rig.deliver(request('INVITE', { Timestamp: '54.2' }, sdp()));
  rig.run(300);
  expect(rig.sent.map((sent) => [sent.status, ...headerLines(sent, 'Timestamp')])).toEqual([[100, '54.2']]);
});

test('an INVITE with no offer gets ours, and its ACK must bring the answer', () => {
  const good = exchange().dial('');
  expect(text(good.answer)).toMatch(/m=audio 20000 RTP\/AVP 111 9 0 8 101 110.*m=video 20002 RTP\/AVP 97 96 31/s);
  good.send('ACK', sdp(['m=audio 4000 RTP/AVP 9', 'm=video 0 RTP/AVP 31']));
  expect(good.line.agreements).toMatchObject([{ audio: { format: { encoding: 'G722' } }, video: undefined }]);
  const bye = exchange().dial('').send('ACK');
  expect(bye.method).toBe('BYE');
  expect(headerLines(bye, 'Reason')[0]).toContain('The answer in the ACK will not do');
});

test('hold, a refused change and an UPDATE leave the call standing', () => {
  const { send, line } = exchange().dial();
  send('ACK');
  expect(text(send('INVITE', sdp([...PCMA_AND_KEYS, 'a=sendonly'])))).toContain('a=recvonly');
  expect(send('INVITE', sdp()).status).toBe(491);
  send('ACK', '', { CSeq: '2 ACK' });
  expect(send('INVITE', sdp(['m=audio 4000 RTP/AVP 18'])).status).toBe(488);
  expect(send('UPDATE')).toMatchObject({ status: 200, body: new Uint8Array() });
  expect(text(send('UPDATE', sdp(['m=audio 4002 RTP/AVP 0'])))).toContain('a=sendrecv');
  expect(send('OPTIONS', '', { CSeq: '1 OPTIONS' }).status).toBe(500);
  expect(line.agreements.map(({ audio }) => [audio.weSend, audio.weReceive, audio.rtp.port])).toEqual([
    [true, true, 4000],
    [false, false, 4000],
    [true, true, 4002],
  ]);
  expect([send('BYE').status, send('BYE').status]).toEqual([200, 481]);
  expect(line.endings).toEqual(['The caller hung up.']);
});

describe('a media address outside --sip-allow', () => {
  const [OUTSIDE, ELSEWHERE] = ['10.0.0.2', '203.0.113.7'];
  const at = (address, ...more) => sdp([...PCMA_AND_KEYS, ...more], address);
  const naming = (address) => expect.stringContaining(`address ${address} is not in --sip-allow`);

  test.each([
    ['INVITE', at(ELSEWHERE)],
    ['UPDATE', at(ELSEWHERE)],
    ['INVITE', sdp([...PCMA_AND_KEYS, 'm=video 4002 RTP/AVP 31', `c=IN IP4 ${ELSEWHERE}`])],
  ])('%s cannot move a call there, as for direct media, and the call goes on as it was', (method, offer) => {
    const rig = exchange();
    const { send, line } = rig.dial();
    send('ACK');
    const refusal = send(method, offer);
    expect([refusal.status, ...headerLines(refusal, 'Warning')]).toEqual([488, naming(ELSEWHERE)]);
    rig.run(20_000);
    expect(line).toMatchObject({ agreements: [{}], troubles: [naming(ELSEWHERE)], endings: [] });
    expect(send(method, at('192.0.2.77')).status).toBe(200);
  });

  test('an ACK that moves a call there cannot be refused, so the BYE says why', () => {
    const { send } = exchange().dial();
    send('ACK');
    send('INVITE');
    expect(headerLines(send('ACK', at(ELSEWHERE)), 'Reason')).toEqual([naming(ELSEWHERE)]);
  });

  test.each([
    ['its offer', at(ELSEWHERE), '', ELSEWHERE],
    ['its answer', '', at(ELSEWHERE), ELSEWHERE],
    ['a name', at('media.example'), '', 'media.example'],
  ])("a call that begins there by %s, as a trunk's may, is logged and hung up on", (_, offer, answer, address) => {
    const rig = exchange();
    const { send, line } = rig.dial(offer);
    send('ACK', answer);
    rig.run(9900);
    expect(line).toMatchObject({ troubles: [naming(address)], endings: [] });
    rig.run(100);
    expect([...line.endings, ...headerLines(rig.asked('BYE')[0], 'Reason')]).toEqual(Array(2).fill(naming(address)));
  });

  test('a phone behind a NAT stays, holds and resumes, and may roam to another NAT', () => {
    const rig = exchange();
    const { send, line } = rig.dial(at(OUTSIDE));
    send('ACK');
    line.heardAt = 100;
    rig.run(20_000);
    const offers = [at(OUTSIDE, 'a=inactive'), at(OUTSIDE), at(ELSEWHERE)];
    expect(offers.map((offer) => send('UPDATE', offer).status)).toEqual([200, 200, 488]);
    rig.run(11_000);
    expect(send('UPDATE', at('10.1.1.1'), {}, { ...CALLER, address: '192.0.2.77' }).status).toBe(200);
    line.heardAt = rig.now + 100;
    rig.run(11_000);
    expect(line).toMatchObject({ troubles: [OUTSIDE, ELSEWHERE, '10.1.1.1'].map(naming), endings: [] });
  });
});

test('INFO brings keys and requests for key frames, and ours stop once refused', () => {
  const rig = exchange();
  const { send, line } = rig.dial();
  send('ACK');
  const info = (type, body) => send('INFO', body, { 'Content-Type': type }).status;
  expect([info('application/dtmf-relay', 'Signal=*\r\n'), info('Application/DTMF', '6')]).toEqual([200, 200]);
  expect([info('application/media_control+xml', '<picture_fast_update/>'), info('text/plain', '7')]).toEqual([
    200, 415,
  ]);
  expect(line).toMatchObject({ keys: '*6', keyFrames: 1 });
  for (const now of [0, 100]) line.call.askForKeyFrame(now);
  rig.reply(rig.asked('INFO')[0], 415);
  line.call.askForKeyFrame(9000);
  expect(rig.asked('INFO').map(text)).toEqual([expect.stringContaining('<picture_fast_update/>')]);
});

test('a call that is cancelled before its answer is not connected', () => {
  const rig = exchange({ answers: false });
  rig.deliver(request('INVITE', {}, sdp()));
  rig.deliver(request('CANCEL', { Via: 'SIP/2.0/UDP 192.0.2.9:5062;branch=z9hG4bKINVITE' }));
  const [line] = rig.lines;
  line.call.answer(LOCAL, line, 0);
  expect(rig.sent.map(({ status }) => status)).toEqual([200, 487]);
  expect(line.endings).toEqual(['The caller cancelled.']);
});

test.each([
  [['<sip:a.example;lr>', '<sip:b.example;lr>'], 'sip:ann@10.0.0.2', ['<sip:a.example;lr>', '<sip:b.example;lr>']],
  [['<sip:a.example>', '<sip:b.example;lr>'], 'sip:a.example', ['<sip:b.example;lr>', '<sip:ann@10.0.0.2>']],
])('our BYE names the route %j, and goes to where the call came from until answered', (recorded, uri, route) => {
  const rig = exchange();
  const { answer, send, line } = rig.dial(sdp(), { 'Record-Route': recorded.join(', ') });
  expect(headerLines(answer, 'Record-Route')).toEqual([recorded.join(', ')]);
  send('ACK');
  rig.board.close('Stopping.', 0);
  rig.run(600);
  const [bye, again] = rig.asked('BYE');
  expect(again).toMatchObject({ uri, path: { remote: CALLER }, from: answer.to, to: answer.from });
  expect(headerLines(bye, 'Route')).toEqual(route);
  expect(rig.board.isWaiting).toBe(true);
  rig.reply(bye);
  expect([rig.board.isWaiting, line.endings]).toEqual([false, ['Stopping.']]);
  expect(rig.dial(sdp(), { 'Call-ID': 'late' }).answer.status).toBe(503);
});

test('our requests follow a caller to a new connection', () => {
  const rig = exchange();
  const { send, line } = rig.dial();
  send('ACK');
  send('OPTIONS', '', {}, { ...CALLER, port: 40_000 }, 'TCP');
  line.call.hangUp('Over.', 0);
  expect(rig.asked('BYE')).toMatchObject([{ via: { transport: 'TCP' }, path: { remote: { port: 40_000 } } }]);
});

test.each([
  ['sends nothing', () => {}, ['The caller has vanished.']],
  ['sends only media', (rig, line) => (line.heardAt = rig.now), []],
  ['answers only OPTIONS', (rig) => rig.board.isWaiting && rig.reply(rig.asked('OPTIONS').at(-1), 405), []],
])('a caller who %s', (_, act, endings) => {
  const rig = exchange();
  const { send, line } = rig.dial();
  send('ACK');
  rig.run(endings.length > 0 ? 62_100 : 600_000, () => act(rig, line));
  expect(line.endings).toEqual(endings);
});

describe('session timers (RFC 4028)', () => {
  const PBX = { Supported: '100rel, Timer', Allow: 'INVITE, ACK, BYE, UPDATE' };
  const timerOf = (message) => ['Session-Expires', 'Require', 'Min-SE'].flatMap((name) => headerLines(message, name));
  /** A call with no media, through something that answers every OPTIONS. */
  function timed(headers) {
    const rig = exchange();
    const call = rig.dial(sdp(), { ...PBX, ...headers });
    call.send('ACK');
    const pass = (seconds) =>
      rig.run(1000 * seconds, () => rig.sent.at(-1).method === 'OPTIONS' && rig.reply(rig.sent.pop()));
    return { ...call, rig, pass };
  }

  test.each([
    [{ 'Session-Expires': '1800' }, ['1800;refresher=uac', 'timer']],
    [{ x: '90 ; Refresher=UAS', Require: 'timer' }, ['90;refresher=uas', 'timer']],
    [{ 'Session-Expires': '600', Supported: undefined }, ['600;refresher=uas']],
    [{ 'Session-Expires': '600;refresher=uas', Allow: 'INVITE, ACK, BYE' }, []],
    [{ 'Session-Expires': '89;refresher=uas' }, []],
    [{ 'Session-Expires': 'soon', Supported: '"' }, []],
    [{}, []],
  ])('9: %j is answered with %j', (headers, expected) => {
    const { answer } = timed(headers);
    expect([answer.status, ...headerLines(answer, 'Supported'), timerOf(answer)]).toEqual([200, 'timer', expected]);
  });

  test.each(['INVITE', 'UPDATE'])('10: a call lives while %s refreshes it, and no longer', (method) => {
    const headers = { ...PBX, 'Session-Expires': '120;refresher=uac' };
    const { answer, send, line, pass } = timed(headers);
    for (let n = 0; n < 5; n++) {
      pass(60);
      const again = send(method, method === 'INVITE' ? sdp() : '', headers);
      expect([timerOf(again), text(again)]).toEqual([timerOf(answer), method === 'INVITE' ? text(answer) : '']);
      send('ACK');
    }
    pass(87);
    expect(line.endings).toEqual([]);
    pass(2);
    expect(line.endings).toEqual(['The session was not refreshed.']);
  });

  test('a caller who forgets to refresh stays until the media stops', () => {
    const { line, pass } = timed({ 'Session-Expires': '90' });
    line.heardAt = 300_000;
    pass(329);
    expect(line.endings).toEqual([]);
    pass(2);
    expect(line.endings).toHaveLength(1);
  });

  test('7.2 to 7.4: we refresh at half time, heed a 422, and stop when the timer is turned off', () => {
    const { rig, line, pass } = timed({ 'Session-Expires': '100;refresher=uas' });
    const answerAfter = (seconds, status, headers) => {
      pass(seconds);
      rig.reply(rig.asked('UPDATE').at(-1), status, headers);
    };
    answerAfter(50, 422, [['Min-SE', '200']]);
    answerAfter(10, 200, [
      ['Session-Expires', '200;refresher=uac'],
      ['Contact', '<sip:moved@10.0.0.3>'],
    ]);
    answerAfter(100, 200, []);
    pass(1000);
    expect(rig.asked('UPDATE').map((update) => [update.uri, ...timerOf(update)])).toEqual([
      ['sip:ann@10.0.0.2', '100;refresher=uac'],
      ['sip:ann@10.0.0.2', '200;refresher=uac', '200'],
      ['sip:moved@10.0.0.3', '200;refresher=uac', '200'],
    ]);
    expect(line.endings).toEqual([]);
  });

  test('10: a refresh that gets 481 ends the call', () => {
    const { rig, line, pass } = timed({ 'Session-Expires': '100;refresher=uas' });
    pass(50);
    rig.reply(rig.asked('UPDATE')[0], 481);
    expect(line.endings).toEqual(['The caller has vanished.']);
  });
});

describe('RFC 3261', () => {
  const MIXED = { 'Content-Type': 'multipart/mixed; boundary="a b"' };
  const mixed = (handling) =>
    [
      ...[
        '--a b',
        'Content-Type: application/isup',
        `Content-Disposition: signal; handling=${handling}`,
        '',
        '\x01\0é',
      ],
      ...['--a b', 'Content-Type: application/sdp', '', sdp(), '--a b--', ''],
    ].join('\r\n');

  test('7.4.1 and 8.2.3: the SDP is found among parts that are optional', () => {
    expect(text(exchange().dial(mixed('optional'), MIXED).answer)).toContain('m=audio 20000 RTP/AVP 8 96\r\n');
    const refused = [mixed('required'), mixed('optional').slice(0, -9)];
    expect(refused.map((body) => exchange().dial(body, MIXED).answer.status)).toEqual([415, 415]);
    const { send, line } = exchange().dial('?', {
      'Content-Type': 'a/b',
      'Content-Disposition': 'x;handling=optional',
    });
    send('ACK', mixed('optional'), MIXED);
    expect(line.agreements).toMatchObject([{ audio: { format: { encoding: 'PCMA' } } }]);
  });

  test('11.2: OPTIONS is refused once a call would be', () => {
    const { deliver, board } = exchange();
    board.close('Stopping.', 0);
    expect(deliver(request('OPTIONS')).status).toBe(503);
  });

  test('12.2.2: only a request that succeeds moves the target', () => {
    const rig = exchange();
    const { send, line } = rig.dial();
    send('ACK');
    expect(send('UPDATE', '', { Contact: '<sip:taken@b>', Accept: 'application/dtmf' }).status).toBe(200);
    send('INVITE', sdp(['m=image 4000 udptl t38']), { Contact: '<sip:refused@b>' });
    line.call.hangUp('Over.', 0);
    expect(rig.asked('BYE')).toMatchObject([{ uri: 'sip:taken@b' }]);
  });
});

test('with every line taken, only calls without a PIN make way, and only for another source', () => {
  const rig = exchange();
  const dial = (n, address) =>
    rig.deliver(request('INVITE', { 'Call-ID': `${n}` }, sdp()), { address, port: 1 }, 'TCP');
  for (let n = 0; n < MAX_CALLS; n++) expect(dial(n, '192.0.2.66').status).toBe(200);
  expect(dial('more', '192.0.2.66').status).toBe(503);
  const ask = (address) => rig.deliver(request('OPTIONS'), { address, port: 1 }, 'TCP').status;
  expect([ask('192.0.2.66'), ask('192.0.2.9')]).toEqual([503, 200]);
  rig.lines[0].call.isKnown = true;
  expect(dial('honest', '192.0.2.9').status).toBe(200);
  expect(rig.lines.flatMap(({ endings }, n) => endings.map(() => n))).toEqual([1]);
  for (const { call } of rig.lines) call.isKnown = true;
  expect(dial('last', '192.0.2.10').status).toBe(503);
});

test('what is not a call gets its proper answer', () => {
  const { deliver } = exchange();
  const answers = ['OPTIONS', 'REGISTER', 'BYE', 'INFO', 'UPDATE'].map((method) => deliver(request(method)).status);
  expect(answers).toEqual([200, 405, 481, 481, 481]);
  expect(deliver(request('INVITE', { Require: '100rel' }, sdp())).status).toBe(420);
});

test('a damaged INVITE is answered or refused, and never throws anything else', () => {
  const headers = { Contact: '"A" <sip:a@b>', 'Record-Route': '<sip:p;lr>' };
  const whole = request('INVITE', headers, sdp([...PCMA_AND_KEYS, 'a=rtcp:9', 'm=video 2 RTP/AVP 31', 'b=AS:64']));
  const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.constantFrom(...Buffer.from('<>";:, \n09a\0'))));
  fc.assert(
    fc.property(edits, (changes) => {
      const bytes = Buffer.from(whole);
      for (const [at, byte] of changes) bytes[at] = byte;
      const board = new DialInSipServer({
        newId: () => 'id',
        transmit: (sent) => expect(Buffer.from(sent).toString()).not.toMatch(/^SIP\/2.0 500/),
        onCall: (call) => call.answer(LOCAL, { ended() {} }, 0),
      });
      try {
        board.receive(bytes, { transport: 'UDP', local: ANYCAST, remote: CALLER }, 0);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
      board.tick(40_000);
    }),
    { seed: 3261, numRuns: 500 },
  );
});
