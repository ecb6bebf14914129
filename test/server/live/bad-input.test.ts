import { expect, test } from 'vitest';
import { writeRecord } from '../../../src/protocol/records.ts';
import { Client } from '../../support/client.ts';
import { cutSeat, decodeH264 } from '../../support/ffmpeg.ts';
import { testNode } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { COLUMN, encodeSeat, SEAT } from '../../support/seats.ts';

const ffmpeg = findProgram('ffmpeg');
const [{ frame: KEY_FRAME }] = encodeSeat(0, 1);
const seat = (frame) => writeRecord({ kind: 'seat', rung: 1, frame });
const times = (count, message) => Array(count).fill(message);
const ping = JSON.stringify({ type: 'ping', sentAt: 0 });
const voice = (bytes) =>
  writeRecord({ kind: 'voice', seat: 0, frame: { level: 0, last: false, capturedAt: 0, data: new Uint8Array(bytes) } });

test.each([
  ['text that is not JSON', ['{'], 'malformed', /not JSON/],
  [
    'a second join',
    [JSON.stringify({ type: 'join', version: 1, key: 'k'.repeat(16), name: 'x' })],
    'malformed',
    /first/,
  ],
  ['long text', [' '.repeat(50_000)], 'malformed', /50000 bytes/],
  ['a long binary message', [new Uint8Array(600_000)], 'malformed', /600000 bytes/],
  ['a cut-off record', [seat(KEY_FRAME).subarray(0, 20)], 'malformed', /cut off/],
  ['an unknown record', [Uint8Array.of(77, 0, 0, 0)], 'malformed', /kind 77/],
  ['an unknown rung', [writeRecord({ kind: 'seat', rung: 9, frame: KEY_FRAME })], 'malformed', /rung 9/],
  ['a long voice frame', [voice(600)], 'malformed', /600 bytes/],
  ['marks that were never sent', times(5, writeRecord({ kind: 'mark' })), 'malformed', /never sent/],
  ['a flood of text', times(500, ping), 'flood', /text messages/],
  ['a flood of seat frames', times(900, seat(KEY_FRAME)), 'flood', /seat (frames|bytes)/],
  ['a flood of voice', times(2500, voice(10)), 'flood', /voice frames/],
  ['a flood of bad slices', times(30, seat({ ...KEY_FRAME, qp: 99 })), 'flood', /bad slices/],
])('%s costs only its sender, who is told why', async (_, messages, code, cause) => {
  const { link } = await testNode();
  const bystander = await Client.join(link);
  const sender = await Client.join(link);
  sender.present({ camera: true });
  bystander.watchAll();
  await bystander.until(() => bystander.roster.size === 2);
  await sender.asked('audience');
  for (const message of messages) sender.socket.send(message);
  expect(await sender.message('error', ({ fatal }) => fatal)).toMatchObject({
    code,
    message: expect.stringMatching(cause),
  });
  expect(await sender.closed).toBe(1008);
  await bystander.until(() => bystander.roster.size === 1);
  await bystander.settle();
});

test('nothing is accepted or sent before a join, and another version is named', async () => {
  const { link } = await testNode();
  const early = await Client.open(link);
  early.watchAll();
  await early.closed;
  expect(early.messages).toMatchObject([{ code: 'malformed' }]);
  expect((await Client.join(link, { version: 2 })).messages).toMatchObject([{ code: 'version' }]);
});

test.skipIf(!ffmpeg)('beside bad slices the other seats stay bit-exact, for a live and a late viewer', async () => {
  const { link } = await testNode();
  const [left, vandal, right, viewer] = [
    await Client.join(link),
    await Client.join(link),
    await Client.join(link),
    await Client.join(link),
  ];
  const loops = [encodeSeat(1, 6), encodeSeat(2, 6), encodeSeat(3, 6)];
  const spoil = [
    (frame) => frame,
    (frame) => ({ ...frame, data: frame.data.subarray(0, frame.data.length >> 1) }),
    (frame) => ({ ...frame, data: new Uint8Array(100_000).fill(0x55) }),
    (frame) => ({ ...frame, qp: 52 }),
    (frame) => ({ ...frame, key: true }),
    () => loops[1][0].frame,
  ];
  for (const client of [left, vandal, right]) client.present({ camera: true });
  viewer.watchAll();
  for (const client of [left, vandal, right]) await client.asked('audience');
  for (let n = 0; n < 6; n++) {
    const before = viewer.records.length;
    if (n === 5) await vandal.message('key', ({ stream }) => stream === 'audience');
    left.socket.send(seat(loops[0][n].frame));
    vandal.socket.send(seat(spoil[n](n === 0 || n === 4 ? loops[1][n].frame : KEY_FRAME)));
    right.socket.send(seat(loops[2][n].frame));
    await Promise.all([left, vandal, right].map((client) => client.settle()));
    await viewer.until(() => viewer.records.length > before);
  }
  expect(vandal.messages.filter(({ code }) => code === 'bad-slice')).toHaveLength(4);

  const late = await Client.join(link);
  late.watchAll();
  const expected = [loops[0][5], loops[1][0], loops[2][5]].map(({ pixels }) => pixels.toString('base64'));
  for (const client of [viewer, late]) {
    const seats = () => {
      const stream = client.of('section').map(({ frame }) => frame.data);
      const last = decodeH264(ffmpeg, stream, COLUMN).at(-1);
      return [0, 1, 2].map((index) => cutSeat(last, index, SEAT.height).toString('base64'));
    };
    await client.until(() => client.records.some(({ frame }) => !frame.replay));
    await expect.poll(seats, { timeout: 20_000 }).toEqual(expected);
  }
});
