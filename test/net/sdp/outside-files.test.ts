/** Captures, packets and SDP files that other people's programs made. Nothing here touches a socket. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { isRtcp, parseRtp } from '../../../src/net/rtp/packet.ts';
import { parseRtcp } from '../../../src/net/rtp/rtcp.ts';
import { readHall } from '../../../src/net/sdp/hall-sdp.ts';
import { parseSdp } from '../../../src/net/sdp/sdp.ts';
import { findFootage, findProgram } from '../../support/outside.ts';
import { RtpNetwork } from '../../support/simulated-rtp.ts';

const [rtpFolder = '', sdpFolder = ''] = [findFootage('rtp'), findFootage('sdp')];
const tshark = findProgram('tshark') ?? '';

/** A row of the named fields for each UDP packet of a capture. */
function dissect(capture: Uint8Array, fields: string[]): string[][] {
  const options = '-r - -o rtp.heuristic_rtp:TRUE -d udp.port==7777,rtp -Y udp -T fields'.split(' ');
  // Node's pipes are sockets, which tshark will not read.
  const args = ['-c', 'cat | "$@"', 'sh', tshark, ...options, ...fields.flatMap((field) => ['-e', field])];
  const lines = execFileSync('sh', args, { input: capture, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 26 });
  return lines.split('\n').flatMap((line) => (line ? [line.split('\t')] : []));
}

/** A pcap file of raw IPv4, with each datagram to port 7777. */
function captureOf(datagrams: Uint8Array[]): Buffer {
  const records = datagrams.flatMap((datagram) => {
    const head = Buffer.from(
      `${'00'.repeat(16)}450000000000000040110000${'7f000001'.repeat(2)}1e611e6100000000`,
      'hex',
    );
    for (const at of [8, 12]) head.writeUInt32LE(28 + datagram.length, at);
    head.writeUInt16BE(28 + datagram.length, 18);
    head.writeUInt16BE(8 + datagram.length, 40);
    return [head, datagram];
  });
  return Buffer.concat([Buffer.from('d4c3b2a1020004000000000000000000ffff000065000000', 'hex'), ...records]);
}

const RTP_FIELDS = ['rtp.seq', 'rtp.timestamp', 'rtp.ssrc', 'rtp.p_type', 'rtp.marker', 'rtp.csrc.item', 'rtp.payload'];
const id = (ssrc: number) => `0x${ssrc.toString(16).padStart(8, '0')}`;

function rtpRow(bytes: Uint8Array): string[] {
  const { sequenceNumber, timestamp, ssrc, payloadType, marker, csrcs, payload } = parseRtp(bytes);
  const fields = [sequenceNumber, timestamp, id(ssrc), payloadType, Number(marker), csrcs.map(id)];
  return [...fields.map(String), Buffer.from(payload).toString('hex')];
}

const asDigit = (row: string[]) => row.map((field) => ({ True: '1', False: '0' })[field] ?? field);

describe.runIf(rtpFolder && tshark)('as tshark reads them', () => {
  test.each([
    // Its packets are shuffled by up to 150 ms, and the wait for them takes a moment to grow to that.
    ['membrane_h264_before_sr.pcap', 1, 10],
    ['sip-rtp-g711.pcap', 2, 0],
    ['sip-rtp-gsm.pcap', 1, 0],
    ['sipp_dtmf_2833_1.pcap', 1, 0],
    ['sipp_g711a.pcap', 1, 0],
  ])('%s', (name, streams, mostLate) => {
    const network = new RtpNetwork(1);
    const delivered = new Map<number, number[]>();
    const { session } = network.peer({
      listener: { onPacket: ({ ssrc }, { sequenceNumber }) => delivered.get(ssrc)?.push(sequenceNumber) },
    });
    const sent = new Set<string>();
    const rows = dissect(readFileSync(join(rtpFolder, name)), ['frame.time_relative', 'udp.payload', ...RTP_FIELDS]);
    for (const [seconds, digits, ...fields] of rows) {
      const bytes = Buffer.from(digits, 'hex');
      if (fields[0]) {
        expect(rtpRow(bytes)).toEqual(asDigit(fields));
        sent.add(`${fields[0]} ${fields[2]}`);
        if (!delivered.has(Number(fields[2]))) delivered.set(Number(fields[2]), []);
      }
      network.run(1000 * Number(seconds) - network.now);
      expect(session.receive('rtp', bytes, { address: '10.9.9.9', port: 4000 }, network.now)).toBe(fields[0] !== '');
    }
    network.run(1000);
    expect(session.sources.size).toBe(streams);
    for (const numbers of delivered.values()) expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));
    expect(sent.size - [...delivered.values()].flat().length).toBeLessThanOrEqual(mostLate);
  });

  const packets = (rtcp: boolean) =>
    readdirSync(join(rtpFolder, 'packets'))
      .map((name) => readFileSync(join(rtpFolder, 'packets', name)))
      .filter((bytes) => isRtcp(bytes) === rtcp);

  test('bare RTP packets', () => {
    expect(packets(false).map(rtpRow)).toEqual(dissect(captureOf(packets(false)), RTP_FIELDS).map(asDigit));
  });

  test('bare RTCP packets', () => {
    const rows = packets(true).map((bytes) => {
      const [packet] = parseRtcp(bytes);
      const report = packet.type === 'report' ? packet : undefined;
      const chunks = packet.type === 'sdes' ? packet.chunks : [];
      const [block] = report?.blocks ?? [];
      const ssrcs =
        packet.type === 'bye' ? packet.ssrcs : [...chunks, ...(report?.blocks ?? [])].map(({ ssrc }) => ssrc);
      const fields = [report?.sender?.rtpTimestamp, report?.sender?.octetCount, block?.highestSequence, block?.jitter];
      const asked = packet.type === 'pli' ? id(packet.mediaSsrc) : undefined;
      return [ssrcs.map(id), ...fields, chunks[0]?.description.cname, asked].map((field) => String(field ?? ''));
    });
    const names = 'ssrc.identifier timestamp.rtp sender.octetcount ssrc.ext_high ssrc.jitter sdes.text mediassrc pt';
    const theirs = dissect(
      captureOf(packets(true)),
      names.split(' ').map((name) => `rtcp.${name}`),
    );
    // We have no use for the NACK, and only step over it.
    expect(rows).toEqual(theirs.map((row) => (row.pop() === '205' ? row.fill('') : row)));
  });
});

test.runIf(sdpFolder).each([
  ['cam_anpviz', 'video 0 H264/90000, audio 0 MPEG4-GENERIC/16000', 'line 10: the video has port 0'],
  ['cam_tplink', 'video 0 H265/90000, audio 0 PCMA/8000, application/tp-link 0 /', 'line 5: the video has port 0'],
  ['moz_03', 'video 56436 VP8/90000', 'line 10: only plain RTP'],
  ['moz_09', 'audio 9 opus/48000', 'no video'],
  ['moz_12', 'audio 9 opus/48000, video 9 VP8/90000, application 9 /', 'only plain RTP'],
  ['st_alac', 'audio 0 AppleLossless/', 'no video'],
  ['st_dante-aes67', 'audio 5004 L24/48000', 'no video'],
  ['st_icelite', 'audio 10018 PCMA/8000', 'no video'],
  ['st_jssip', 'audio 60017 opus/48000', 'no video'],
  [
    'st_onvif',
    'audio 0 PCMU/8000, video 0 JPEG/90000, application 0 vnd.onvif.metadata/90000',
    'line 6: the video has port 0',
  ],
  ['st_ssrc', 'audio 9 opus/48000, video 9 VP8/90000', 'only plain RTP'],
])('%s.sdp is read, and is no hall', (name, media, reason) => {
  const description = parseSdp(readFileSync(join(sdpFolder, `${name}.sdp`)));
  const summary = description.media.map(
    ({ media, port, formats: [first] }) => `${media} ${port} ${first?.encoding ?? ''}/${first?.clockRate ?? ''}`,
  );
  expect(summary.join(', ')).toBe(media);
  expect(() => readHall(description)).toThrow(reason);
});
