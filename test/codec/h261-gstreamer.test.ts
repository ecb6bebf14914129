/** GStreamer as the judge of RFC 4587's header fields. Packets go through pipes, each after its length (RFC 4571). */
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { readPictures } from '../../src/codec/h261/reader.ts';
import { writePicture } from '../../src/codec/h261/writer.ts';
import { parseRtp, writeRtp } from '../../src/net/rtp/packet.ts';
import { H261Depacketizer, packetizeH261 } from '../../src/net/rtp/payloads/h261.ts';
import { decodeH261, encodeClip, identify, range, splitI420 } from '../support/h261.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const gstreamer = findProgram('gstreamer') ?? '';

function run(pipeline: string, input?: Uint8Array): Buffer {
  return execFileSync(gstreamer, ['-q', ...pipeline.split(' ')], { input, maxBuffer: 2 ** 26 });
}

describe.runIf(ffmpeg && gstreamer)('GStreamer', () => {
  test("each of its packets, read alone from its header, has the whole frame's macroblocks", () => {
    const source = 'videotestsrc num-buffers=6 pattern=circular horizontal-speed=3 ! video/x-raw,width=352,height=288';
    const framed = run(`${source} ! avenc_h261 ! rtph261pay mtu=600 ! rtpstreampay ! fdsink`);
    const frames: Uint8Array[][] = [[]];
    for (let at = 0; at < framed.length; at += 2 + framed.readUInt16BE(at)) {
      const { payload, marker } = parseRtp(framed.subarray(at + 2, at + 2 + framed.readUInt16BE(at)));
      frames[frames.length - 1].push(payload);
      if (marker) frames.push([]);
    }
    expect(frames.pop()).toEqual([]);
    expect(frames).toHaveLength(6);
    expect(frames.flat().filter((payload) => payload[3] !== 0).length).toBeGreaterThan(5);
    const read = (damaged: boolean) =>
      Buffer.concat(frames.flatMap((payloads) => new H261Depacketizer().read({ payloads, damaged })).map(writePicture));
    expect(read(true).equals(read(false))).toBe(true);
  });

  test('it decodes our packets bit-exactly', () => {
    const { frames } = encodeClip(ffmpeg, 'cif', 1, 6, '-q:v 8');
    let sequence = 0;
    const framed = readPictures(Buffer.concat(frames)).flatMap((picture, index) =>
      packetizeH261(picture, index, 1100).flatMap((payload, place, { length }) => {
        const header = { payloadType: 31, sequenceNumber: sequence++, timestamp: 3003 * index, ssrc: 1, csrcs: [] };
        const packet = writeRtp({ ...header, marker: place === length - 1, payload });
        return [Buffer.of(packet.length >> 8, packet.length), packet];
      }),
    );
    const caps = 'application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=H261,payload=31';
    const raw = run(
      `fdsrc ! ${caps} ! rtpstreamdepay ! rtph261depay ! avdec_h261 ! fdsink sync=false`,
      Buffer.concat(framed),
    );
    expect(identify(splitI420(raw, 'cif'), decodeH261(ffmpeg, frames, 'cif'))).toEqual(range(0, 6));
  });
});
