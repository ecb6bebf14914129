import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { INTRA } from '../../src/codec/h261/tables.ts';
import type { Picture } from '../../src/codec/picture.ts';
import { h264Format } from '../../src/mixer/formats.ts';
import { FrameAssembler, type RtpFrame } from '../../src/net/rtp/frame-assembler.ts';
import { parseRtp } from '../../src/net/rtp/packet.ts';
import { H261Depacketizer } from '../../src/net/rtp/payloads/h261.ts';
import { depacketizeH264, joinAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { compose, fitTo, layOutGrid } from '../../src/plane/compose.ts';
import { createDecoder } from '../../src/plane/receive/decoders.ts';
import { cutOutPictures, readEmptyRoom } from '../../src/plane/send/cut-out.ts';
import { createEncoder } from '../../src/plane/send/encoders.ts';
import { readPictures } from '../../src/plane/send/video-file.ts';
import { paint, SCENES } from '../codec/h264-scenes.ts';
import { Sender } from '../mixer/h264-rig.ts';
import { runFfmpeg, toI420 } from '../support/ffmpeg.ts';
import { findFootage, findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const folder = mkdtempSync(join(tmpdir(), 'amphitheater-media-'));
const SEAT = { width: 80, height: 64 };
const ONE = { columns: 1, rows: 1 };
const PATIENCE = { timeout: 60_000 };

afterAll(() => rmSync(folder, { recursive: true }));

const flat = (level: number, size = SEAT) => paint(size, () => level);
const lumaAt = ({ y, width }: Picture, left: number, top: number) => y[top * width + left];
const chromaAt = ({ u, v, width }: Picture, left: number, top: number) =>
  [u, v].map((plane) => plane[(top >> 1) * (width >> 1) + (left >> 1)]);

async function collect(pictures: AsyncIterable<Picture>) {
  const all: Picture[] = [];
  for await (const picture of pictures) all.push(picture);
  return all;
}

function makeVideo(name: string, graph: string): string {
  runFfmpeg(ffmpeg, ['-filter_complex', graph, '-c:v', 'ffv1', join(folder, name)]);
  return join(folder, name);
}

describe('the composed picture', () => {
  test('has the stage on top, with its empty places kept, and four streams in two columns', () => {
    const picture = compose({
      stage: [undefined, flat(200, { width: 352, height: 288 })],
      audience: [10, 20, 30, 40].map((level) => flat(level)),
    });
    expect(picture).toMatchObject({ width: 160, height: 64 + 128 });
    const rows = [32, 96, 160].map((top) => [40, 120].map((left) => lumaAt(picture, left, top)));
    expect(rows).toEqual([
      [128, 200],
      [10, 20],
      [30, 40],
    ]);
  });

  test('keeps its shape when it is scaled', () => {
    const picture = fitTo(layOutGrid([flat(10), flat(20)], { columns: 2, rows: 1 }, SEAT), { width: 80, height: 64 });
    expect(
      [
        [20, 14],
        [20, 18],
        [60, 46],
        [60, 50],
      ].map(([x, y]) => lumaAt(picture, x, y)),
    ).toEqual([128, 10, 20, 128]);
  });
});

describe.runIf(ffmpeg)('a video file', () => {
  test('is cut to the seat, not squeezed, at the frame rate asked for', async () => {
    const path = makeVideo('wide.mkv', 'color=white:s=320x64:d=1,drawbox=x=120:w=80:h=64:c=black:t=fill');
    const pictures = await collect(readPictures({ path, fps: 5, loop: false }, SEAT));
    expect(pictures).toHaveLength(5);
    expect(new Set(pictures[0].y)).toEqual(new Set([16]));
    const notVideo = { path: import.meta.filename, fps: 5, loop: true };
    await expect(collect(readPictures(notVideo, SEAT))).rejects.toThrow(/finds no video/);
  });

  test('shows the chair until somebody comes, then them, and never their room', async () => {
    const box = (place: string) => `drawbox=${place}:c=blue:t=fill:enable='gte(t,1)'`;
    const person = `${box('x=130:y=50:w=60:h=80')},${box('x=85:y=130:w=150:h=110')}`;
    const path = makeVideo('room.mkv', `color=0x30c030:s=320x240:d=2,${person}`);
    const playback = { path, fps: 4, loop: false };
    const room = await readEmptyRoom(path);
    const pictures = await collect(cutOutPictures(playback, room, SEAT, () => expect.fail()));
    const [[chairU, chairV], [personU]] = [pictures[1], pictures[6]].map((picture) => chromaAt(picture, 40, 44));
    expect(chairV).toBeGreaterThan(chairU + 10);
    const blue = await collect(cutOutPictures({ ...playback, fps: 1 }, room, SEAT, () => expect.fail(), 'ocean'));
    const [blueU, blueV] = chromaAt(blue[0], 40, 44);
    expect(blueU).toBeGreaterThan(blueV + 10);
    expect(personU).toBeGreaterThan(220);
    const isGreen = ({ u, v }: Picture) => u.some((sample, at) => sample < 110 && v[at] < 110);
    expect(pictures.some(isGreen)).toBe(false);
    await expect(readEmptyRoom(makeVideo('busy.mkv', 'testsrc2=d=1'))).rejects.toThrow(/something moves/);
  });
});

test.runIf(ffmpeg)('H.261 answers a request with an intra picture, and loses no frame at its end', async () => {
  const size = { width: 176, height: 144 };
  const intra = new Map<number, boolean>();
  const onFrame = (payloads: Uint8Array[], at: number) => {
    const macroblocks = new H261Depacketizer().read({ payloads, damaged: false })[0].gobs.flat();
    intra.set(at, macroblocks.length === 99 && macroblocks.every(({ type }) => type === INTRA));
  };
  const encoder = createEncoder('h261', { size, fps: 8, onFrame });
  for (const at of [0, 1, 2]) encoder.encode(SCENES.talking(size, at), at, false);
  await vi.waitFor(() => expect(intra.size).toBe(2), PATIENCE);
  for (const at of [3, 4]) encoder.encode(SCENES.talking(size, at), at, at === 3);
  await encoder.close();
  expect([...intra]).toEqual([
    [0, true],
    [1, false],
    [3, true],
    [4, false],
  ]);
});

describe.runIf(ffmpeg)('the H.264 decoder', () => {
  test('asks for a key frame, takes parameter sets from the SDP, and shows each picture without waiting', async () => {
    const sender = new Sender(0);
    const [sps, pps, slice] = depacketizeH264(sender.next().payloads);
    const bare = { payloads: [slice], damaged: false };
    const parameters = `sprop-parameter-sets=${[sps, pps].map((set) => Buffer.from(set).toString('base64')).join()}`;
    expect(() => createDecoder(h264Format.input, ONE, { left: 1 }).decode(bare)).toThrow(/no SPS and PPS/);
    const decoder = createDecoder({ ...h264Format.input, parameters }, ONE, { left: 1 });
    const second = sender.next();
    try {
      expect([second, bare, second].map((frame) => decoder.decode(frame))).toEqual([true, false, false]);
      await vi.waitFor(
        () => expect(toI420(decoder.picture() ?? expect.fail()).equals(sender.latest)).toBe(true),
        PATIENCE,
      );
    } finally {
      decoder.close();
    }
  });

  const capture = findFootage('rtp/membrane_h264_before_sr.pcap') ?? '';

  test.runIf(capture)("reads another program's capture, which the tiler declines", () => {
    // It ends with the delimiter of a picture that it does not hold.
    const frames = readCapture(capture).slice(0, -1);
    const stream = joinAnnexB(frames.flatMap(({ payloads }) => depacketizeH264(payloads)));
    const { output, warnings } = runFfmpeg(
      ffmpeg,
      ['-f', 'h264', '-i', '-', '-fps_mode', 'passthrough', '-f', 'framecrc', '-'],
      stream,
    );
    expect(warnings).not.toMatch(/h264/);
    expect(output.toString().match(/^0,/gm)).toHaveLength(frames.length);
    const tiler = h264Format.createTiler(ONE);
    expect(() => frames.map((frame) => tiler.accept(0, frame))).toThrow(
      /cannot be spliced: it uses .*amphitheater gateway/,
    );
  });
});

/** A little-endian pcap file of one RTP stream over Ethernet, IPv4 and UDP, whose packets are out of order. */
function readCapture(path: string): RtpFrame[] {
  const file = readFileSync(path);
  const packets = [];
  for (let at = 24; at < file.length; at += 16 + file.readUInt32LE(at + 8)) {
    packets.push(parseRtp(file.subarray(at + 16 + 42, at + 16 + file.readUInt32LE(at + 8))));
  }
  const frames: RtpFrame[] = [];
  const assembler = new FrameAssembler((frame) => frames.push(frame));
  for (const packet of packets.sort((a, b) => a.sequenceNumber - b.sequenceNumber)) assembler.push(packet, false, 0);
  return frames;
}
