import { describe, expect, test } from 'vitest';
import { controlEndpoint } from '../../../src/net/endpoint.ts';
import { MAX_HELD_BYTES, MAX_PER_ADDRESS } from '../../../src/net/rtp/members.ts';
import { type RtpPacket, writeRtp } from '../../../src/net/rtp/packet.ts';
import { MAX_REORDER_MS, REORDER_MS } from '../../../src/net/rtp/reorder.ts';
import { type ReportBlock, type RtcpPacket, writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { GROUP, type Peer, type PeerOptions, RtpNetwork } from '../../support/simulated-rtp.ts';

const STRANGER = { address: '10.9.9.9', port: 4000 };

/** A peer, and a sender whose every packet the test writes. Each packet is a frame that holds its own number. */
function rig(options: PeerOptions = {}) {
  const network = new RtpNetwork(1);
  const peer = network.peer(options);
  const send = (number: number, fields: Partial<RtpPacket> = {}, from = STRANGER) => {
    const sequenceNumber = number & 0xffff;
    const base = { marker: true, payloadType: 96, ssrc: 7, csrcs: [], payload: Uint8Array.of(number) };
    peer.session.receive('rtp', writeRtp({ ...base, sequenceNumber, timestamp: number, ...fields }), from, network.now);
  };
  const control = (packets: RtcpPacket[], from = STRANGER) =>
    peer.session.receive('rtcp', writeRtcp(packets), controlEndpoint(from), network.now);
  const heard = () =>
    peer.frames.map(({ payloads, damaged }) => `${damaged ? '!' : ''}${payloads.join('+')}`).join(' ');
  return { network, peer, send, control, heard };
}

function blocksOf(peer: Peer): ReportBlock[] {
  return peer.reports.flatMap(({ packets }) => packets.flatMap((packet) => ('blocks' in packet ? packet.blocks : [])));
}

function stream(network: RtpNetwork, peer: Peer, ssrc?: number, packets = 1) {
  const local = peer.session.addStream({ payloadType: 96, ssrc }, network.now);
  let frames = 0;
  const stop = network.repeat((now) => {
    const payloads = Array.from({ length: packets }, (_, i) => new Uint8Array(200).fill(i).fill(frames, 1));
    local.send(payloads, 9000 * frames++, now);
    return now + 100;
  });
  return { local, stop };
}

describe('reception', () => {
  test('a source counts from its second packet in sequence, and its first is not lost', () => {
    const { peer, send, heard } = rig();
    for (const number of [9000, 11]) send(number);
    expect([heard(), peer.session.sources.size]).toEqual(['', 0]);
    send(10);
    expect([heard(), peer.session.sources.size]).toEqual(['10 11', 1]);
  });

  test('packets are put in order across the wrap, once each', () => {
    const { network, peer, send, heard } = rig({ to: GROUP });
    for (const number of [65533, 65534, 65537, 65535, 65535, 65536, 65538]) send(number);
    expect([heard(), peer.drops]).toEqual(['253 254 255 0 1 2', ['late or duplicate']]);
    network.run(4000);
    expect(blocksOf(peer)).toMatchObject([{ ssrc: 7, highestSequence: 65538, cumulativeLost: -1, fractionLost: 0 }]);
  });

  test('a missing packet is waited for, then given up; one that comes late lengthens the wait', () => {
    const { network, send, heard } = rig();
    for (const number of [1, 2, 4]) send(number);
    network.run(REORDER_MS - 1);
    expect(heard()).toBe('1 2');
    network.run(41);
    for (const number of [3, 6]) send(number);
    network.run(120);
    for (const number of [5, 8]) send(number);
    network.run(MAX_REORDER_MS);
    expect(heard()).toBe('1 2 !4 5 6 !8');
  });

  test('one wild number is dropped, and two in sequence are a restart', () => {
    const { peer, send, heard } = rig();
    for (const number of [1, 2, 30_000, 3, 40_960, 40_961, 40_962]) send(number);
    expect([heard(), peer.drops]).toEqual(['1 2 3 !1 2', ['out of sequence', 'out of sequence']]);
  });

  test('a frame ends at its marker, at the next timestamp, or after a wait; a loss in it is marked', () => {
    const { network, peer, send, heard } = rig();
    const part = (number: number, timestamp: number, marker = false) => send(number, { timestamp, marker });
    part(1, 10);
    part(2, 10, true);
    part(3, 20);
    part(4, 30);
    part(6, 30, true);
    part(7, 40);
    network.run(1000);
    expect(heard()).toBe('1+2 3 !4+6 !7');
    expect(peer.frames[2].gaps).toEqual([1]);
  });

  test('loss, jitter and the round trip are reported, through a wrap of the timestamp', () => {
    const { network, peer, send, control } = rig({ to: GROUP, clockRateOf: () => 8000 });
    const sender = {
      ntpSeconds: 0x1234_5678,
      ntpFraction: 0x9abc_def0,
      rtpTimestamp: 0,
      packetCount: 0,
      octetCount: 0,
    };
    control([{ type: 'report', ssrc: 7, sender, blocks: [] }]);
    // Those that arrive are 5 ms late and punctual by turns, which is 40 ticks of difference each time.
    for (let number = 0, arrived = 0; number < 1000; number++) {
      const timestamp = (8 * number - 4000 - 40 * (arrived % 2)) >>> 0;
      if (number % 4 !== 1) send(number, { timestamp });
      if (number % 4 !== 1) arrived++;
      network.run(1);
    }
    network.run(3000);
    const [block] = blocksOf(peer);
    expect(block).toMatchObject({ fractionLost: 64, cumulativeLost: 250, jitter: 39, lastSenderReport: 0x5678_9abc });
    expect(block.delaySinceSenderReport / 65.536).toBeCloseTo(peer.reports[0].at, 1);
  });

  test('through 5% loss with reordering, every frame not marked as damaged is whole and in order', () => {
    const network = new RtpNetwork(5);
    Object.assign(network, { loss: 0.05, jitter: 40 });
    const receiver = network.peer({ to: GROUP });
    stream(network, network.peer({ to: GROUP }), 7, 4);
    network.run(60_000);
    const frames = receiver.frames.slice(1);
    const whole = frames.filter(({ damaged }) => !damaged);
    expect(whole.length / 600).toBeGreaterThan(0.72);
    expect(new Set(whole.map(({ payloads }) => payloads.map(([i]) => i).join()))).toEqual(new Set(['0,1,2,3']));
    const steps = frames.slice(1).map(({ timestamp }, i) => (timestamp - frames[i].timestamp) | 0);
    expect(Math.min(...steps)).toBe(9000);
    const blocks = blocksOf(receiver);
    expect(blocks.reduce((sum, block) => sum + block.fractionLost / 256, 0) / blocks.length).toBeCloseTo(0.05, 1);
  });
});

describe('reports', () => {
  test('a sender is introduced before its first packet, and reports what it has sent', () => {
    const network = new RtpNetwork(1);
    const sender = network.peer({ to: GROUP, description: { name: 'Ada' } });
    stream(network, sender, 7);
    network.run(5000);
    expect(network.sent[0].to).toEqual(controlEndpoint(GROUP));
    const { at, packets } = sender.reports[sender.reports.length - 1];
    const sent = sender.packets.filter((packet) => packet.at <= at);
    const rtpTimestamp = (sent[0].timestamp + 90 * (at - sent[0].at)) >>> 0;
    expect(packets).toMatchObject([
      { type: 'report', ssrc: 7, sender: { packetCount: sent.length, octetCount: 200 * sent.length, rtpTimestamp } },
      { type: 'sdes', chunks: [{ ssrc: 7, description: { cname: 'peer@10.0.0.1', name: 'Ada' } }] },
    ]);
  });

  test('a crowd that joins at once holds back, settles at its share of the bandwidth, and speeds up when it thins', () => {
    const network = new RtpNetwork(2);
    const peers = Array.from({ length: 60 }, () => network.peer({ to: GROUP, bandwidth: 32_000 }));
    const bytesPerSecond = (seconds: number) => {
      const from = network.sent.length;
      network.run(1000 * seconds, 20);
      return network.sent.slice(from).reduce((sum, { bytes }) => sum + bytes.length + 28, 0) / seconds;
    };
    bytesPerSecond(4);
    expect(network.sent.length).toBeLessThan(25);
    bytesPerSecond(40);
    expect(bytesPerSecond(120) / (0.75 * 200)).toBeCloseTo(1, 1);

    const [stayer, ...others] = peers;
    const ssrcs = others.map(({ reports }) => (reports[0].packets[0] as { ssrc: number }).ssrc);
    const before = stayer.reports.length;
    for (const [i, other] of others.entries()) {
      other.kill();
      network.send(writeRtcp([{ type: 'bye', ssrcs: [ssrcs[i]] }]), controlEndpoint(other.at), controlEndpoint(GROUP));
    }
    network.run(7000, 20);
    expect([stayer.session.sources.size, stayer.reports.length > before]).toEqual([0, true]);
  });

  test('more senders than a report has room for take turns', () => {
    const network = new RtpNetwork(3);
    const receiver = network.peer({ to: GROUP });
    network.blocks = (_datagram, station) => station !== receiver;
    for (let ssrc = 1; ssrc <= 40; ssrc++) stream(network, network.peer({ to: GROUP }), ssrc);
    network.run(10_000, 10);
    expect(new Set(blocksOf(receiver).map(({ ssrc }) => ssrc)).size).toBe(40);
  });

  test("a mixer's long descriptions take several datagrams, each within the MTU", () => {
    const network = new RtpNetwork(3);
    const [mixer, receiver] = [network.peer({ to: GROUP }), network.peer({ to: GROUP })];
    const long = (letter: string) => letter.repeat(255);
    const description = { cname: long('c'), name: long('n'), note: long('x') };
    const chunks = Array.from({ length: 15 }, (_, i) => ({ ssrc: 100 + i, description }));
    mixer.session.setContributors(stream(network, mixer).local, chunks, network.now);
    network.run(10);
    expect([...receiver.session.sources][0].contributors.size).toBe(15);
    expect(Math.max(...network.sent.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(1400);
  });

  test('PLI and FIR reach the stream that they name', () => {
    const asked: number[] = [];
    const { network, peer, control } = rig({ to: GROUP, listener: { onKeyRequest: ({ ssrc }) => asked.push(ssrc) } });
    const receiver = network.peer({ to: GROUP });
    stream(network, peer, 5);
    network.run(10);
    const [source] = receiver.session.sources;
    expect([1, 2].map(() => receiver.session.requestKeyFrame(source, network.now))).toEqual([true, false]);
    network.run(10);
    control([{ type: 'fir', ssrc: 7, requests: [5, 6].map((ssrc) => ({ ssrc, sequence: 1 })) }]);
    expect(asked).toEqual([5, 5]);
  });
});

describe('leaving', () => {
  test('BYE removes a source at once, and silence after five intervals', () => {
    const network = new RtpNetwork(1);
    const [receiver, polite, dead] = [0, 1, 2].map(() => network.peer({ to: GROUP }));
    const streams = [stream(network, polite, 1), stream(network, dead, 2)];
    network.run(1000);
    for (const { stop } of streams) stop();
    polite.session.leave(network.now);
    dead.kill();
    network.run(30_000, 10);
    expect(receiver.left.map(({ ssrc, reason, at }) => [ssrc, reason, Math.round(at / 5000)])).toEqual([
      [1, 'bye', 0],
      [2, 'timeout', 5],
    ]);
    expect(polite.wakeAt).toBe(Number.POSITIVE_INFINITY);
  });

  test("a BYE from elsewhere removes nobody, and stragglers do not undo the source's own", () => {
    const { peer, send, control } = rig();
    for (const number of [1, 2]) send(number);
    control([{ type: 'bye', ssrcs: [7] }], { address: '10.6.6.6', port: 4000 });
    expect(peer.session.sources.size).toBe(1);
    control([{ type: 'bye', ssrcs: [7] }]);
    for (const number of [3, 4]) send(number);
    expect(peer.session.sources.size).toBe(0);
  });

  test('a listener to a group says no BYE, and a sender in a large one waits its turn', () => {
    const network = new RtpNetwork(1);
    const [sender, listener] = Array.from({ length: 60 }, () => network.peer({ to: GROUP }));
    stream(network, sender);
    network.run(8000, 20);
    const byes = (peer: Peer) => peer.reports.filter(({ packets }) => packets.at(-1)?.type === 'bye').length;
    for (const peer of [sender, listener]) peer.session.leave(network.now);
    expect(byes(sender)).toBe(0);
    network.run(1000, 20);
    expect([byes(sender), byes(listener)]).toEqual([1, 0]);
  });
});

describe('collisions', () => {
  test('two senders that chose one SSRC end up as two sources', () => {
    const network = new RtpNetwork(1);
    const [receiver, ...senders] = [0, 1, 2].map(() => network.peer({ to: GROUP }));
    const streams = senders.map((sender) => stream(network, sender, 7).local);
    network.run(3000);
    const named = [...receiver.session.sources].map(({ ssrc, description }) => `${ssrc} ${description.cname}`);
    expect(named.sort()).toEqual(streams.map(({ ssrc, description }) => `${ssrc} ${description.cname}`).sort());
    expect(streams[0].ssrc).not.toBe(streams[1].ssrc);
  });

  test('a loop costs one change of SSRC, and no more', () => {
    const { network, peer, send } = rig({ to: GROUP });
    const { local } = stream(network, peer, 7);
    const ssrcs = [1, 2, 3].map((number) => {
      network.run(100);
      send(number, { ssrc: local.ssrc });
      return local.ssrc;
    });
    expect(ssrcs[0]).not.toBe(7);
    expect(new Set(ssrcs).size).toBe(1);
  });

  test.each([
    ['in a group the first keeps it', GROUP, '1 2'],
    ['at the hub of a star both are heard', undefined, '1 2 50 51'],
  ])('two others have one SSRC: %s', (_name, to, expected) => {
    const { send, heard } = rig({ to });
    for (const number of [1, 2]) send(number);
    for (const number of [50, 51]) send(number, {}, { ...STRANGER, port: 4002 });
    expect(heard()).toBe(expected);
  });
});

describe('limits', () => {
  test('the hub of a star sends each sender only its own report, and never more bytes than came from there', () => {
    const { network, peer, send } = rig();
    const real = network.peer({ to: peer.at });
    stream(network, real, 8);
    for (const number of [1, 2]) send(number);
    network.repeat((now) => {
      for (const source of peer.session.sources) peer.session.requestKeyFrame(source, now);
      return now + 500;
    });
    network.run(20_000, 10);
    expect(new Set(peer.reports.map(({ to }) => to.address))).toEqual(new Set([real.at.address]));
    expect(new Set(blocksOf(peer).map(({ ssrc }) => ssrc))).toEqual(new Set([8]));
  });

  test('a flood of new SSRCs fills no table, and keeps no real sender out', () => {
    const { network, peer, send, control } = rig();
    for (let ssrc = 100; ssrc < 5000; ssrc++) send(1, { ssrc });
    expect(peer.session.sources.size).toBe(0);
    for (let ssrc = 5000; ssrc < 6000; ssrc++) control([{ type: 'report', ssrc, blocks: [] }]);
    expect(peer.session.sources.size).toBe(MAX_PER_ADDRESS);
    stream(network, network.peer({ to: peer.at }), 8);
    network.run(250);
    expect(peer.frames.map(({ source }) => source.ssrc)).toEqual([8, 8, 8]);
  });

  test('frames that never end are dropped, while a modest one is kept', () => {
    const { peer, send } = rig();
    const payload = new Uint8Array(60_000);
    send(0, { marker: false, timestamp: 0 });
    send(1, { marker: false, timestamp: 0 });
    for (let number = 0; number < 60; number++) {
      for (let ssrc = 100; ssrc < 130; ssrc++) send(number, { ssrc, payload, marker: false, timestamp: 0 });
    }
    const held = [...peer.session.sources].reduce((sum, source) => sum + source.heldBytes, 0);
    expect(held).toBeLessThan(1.2 * MAX_HELD_BYTES);
    send(2, { timestamp: 0 });
    expect(peer.frames).toMatchObject([{ damaged: false, payloads: { length: 3 } }]);
  });
});
