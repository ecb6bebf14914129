/** A real node's rules on the stage's WebRTC path. The packets are handed over in memory. */

import { expect, onTestFinished, test, vi } from 'vitest';
import { packetizeVideo } from '../../../src/net/rtp/payloads/video.ts';
import { VideoReceiver } from '../../../src/net/webrtc/video-receiver.ts';
import { VideoSender } from '../../../src/net/webrtc/video-sender.ts';
import { Numbering, readParcel, writeParcel } from '../../../src/protocol/parcels.ts';
import { writeRecord } from '../../../src/protocol/records.ts';
import { StageEdge } from '../../../src/server/webrtc/stage-edge.ts';
import { Client } from '../../support/client.ts';
import { testHall, testNode } from '../../support/node.ts';
import { withBits } from '../../support/wire.ts';

const keyFrame = (capturedAt, side = 64) => {
  const data = new Uint8Array(3000);
  data.set([0, 0, 0, 0x9d, 0x01, 0x2a, side & 255, side >> 8, 64, 0]);
  return { codec: 'vp8', key: true, cutOut: true, low: true, capturedAt, data };
};

async function hall() {
  const { server, hostUrl, inviteUrl } = testHall(await testNode());
  const host = await Client.join(hostUrl);
  host.watch({ stage: true, smallStage: true });
  const seating = vi.spyOn(server.bandwidth, 'seat');
  const guest = await Client.join(inviteUrl);
  const stream = { codec: 'VP8', payloadType: 96, ssrc: 5 };
  const received = [];
  const frame = ({ data }) => received.push(...readParcel(data).map(({ record }) => withBits(record)));
  const receiver = new VideoReceiver({ ...stream, epochMs: 0, send() {}, frame });
  const peer = {
    send: (_, bytes) => receiver.receive(bytes, 0),
    listen: (_, toNode) => Object.assign(peer, { toNode }),
  };
  const edge = new StageEdge(seating.mock.calls[0][1], peer);
  onTestFinished(() => edge.close());
  const sender = new VideoSender({ ...stream, cname: 'guest', clock: Number, send: peer.toNode });
  const numbering = new Numbering();
  const send = (frame, seat = 0) => {
    const placed = { place: numbering.next(true), bytes: writeRecord({ kind: 'stage', seat, frame }) };
    sender.send(packetizeVideo('VP8', writeParcel(true, [placed])), frame.capturedAt, frame.capturedAt);
  };
  const stepUp = async (client) => {
    await client.ask({ type: 'presence', camera: true });
    await client.ask({ type: 'stage', place: 'speaker' });
    await client.asked('stageLow');
  };
  return { host, guest, edge, send, stepUp, received };
}

test('parcels reach the WebSocket unchanged, under their sender’s seat, and only while that is on stage', async () => {
  const { host, guest, send, stepUp } = await hall();
  send(keyFrame(1));
  await stepUp(guest);
  send(keyFrame(2), host.seat);
  await host.until(() => host.of('stage').length > 0);
  await host.ask({ type: 'moderate', seat: guest.seat, action: 'sendBack' });
  send(keyFrame(3));
  await host.ask({ type: 'moderate', seat: guest.seat, action: 'invite' });
  await stepUp(guest);
  send(keyFrame(4));
  await host.until(() => host.of('stage').length > 1);
  expect(host.of('stage')).toEqual([2, 4].map((at) => ({ kind: 'stage', seat: guest.seat, frame: keyFrame(at) })));
});

test('frames from the WebSocket come unchanged as parcels, and by that way alone', async () => {
  const { host, guest, edge, stepUp, received } = await hall();
  await stepUp(host);
  guest.watch({ stage: true, smallStage: true });
  await guest.settle();
  edge.setCarries(true);
  host.sendRecord({ kind: 'stage', seat: 0, frame: keyFrame(1) });
  await expect.poll(() => received).toEqual([{ kind: 'stage', seat: host.seat, frame: keyFrame(1) }]);
  edge.setCarries(false);
  host.sendRecord({ kind: 'stage', seat: 0, frame: keyFrame(2) });
  await guest.until(() => guest.of('stage').length > 0);
  expect([guest.of('stage')[0].frame.capturedAt, received.length]).toEqual([2, 1]);
});

test('a picture that is too large is refused in a parcel too', async () => {
  const { guest, send, stepUp } = await hall();
  await stepUp(guest);
  send(keyFrame(1, 4000));
  expect(await guest.message('error')).toMatchObject({ code: 'malformed', message: expect.stringMatching(/4000×64/) });
});
