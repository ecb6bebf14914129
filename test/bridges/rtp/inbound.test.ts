import { describe, expect, onTestFinished, test } from 'vitest';
import { AutoPresence } from '../../../src/bridges/rtp/inbound/auto-presence.ts';
import { checkInbound } from '../../../src/bridges/rtp/inbound/check.ts';
import { MAX_SENDERS, ParticipantMap } from '../../../src/bridges/rtp/inbound/participant-map.ts';
import { openPictures } from '../../../src/bridges/rtp/inbound/pictures.ts';
import { createPicture } from '../../../src/codec/picture.ts';
import { ntpTime } from '../../../src/net/rtp/rtcp.ts';
import { SenderClock, WallClockOffset } from '../../../src/net/rtp/sender-clock.ts';
import { FORMATS } from '../../../src/plane/codecs.ts';
import { hasAv, loadAv } from '../../../src/transcode/av/load.ts';
import { OutgoingVideo } from '../../../src/transcode/video/outgoing.ts';

const av = hasAv() ? await loadAv() : undefined;

describe('the SDP', () => {
  const sdp = (...lines) =>
    ['v=0', 'o=- 0 0 IN IP4 192.0.2.1', 's=-', 'c=IN IP4 239.192.0.1/1', 't=0 0', ...lines].join('\r\n');
  const allows = (address) => address === '239.192.0.1';

  test("gives an agent's grid and stage", () => {
    const text = sdp('a=x-stage:grace', 'm=video 5004 RTP/AVP 98', 'a=rtpmap:98 H261t/90000', 'a=x-grid:5x3');
    expect(checkInbound(text, allows)).toMatchObject({ grid: { columns: 5, rows: 3 }, stage: ['grace'] });
  });

  test.each([
    [['m=video 5004 RTP/AVP 31', 'c=IN IP4 239.192.0.2/1'], 'line 6: the operator does not allow 239.192.0.2'],
    [['m=video 5004 RTP/AVP 31', 'a=source-filter: incl IN IP4 239.192.0.1 192.0.2.9'], 'does not allow 192.0.2.9'],
    [['m=video 5004 RTP/AVP 31', 'm=audio 5006 RTP/AVP 7'], 'line 7: LPC cannot be decoded'],
    [['m=audio 53 RTP/AVP 0'], "line 6: the audio's ports must be from 1024"],
    [['m=video 5004 RTP/AVP 34'], 'line 6: payload type 34 (H263) is not supported'],
  ])('%j is refused', (lines, words) => {
    expect(() => checkInbound(sdp(...lines), allows)).toThrow(words);
  });
});

describe('capture times', () => {
  const START = 1.8e12;
  /** A sender whose clock is an hour off, with timestamps that wrap on the way. Returns a packet's capture time. */
  function stream(rate, delayMs, wall, offMs = 3_600_000) {
    const clock = new SenderClock();
    const stamp = (at) => (2 ** 32 - 3 * rate + (at * rate) / 1000) >>> 0;
    return (at, reportedAt) => {
      if (reportedAt !== undefined)
        clock.takeReport({ ...ntpTime(START + offMs + reportedAt), rtpTimestamp: stamp(reportedAt) }, START + at);
      return clock.localTime(stamp(at), rate, START + at + delayMs, wall) - START;
    };
  }

  test('follow arrival until reports come, which put sound and a later picture in step', () => {
    const wall = new WallClockOffset();
    const [audio, video] = [stream(8000, 20, wall), stream(90_000, 320, wall)];
    expect(video(0) - audio(0)).toBe(300);
    for (let at = 1000; at < 10_000; at += 500) expect(Math.abs(video(at, 900) - audio(at, 700))).toBeLessThan(1);
  });

  test('ignore reports that cannot both be right, and a jump of the timestamps', () => {
    const wall = new WallClockOffset();
    const [audio, video] = [stream(8000, 20, wall), stream(90_000, 50, wall, 0)];
    for (let at = 0; at < 6000; at += 500)
      expect([audio(at, 0), video(at, 0)].map(Math.round)).toEqual([at + 20, at + 50]);
    const clock = new SenderClock();
    expect([clock.localTime(0, 8000, 500), clock.localTime(80_000, 8000, 520)]).toEqual([500, 520]);
  });
});

describe('people', () => {
  function rig() {
    const events = [];
    const people = new ParticipantMap('Annex', {
      arrive: ({ name, affiliation, identity }) => ({ name, affiliation, identity, barred: false }),
      lose: ({ name }, kind) => events.push(`${name} loses ${kind}`),
      leave: ({ name }) => events.push(`${name} leaves`),
      full: () => events.push('full'),
    });
    let ssrc = 0;
    const source = (description, more) => ({
      ssrc: ++ssrc,
      address: '192.0.2.1',
      description,
      firstHeardAt: 0,
      clock: { reported: true },
      ...more,
    });
    return { people, events, source };
  }

  test('sound and picture with one CNAME are one person, who takes a later NAME and leaves with the last stream', () => {
    const { people, events, source } = rig();
    const [audio, video] = [
      source({}, { clock: { reported: false } }),
      source({ cname: 'ada@lab' }, { address: '192.0.2.2' }),
    ];
    expect(people.sender('audio', audio, 0)).toBeUndefined();
    const ada = people.sender('video', video, 0);
    expect(ada.name).toBe('ada@lab');
    audio.description = { cname: 'ada@lab', name: 'Ada' };
    expect(people.sender('audio', audio, 900)).toBe(ada);
    people.remove(audio);
    people.remove(video);
    expect(events).toEqual(['Ada loses audio', 'Ada leaves']);
  });

  test("an affiliation is the attachment's name until the sender gives its own", () => {
    const { people, source } = rig();
    const video = source({ cname: 'ada@lab' });
    expect(people.sender('video', video, 0).affiliation).toBe('Annex');
    video.description = { cname: 'ada@lab', priv: new Map([['org', 'USC']]) };
    expect(people.sender('video', video, 100).affiliation).toBe('USC');
    expect(people.sender('video', source({}), 200)).toMatchObject({ name: 'Annex', affiliation: '' });
  });

  test('with no CNAME, a new start takes the old place, and a second sender gets another', () => {
    const { people, source } = rig();
    const [old, again, second] = [source({}), source({}), source({})];
    const first = people.sender('video', old, 0);
    expect(people.sender('audio', source({}), 0)).toBe(first);
    expect([people.sender('video', again, 500), people.sender('video', again, 1600)]).toEqual([undefined, first]);
    people.remove(old);
    people.sender('video', second, 2000);
    people.sender('video', again, 2300);
    people.sender('video', second, 2400);
    expect(people.guests.map(({ name }) => name)).toEqual(['Annex', 'Annex 2']);
  });

  test('those of a tiled stream keep their place when their cell changes, and leave with it', () => {
    const { people, events, source } = rig();
    const agent = source({ cname: 'agent' });
    const [ann, bob] = ['ann', 'bob'].map((cname, index) => ({ csrc: 50 + index, description: { cname } }));
    const before = people.tiled(agent, [ann, { csrc: 9, description: {} }, bob], 0);
    expect(before.map((guest) => guest?.name)).toEqual(['ann', undefined, 'bob']);
    expect(people.tiled(agent, [bob], 100)[0]).toBe(before[2]);
    expect(events).toEqual(['ann leaves']);
  });

  test('so many come in at once, and changing CNAMEs gets no further', () => {
    const { people, events, source } = rig();
    const sources = Array.from({ length: MAX_SENDERS + 1 }, (_, index) => source({ cname: `${index}` }));
    expect(sources.filter((each) => people.sender('video', each, 0)).length).toBe(MAX_SENDERS);
    expect(events).toEqual(['full']);
    people.remove(sources[0]);
    const changing = Array.from({ length: 200 }, (_, index) =>
      people.sender('video', Object.assign(sources[0], { description: { cname: `x${index}` } }), 0),
    );
    expect(changing.filter(Boolean).length).toBe(MAX_SENDERS);
  });
});

describe('conduct', () => {
  function rig(floor, place, standing = { muted: false, sentBack: false }) {
    let sent = [];
    const presence = new AutoPresence(standing, place, ({ type, ...fields }) => sent.push(fields));
    const roster = (fields) => {
      const self = { stage: null, ...fields };
      sent = [];
      presence.update(self);
      presence.act(self, { floor }, true);
      return sent;
    };
    return { presence, roster, standing };
  }

  test('a mute holds, over a new start too, until the floor is given or an invitation', () => {
    const first = rig('open');
    expect(first.roster({})).toEqual([{ microphone: true }]);
    first.presence.off(['microphone']);
    expect(first.roster({})).toEqual([]);
    const { presence, roster } = rig('open', undefined, first.standing);
    expect(roster({})).toEqual([]);
    expect(roster({ floor: true })).toEqual([{ microphone: true }]);
    presence.off(['microphone']);
    expect(roster({ invited: true })).toEqual([{ microphone: true }, { place: 'speaker' }]);
  });

  test("an agent's panelist who is made the speaker asks for that place, and stays down after a handover", () => {
    const { presence, roster, standing } = rig('open', 'panelist', { muted: true, sentBack: false });
    expect(roster({ invited: true })).toEqual([{ place: 'panelist' }]);
    // The stage was full.
    presence.off(['stage']);
    expect(roster({ invited: true, lectern: true })).toContainEqual({ place: 'speaker' });
    roster({ invited: true, stage: 0 });
    presence.off(['stage']);
    expect([roster({}), rig('open', 'panelist', standing).roster({})]).toEqual([[], [{ microphone: true }]]);
  });

  test("an agent's speaker raises a hand on a moderated floor, and waits", () => {
    const { roster } = rig('moderated', 'speaker');
    expect([roster({}), roster({ hand: true })]).toEqual([[{ hand: true }], []]);
    expect(roster({ invited: true })).toEqual([{ place: 'speaker' }]);
    expect(roster({ invited: true, stage: 0 })).toEqual([{ microphone: true }]);
  });

  test('stepping up unmutes nobody, and whoever is sent back stays back', () => {
    const { presence, roster, standing } = rig('open', 'panelist', { muted: true, sentBack: false });
    expect([roster({}), roster({ invited: true, stage: 1 })]).toEqual([[{ place: 'panelist' }], []]);
    presence.off(['stage']);
    expect([roster({}), rig('open', 'panelist', standing).roster({})]).toEqual([[], []]);
  });
});

test.runIf(av).each([
  ['h261', 'H261', { columns: 2, rows: 2 }],
  ['h261', 'H261', { columns: 3, rows: 2 }],
  ['yuvcr', 'YUVCR', { columns: 3, rows: 2 }],
])("each cell of an agent's %s comes out as its own picture (%#)", (codec, format, grid) => {
  const tiler = FORMATS[codec].createTiler(grid);
  const output = FORMATS[codec].output(grid);
  const pictures = openPictures(av, { ...output, encoding: output.encoding.toUpperCase() }, grid);
  onTestFinished(() => pictures.close());
  for (const cell of [1, 3]) {
    const [sender, picture] = [
      new OutgoingVideo(av, format, { kbps: 1000, maxPayload: 1200 }),
      createPicture(176, 144),
    ];
    picture.y.fill(50 * cell);
    for (const plane of [picture.u, picture.v]) plane.fill(128);
    tiler.accept(cell, { payloads: sender.write(picture, 0), damaged: false, gaps: [] });
    sender.close();
  }
  const cells = tiler.tick(0).map((payloads) => pictures.read({ payloads, damaged: false, gaps: [], timestamp: 0 }));
  const shown = [1, 3].map((cell) => cells.at(-1).pictures[cell]);
  expect(shown.map(({ width, height, y }) => [width, height, ...new Set(y)])).toEqual([
    [176, 144, 50],
    [176, 144, 150],
  ]);
  expect(pictures.broken).toBe(false);
});
