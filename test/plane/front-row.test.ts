import { expect, test } from 'vitest';
import { type Description, parseChunks, writeChunk } from '../../src/net/rtp/sdes.ts';
import { seatsOf } from '../../src/net/rtp/seat-list.ts';
import { describeAttendee, isWilling, nameAndAffiliation } from '../../src/plane/attendee.ts';
import { compose, withoutCells } from '../../src/plane/compose.ts';
import { chooserOf, describeChoices, frontRowAddress, MAX_FRONT_ROW } from '../../src/plane/front-row.ts';
import { frontQuality } from '../../src/plane/send/front-sender.ts';
import { paint } from '../codec/h264-scenes.ts';
import { Hall } from '../mixer/mixer-rig.ts';
import { hallAt } from '../net/sip/messages.ts';

const SEAT = { width: 80, height: 64 };
const overTheWire = (description: Description) => parseChunks(writeChunk({ ssrc: 1, description }), 1)[0].description;

test('an affiliation and the offer to sit in front reach a receiver through two agents', () => {
  const hall = new Hall(1);
  const lower = hall.agent('2x1', {}, hall.agent('2x1').at);
  const ada = { cname: 'a', name: 'Ada', affiliation: 'Luleå\nUniversity', willing: true };
  hall.sender('a', lower, { description: describeAttendee(ada) });
  hall.sender('b', lower, { description: describeAttendee({ cname: 'b', name: 'Bob' }) });
  hall.run(3000);
  const seats = [...hall.receiver.session.sources].flatMap(seatsOf).flatMap((seat) => seat?.description ?? []);
  expect(seats.map(nameAndAffiliation)).toEqual(['Ada (Luleå University)', 'Bob']);
  expect(seats.map(isWilling)).toEqual([true, false]);
});

test('a sender knows that it is chosen by name or CNAME, in any letter case, even last in a full row', () => {
  const isChooser = chooserOf({ name: 'Zoë', cname: 'z@campus' });
  const others = Array.from({ length: MAX_FRONT_ROW - 1 }, (_, index) => `${index}`.repeat(255));
  const viewers = [['ZOË'], ['z@campus'], [...others, 'Zoë'], ['Zo'], others].map(describeChoices);
  expect([...viewers, {}].map(overTheWire).map(isChooser)).toEqual([true, true, true, false, false, false]);
});

test("the front row is two ports above an agent's group, and nowhere else", () => {
  const hall = { ...hallAt('127.0.0.1'), needsMerge: true, to: { address: '239.192.1.1', port: 5006 } };
  expect(frontRowAddress(hall)).toEqual({ address: '239.192.1.1', port: 5008 });
  expect(() => frontRowAddress({ ...hall, to: { address: '192.0.2.1', port: 5006 } })).toThrow(/needs a group/);
  expect(() => frontRowAddress({ ...hall, source: '192.0.2.1' })).toThrow(/needs a group/);
  expect(() => frontRowAddress({ ...hall, to: { ...hall.to, port: 65_533 } })).toThrow(/two above/);
  expect(() => frontRowAddress({ ...hall, needsMerge: false })).toThrow(/with an agent/);
});

test('front quality is twice the size, and twice the rate up to 30', () => {
  expect(frontQuality({ size: SEAT, fps: 8 })).toEqual({ size: { width: 160, height: 128 }, fps: 16 });
  expect(frontQuality({ size: SEAT, fps: 25 }).fps).toBe(25);
  expect(() => frontQuality({ size: { width: 656, height: 64 }, fps: 8 })).toThrow(/640x352 at most/);
});

test('the front row lies in the middle, between the stage and the seats that it has left', () => {
  const stream = paint({ width: 400, height: 64 }, () => 10);
  const places = [undefined, paint({ width: 160, height: 128 }, () => 50)];
  const audience = [withoutCells(stream, { columns: 5, rows: 1 }, [1])];
  const { width, height, y } = compose({ stage: [undefined], front: { places, seat: SEAT }, audience });
  expect([width, height]).toEqual([400, 288 + 128 + 64]);
  expect([199, 200, 359, 360].map((left) => y[288 * width + left])).toEqual([128, 50, 50, 128]);
  expect([79, 80, 159, 160].map((left) => y[416 * width + left])).toEqual([10, 128, 128, 10]);
  expect(stream.y[80]).toBe(10);
});
