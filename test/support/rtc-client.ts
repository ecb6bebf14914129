/** A client of the hall that takes WebRTC, written from docs/integrating/protocol.md. Use it only on a test host. */

import { EventEmitter, once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { PeerConnection } from 'node-datachannel';
import { isRtcp, parseRtp, writeRtp } from '../../src/net/rtp/packet.ts';
import { readNoted, writeNoted } from '../../src/net/rtp/payloads/opus-note.ts';
import { parseRtcp } from '../../src/net/rtp/rtcp.ts';
import { Client } from './client.ts';
import { withBits } from './wire.ts';

const CANDIDATES = /a=(candidate:.*|end-of-candidates)\r\n/g;
const SSRCS = { microphone: 7001, private: 7002 };

/** `edit` may change the answer on its way to the node. */
export async function takeWebRtc(client: Client, edit = (sdp: string) => sdp) {
  const earlier = client.messages.length;
  client.send({ type: 'rtcReady' });
  const { id, sdp } = await client.until(() => client.messages.slice(earlier).find(({ type }) => type === 'rtcOffer'));
  const connection = new PeerConnection('tester', { iceServers: [] });
  const tracks = new Map();
  /** RTP that has come, each packet with its `mid` and its note. */
  const packets = [];
  const reports = [];
  const events = new EventEmitter();
  connection.onStateChange(() => connection);
  connection.onTrack((track) => {
    const mid = track.mid();
    tracks.set(mid, track);
    track.onClosed(() => track);
    track.onMessage((bytes) => {
      if (isRtcp(bytes)) return reports.push(...parseRtcp(bytes));
      const packet = parseRtp(bytes);
      packets.push({ mid, ...packet, ...withBits(readNoted(packet.payload)) });
      events.emit('packet');
    });
  });
  connection.onLocalDescription(async (answer) => {
    const named = answer.replace(
      /a=mid:(microphone|private)\r\n/g,
      (line, mid) => `${line}a=ssrc:${SSRCS[mid]} cname:t\r\n`,
    );
    client.send({ type: 'rtcAnswer', id, sdp: edit(named) });
    // A handshake that overtakes the answer would cost a second.
    await client.settle();
    connection.addRemoteCandidate(sdp.match(CANDIDATES)[0].trim(), 'microphone');
  });
  connection.setRemoteDescription(sdp.replace(CANDIDATES, ''), 'offer');
  await once(events, 'packet', { signal: AbortSignal.timeout(20_000) });
  const send = (mid, sequenceNumber, payload) => {
    const header = { marker: false, payloadType: 111, timestamp: 960 * sequenceNumber, ssrc: SSRCS[mid], csrcs: [] };
    tracks.get(mid).sendMessageBinary(Buffer.from(writeRtp({ ...header, sequenceNumber, payload })));
  };
  return {
    id,
    offer: sdp,
    packets,
    reports,
    send,
    /** Sends the `n`th frame of a microphone. */
    say: (mid, n, seat = 0) => send(mid, n, writeNoted({ seat, frame: nthFrame(n) })),
    path: (path) => client.send({ type: 'rtcPath', id, path }),
    close() {
      for (const track of tracks.values()) track.close();
      connection.close();
    },
  };
}

export const nthFrame = (n) => ({ level: 20, last: false, capturedAt: 20 * n, data: Uint8Array.of(0x78, n & 255) });

/** Joins with a live microphone, connects, and leaves, `count` times over. Every third leaves without a word. */
export async function comeAndGo(link: string, count: number, webrtc = true): Promise<void> {
  const LANES = 32;
  const lane = async (_: unknown, number: number) => {
    for (let i = number; i < count; i += LANES) {
      const client = await Client.join(link, { key: `the key of lane ${number}` });
      client.present({ microphone: true });
      const rtc = webrtc ? await takeWebRtc(client) : undefined;
      if (i % 3 === 1) rtc?.close();
      if (i % 3 === 0) client.socket.terminate();
      await client.close();
      rtc?.close();
    }
  };
  await Promise.all(Array.from({ length: LANES }, lane));
}

/** What this process holds, on a host where a node in it is all that uses UDP. */
export function heldBy(node) {
  const { connected, connecting } = node.webrtc.port.counts;
  const sockets = (table: string) => readFileSync(`/proc/net/${table}`, 'utf8').match(/^ *\d+:/gm) ?? [];
  return {
    files: readdirSync('/proc/self/fd').length,
    udpSockets: ['udp', 'udp6'].flatMap(sockets).length,
    // Each callback that the native library still holds is one of these.
    handles: process.report.getReport().libuv.filter(({ type }) => type === 'async').length,
    peers: connected + connecting,
  };
}
