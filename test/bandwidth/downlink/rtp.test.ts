/** The hall's bandwidth sharing, for viewers and senders whose stage goes over WebRTC. */
import { expect, it } from 'vitest';
import { Uplink } from '../../../src/bandwidth/uplink/uplink.ts';
import { readRecords } from '../../../src/protocol/records.ts';
import { SCREEN } from '../../support/wire.ts';
import { between, kbpsOf, longestGapMs, SimulatedHall } from '../hall-rig.ts';

const WIDE = { kbps: () => 20_000 };

function lecture(watch = {}, link = WIDE) {
  const hall = new SimulatedHall(20);
  hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const viewer = hall.join().look({ sections: 'all', stage: true, ...watch }, link);
  const byRtp = [];
  const useRtp = (on) => {
    const outlet = ({ bytes }, at) => readRecords(bytes, (record) => byRtp.push({ ...record, at }));
    viewer.downlink.useRtp(on ? outlet : undefined);
    hall.bandwidth.wantStageKeys(viewer);
  };
  const rtpKbps = (from, to) => kbpsOf({ section: [], stage: byRtp }, from, to);
  return { hall, viewer, byRtp, useRtp, rtpKbps };
}

const qualities = (records) => [...new Set(records.map(({ frame }) => (frame.low ? 'low' : 'high')))];

it('moves the cameras to WebRTC at a key frame with none lost or doubled, and back within a second and a half', () => {
  const { hall, viewer, byRtp, useRtp } = lecture();
  hall.slideBytes = 5000;
  hall.ask(hall.people[0], { type: 'presence', screen: true });
  hall.runTo(5.5);
  useRtp(true);
  hall.runTo(10);
  const camera = () => viewer.got.stage.filter(({ seat }) => seat === 0);
  expect(byRtp[0].frame.key).toBe(true);
  expect(byRtp[0].frame.capturedAt - camera().at(-1).frame.capturedAt).toBeGreaterThan(0);
  expect(byRtp[0].frame.capturedAt - camera().at(-1).frame.capturedAt).toBeLessThanOrEqual(40);
  expect(byRtp.filter(({ from }) => from !== 'person')).toEqual([]);
  expect(between(viewer.got.stage, 9, 10).filter(({ seat }) => seat & SCREEN).length).toBeGreaterThan(10);
  useRtp(false);
  hall.runTo(13);
  expect(byRtp.at(-1).at).toBeLessThan(10_000);
  expect(between(camera(), 10, 11.5)[0].frame.key).toBe(true);
});

it.each([
  ['the data saver', { limitKbps: 400 }, Number.POSITIVE_INFINITY],
  ["the operator's cap", {}, 400],
])('keeps both ways together within %s', (_, watch, capKbps) => {
  const { hall, viewer, byRtp, useRtp, rtpKbps } = lecture(watch);
  viewer.downlink.capKbps = capKbps;
  useRtp(true);
  hall.runTo(15);
  expect(qualities(between(byRtp, 5, 15))).toEqual(['low']);
  expect(rtpKbps(5, 15) + kbpsOf(viewer.got, 5, 15)).toBeLessThan(400);
  expect(hall.people[0].streams.stageHigh).toBeUndefined();
});

it('keeps the low quality moving while loss throttles the WebSocket to nearly nothing', () => {
  const { hall, viewer, byRtp, useRtp } = lecture({ smallStage: true }, { kbps: () => 56 });
  useRtp(true);
  hall.runTo(20);
  expect(viewer.downlink.report(hall.now).cause).toBe('link');
  expect(longestGapMs(between(byRtp, 2, 20))).toBeLessThan(150);
});

it('lowers the quality when reports show a full link, tries less and less often, and returns when it clears', () => {
  const { hall, viewer, byRtp, useRtp, rtpKbps } = lecture();
  useRtp(true);
  const report = (carriesKbps) => (now) => {
    if (now % 1000 !== 0 || now === 0) return;
    const sent = rtpKbps(now / 1000 - 1, now / 1000);
    viewer.downlink.judged({ link: sent > carriesKbps ? 'full' : 'clear', kbps: Math.min(sent, carriesKbps) }, now);
  };
  hall.runTo(5, report(5000)).runTo(8, report(350));
  expect(viewer.downlink.report(hall.now)).toMatchObject({ pictures: 'reduced', cause: 'link' });
  hall.runTo(100, report(350));
  expect(qualities(between(byRtp, 3, 5))).toEqual(['high']);
  expect(qualities(between(byRtp, 7.5, 10))).toEqual(['low']);
  expect(between(byRtp, 50, 100).filter(({ frame }) => !frame.low).length / 30).toBeLessThan(3);
  hall.runTo(170, report(5000));
  expect(qualities(between(byRtp, 165, 170))).toEqual(['high']);
});

it('asks a sender for one key frame a second, however many viewers change their way', () => {
  const hall = new SimulatedHall(2);
  const [speaker] = hall.people;
  hall.ask(speaker, { type: 'stage', place: 'speaker' });
  const viewers = Array.from({ length: 30 }, () => hall.join().look({ stage: true }, WIDE));
  hall.runTo(5);
  const [tell, asked] = [speaker.tell.bind(speaker), []];
  speaker.tell = (message) => tell(message, message.type === 'key' && asked.push(message.stream));
  hall.runTo(10, () => viewers.map((viewer) => hall.bandwidth.wantStageKeys(viewer)));
  expect(asked).toEqual(Array(5).fill('stageHigh'));
});

it("holds a sender's share to what its packets show, and takes no notice of late pings meanwhile", () => {
  const { estimate } = new Uplink();
  const second = (s, lateMs, verdict) => {
    estimate.received(100_000);
    if (verdict) estimate.judged(verdict, 1000 * s);
    estimate.pinged(1000 * s - lateMs, 1000 * s);
  };
  for (let s = 1; s < 6; s++) second(s, s > 1 ? 400 : 0, { link: 'clear', kbps: 800 });
  expect(estimate.kbps).toBe(Number.POSITIVE_INFINITY);
  second(6, 0, { link: 'full', kbps: 400 });
  expect(estimate.kbps).toBe(300);
  for (let s = 7; s < 12; s++) second(s, 400);
  expect(estimate.kbps).toBe(600);
});

it('wants a key frame when a parcel is lost for good, and passes on nothing until it comes', () => {
  const uplink = new Uplink();
  uplink.setShare({ streams: { stageLow: { kbps: 100, fps: 15 } }, slackMs: 1000 }, 0);
  const admit = (number, key = false) => {
    const frame = { key, low: true, capturedAt: number, data: new Uint8Array(100) };
    return uplink.admitStage('stageLow', frame, { number, previous: number - 1 }, 1000 + number);
  };
  expect([admit(1, true), admit(2), uplink.takeKeyRequests(1002)]).toEqual([true, true, []]);
  expect([admit(4), admit(5), uplink.takeKeyRequests(1005)]).toEqual([false, false, ['stageLow']]);
  expect([admit(6, true), admit(7)]).toEqual([true, true]);
});
