import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { countBytes } from '../../src/base/bytes.ts';
import { createPicture, pictureFromI420 } from '../../src/codec/picture.ts';
import { writeRtp } from '../../src/net/rtp/packet.ts';
import { packetizeH264, splitAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { VIDEO_FORMATS } from '../../src/net/rtp/payloads/video.ts';
import { hasAv, loadAv } from '../../src/transcode/av/load.ts';
import { VideoDecoder } from '../../src/transcode/av/video-decoder.ts';
import { Scaler } from '../../src/transcode/av/video-scaler.ts';
import { VideoError } from '../../src/transcode/video/frame.ts';
import { IncomingVideo } from '../../src/transcode/video/incoming.ts';
import { OutgoingVideo } from '../../src/transcode/video/outgoing.ts';
import { sizeToSend } from '../../src/transcode/video/sizes.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';

const [ffmpeg, gstreamer] = [findProgram('ffmpeg') ?? '', findProgram('gstreamer') ?? ''];
const av = hasAv() ? await loadAv() : undefined;
const QCIF = { width: 176, height: 144 };
const BYTES = 176 * 144 * 1.5;
const CODECS = VIDEO_FORMATS.filter((format) => format !== 'YUVCR');

/** Waves that drift, so that every frame costs bits. */
const SCENE = Array.from({ length: 60 }, (_, time) => {
  const picture = createPicture(176, 144);
  const phase = (2 * Math.PI * time) / 60;
  const wave = (x, y) =>
    Math.sin(x / 5 + 3 * phase + 2 * Math.sin(y / 9 + phase)) * Math.cos(y / 4 - 2 * phase + x / 31);
  for (const at of picture.y.keys()) picture.y[at] = 126 + 80 * wave(at % 176, Math.floor(at / 176));
  for (const at of picture.u.keys()) picture.u[at] = 128 + 30 * wave((at % 88) / 3, at / 264);
  picture.v.fill(150);
  return picture;
});

/** Of the worst plane. */
function psnr(a, b) {
  const errors = ['y', 'u', 'v'].map(
    (plane) => a[plane].reduce((sum, sample, at) => sum + (sample - b[plane][at]) ** 2, 0) / a[plane].length,
  );
  return 10 * Math.log10(255 ** 2 / Math.max(...errors));
}

function owned(thing) {
  onTestFinished(() => thing.close());
  return thing;
}

const outgoing = (format, options) =>
  owned(new OutgoingVideo(av, format, { kbps: 20_000, maxPayload: 1200, ...options }));
const incoming = (format, fmtp) => owned(new IncomingVideo(av, format, fmtp));
const whole = (payloads, timestamp = 0) => ({ payloads, damaged: false, gaps: [], timestamp });
const write = (video, index) => video.write(SCENE[index % 60], (index * 1000) / 30);
const split = (bytes) =>
  Array.from({ length: bytes.length / BYTES }, (_, i) => pictureFromI420(176, 144, bytes.subarray(i * BYTES)));

describe.runIf(av)('video', () => {
  test.each(VIDEO_FORMATS)('%s gives each picture back at once, at over 35 dB', (format) => {
    const [sender, receiver] = [outgoing(format), incoming(format)];
    for (let index = 0; index < 8; index++) {
      const payloads = write(sender, index);
      expect(Math.max(...payloads.map(({ length }) => length))).toBeLessThanOrEqual(1200);
      expect(psnr(receiver.read(whole(payloads, 3000 * index)), SCENE[index])).toBeGreaterThan(35);
      expect([receiver.timestamp, receiver.broken]).toEqual([3000 * index, false]);
    }
  });

  test.each([
    [1, [0, 0, 0, 1, 143]],
    [2, [0, 0, 1, 1, 143]],
    [3, [0, 0, 1, 1, 143]],
  ])('a JPEG field of kind %i has each line twice (RFC 2435, 4.1)', (kind, sources) => {
    const payloads = write(outgoing('JPEG'), 0);
    const lineOf = ({ y }, line) => [...y.subarray(176 * line, 176 * (line + 1))];
    const field = incoming('JPEG').read(whole(payloads));
    const frame = incoming('JPEG').read(whole(payloads.map((payload) => payload.with(0, kind))));
    expect([frame.width, frame.height]).toEqual([176, 288]);
    expect([0, 1, 2, 3, 287].map((line) => lineOf(frame, line))).toEqual(sources.map((line) => lineOf(field, line)));
  });

  test.runIf(gstreamer).each([
    ['H261', 'rtph261depay ! avdec_h261'],
    ['JPEG', 'rtpjpegdepay ! jpegdec'],
    ['H264', 'rtph264depay ! avdec_h264'],
    ['H264', 'rtph264depay ! avdec_h264', 'packetization-mode=1'],
    ['VP8', 'rtpvp8depay ! vp8dec'],
  ])('GStreamer shows our %s through %s %s', (format, elements, fmtp) => {
    const [sender, file] = [outgoing(format, { fmtp }), join(testFolder(), 'rtp')];
    const payloadType = { H261: 31, JPEG: 26 }[format] ?? 96;
    let sequenceNumber = 0;
    const framed = SCENE.slice(0, 6).flatMap((_, index) =>
      write(sender, index).flatMap((payload, at, all) => {
        const header = { payloadType, sequenceNumber: sequenceNumber++, timestamp: 3000 * index, ssrc: 1, csrcs: [] };
        const packet = writeRtp({ ...header, marker: at === all.length - 1, payload });
        return [Uint8Array.of(packet.length >> 8, packet.length), packet];
      }),
    );
    writeFileSync(file, Buffer.concat(framed));
    const caps = `application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=${format},payload=${payloadType}`;
    const pipeline = `-q filesrc location=${file} ! ${caps} ! rtpstreamdepay ! ${elements} ! filesink location=${file}.yuv`;
    expect(String(spawnSync(gstreamer, pipeline.split(' ')).stderr)).not.toContain('ERROR');
    const pictures = split(readFileSync(`${file}.yuv`));
    expect(pictures.length).toBe(6);
    // JPEG has full range.
    for (const { y, u, v } of format === 'JPEG' ? pictures : []) {
      y.set(y.map((level) => Math.round(16 + (level * 219) / 255)));
      for (const plane of [u, v]) plane.set(plane.map((level) => Math.round(128 + ((level - 128) * 224) / 255)));
    }
    expect(Math.min(...pictures.map((picture, index) => psnr(picture, SCENE[index])))).toBeGreaterThan(35);
  });

  test.runIf(ffmpeg).each([
    ['High with B frames', '-pix_fmt yuv420p -bf 2 -b_strategy 0'],
    ['4:2:2 at 10 bits', '-pix_fmt yuv422p10le -bf 0'],
    ['4:4:4 in full range', '-pix_fmt yuvj444p -bf 0'],
    ['BT.709', '-vf scale=in_color_matrix=bt601:out_color_matrix=bt709 -colorspace bt709 -bf 0'],
  ])("takes x264's %s, with parameter sets only in the SDP", (_, options) => {
    const raw = Buffer.concat(SCENE.slice(0, 10).flatMap(({ y, u, v }) => [y, u, v]));
    const args = `-f rawvideo -s 176x144 -i - ${options} -c:v libx264 -preset veryfast -qp 12 -threads 1 -f h264 -`;
    const units = splitAnnexB(runFfmpeg(ffmpeg, args.split(' '), raw).output);
    const ofType = (...types) => units.filter((unit) => types.includes(unit[0] & 31));
    const frames = ofType(1, 5).map((unit, index) => whole(packetizeH264([unit], 1200), index));
    expect(() => incoming('H264').read(frames[0])).toThrow('no SPS and PPS');
    const sets = ofType(7, 8).map((unit) => Buffer.from(unit).toString('base64'));
    const receiver = incoming('H264', `packetization-mode=1; sprop-parameter-sets=${sets.join()}`);
    const stamps = [];
    for (const frame of frames) {
      const picture = receiver.read(frame);
      if (picture) expect(psnr(picture, SCENE[stamps.push(receiver.timestamp) - 1])).toBeGreaterThan(35);
    }
    expect(stamps.slice(0, 7)).toEqual(options.includes('-bf 2') ? [0, 2, 3, 1, 5, 6, 4] : [0, 1, 2, 3, 4, 5, 6]);
  });

  test.each(VIDEO_FORMATS)('%s follows its rate down and up again', (format) => {
    const sender = outgoing(format);
    const top = { JPEG: 800, YUVCR: 4000 }[format] ?? 240;
    let index = 0;
    for (const kbps of [top, top / 2, top]) {
      sender.kbps = kbps;
      const bytes = Array.from({ length: 180 }, () => countBytes(write(sender, index++)));
      const settled = bytes.slice(60).reduce((sum, each) => sum + each) / 500;
      expect(settled / kbps).toBeGreaterThan(0.8);
      expect(settled / kbps).toBeLessThan(1.08);
    }
  });

  test.each(['H261', 'H264', 'VP8'])(
    '%s is broken by a loss or a late start, until the key frame asked for',
    (format) => {
      const [sender, receiver, late] = [outgoing(format, { maxPayload: 1010 }), incoming(format), incoming(format)];
      receiver.read(whole(write(sender, 0)));
      write(sender, 1);
      for (let index = 2; index < 12; index++) {
        const frame = whole(write(sender, index));
        receiver.read(index === 2 ? { ...frame, damaged: true, gaps: [0] } : frame);
        late.read(frame);
      }
      expect([receiver.broken, late.broken]).toEqual([true, true]);
      sender.requestKey();
      const holed = write(sender, 12).toSpliced(1, 1);
      receiver.read({ ...whole(holed), damaged: true, gaps: [1] });
      expect(receiver.broken).toBe(true);
      sender.requestKey();
      const key = whole(write(sender, 24));
      for (const each of [receiver, late]) {
        expect(psnr(each.read(key), SCENE[24])).toBeGreaterThan(35);
        expect(each.broken).toBe(false);
      }
    },
  );

  test.each(VIDEO_FORMATS)('corrupt %s is at worst an error, and the next key frame is shown', (format) => {
    const [sender, receiver] = [outgoing(format), incoming(format)];
    const frames = [0, 1].map((index) => write(sender, index));
    const changes = fc.array(fc.tuple(fc.nat(3), fc.oneof(fc.nat(30), fc.nat(1200)), fc.nat(255)), { minLength: 1 });
    let errors = 0;
    fc.assert(
      fc.property(fc.nat(1), changes, fc.nat(4000), (index, changed, length) => {
        const payloads = frames[index].map((payload) => payload.slice(0, 1 + length));
        for (const [packet, at, value] of changed) payloads[packet % payloads.length][at] = value;
        try {
          receiver.read(whole(payloads));
        } catch (error) {
          expect(error).toBeInstanceOf(VideoError);
          errors++;
        }
      }),
      { seed: 7, numRuns: 80 },
    );
    expect(errors).toBeGreaterThan(0);
    expect(psnr(receiver.read(whole(frames[0])), SCENE[0])).toBeGreaterThan(35);
  });

  test.each(CODECS)('%s follows a change of size', (format) => {
    const [sender, receiver] = [outgoing(format), incoming(format)];
    const sizes = [QCIF, { width: 352, height: 288 }, QCIF];
    const shown = sizes.map(({ width, height }, index) =>
      receiver.read(whole(sender.write(createPicture(width, height), 40 * index))),
    );
    expect(shown).toMatchObject(sizes);
  });

  test('a picture past the limit is refused', () => {
    const huge = Uint8Array.of(0x10, 0x02, 0, 0x9d, 0x01, 0x2a, 0xff, 0x3f, 0xff, 0x3f, ...Array(200).fill(0));
    const decoder = owned(new VideoDecoder(av, 'VP8'));
    expect(() => decoder.decode(huge)).toThrow('over 4194304 pixels');
    expect(decoder.decode(huge.with(7, 0).with(9, 0))).toMatchObject({ width: 254, height: 254 });
  });

  test.each([
    ['H264', 'profile-level-id=42e00a', 15, 64],
    ['H264', 'profile-level-id=42e00a;max-mbps=2970;max-br=100', 30, 100],
    ['VP8', 'max-fr=10;max-fs=99', 10, 2000],
  ])('%s for a receiver of %s keeps to %i fps and %i kb/s', (format, fmtp, fps, kbps) => {
    const video = owned(new OutgoingVideo(av, format, { kbps: 2000, maxPayload: 1200, fmtp }));
    const frames = [...SCENE, ...SCENE].map((picture, n) => video.write(picture, (n * 1000) / 30 + (n % 3) * 4));
    const sent = frames.filter(({ length }) => length > 0);
    expect(sent.length).toBeLessThanOrEqual(4 * fps + 1);
    expect(sent.length).toBeGreaterThan(3.5 * fps);
    expect((8 * countBytes(sent.flat())) / 4000).toBeLessThan(1.1 * kbps);
    if (format === 'H264' && fps === 15) expect(sent[0][0][3], "the SPS's level_idc").toBe(10);
  });

  test.each([
    [1, 60],
    [2, 50],
    [4, 25],
  ])('H.261 keeps a picture interval of %i from %i fps (RFC 4587, 6.1.1)', (ticks, fps) => {
    const video = outgoing('H261', { fmtp: `QCIF=${ticks}` });
    const sent = SCENE.flatMap((picture, n) => video.write(picture, (n * 1000) / fps).slice(0, 1));
    const most = ((60 / fps) * 29.97) / ticks;
    expect(sent.length).toBeLessThanOrEqual(most + 2);
    expect(sent.length).toBeGreaterThan(0.8 * most);
    // TR follows the payload header and 20 bits of start code.
    const references = sent.map((payload) => ((payload[6] & 15) << 1) | (payload[7] >> 7));
    const steps = references.slice(1).map((reference, n) => (reference - references[n]) & 31);
    expect(Math.min(...steps)).toBeGreaterThanOrEqual(ticks);
  });

  test('H.264 with the marker on every slice is joined by its timestamps (RFC 6184, 5.1)', () => {
    const [sender, receiver] = [outgoing('H264'), incoming('H264')];
    const show = (index) =>
      write(sender, index).flatMap((payload) => {
        try {
          return receiver.read(whole([payload], index)) ?? [];
        } catch (error) {
          if (index > 10) throw error;
          return [];
        }
      });
    for (let index = 0; index < 12; index++) show(index);
    expect(receiver.broken).toBe(true);
    sender.requestKey();
    show(12);
    for (let index = 13; index < 16; index++) {
      const pictures = show(index);
      expect([pictures.length, receiver.timestamp, receiver.broken]).toEqual([1, index - 1, false]);
      expect(psnr(pictures[0], SCENE[index - 1])).toBeGreaterThan(35);
    }
  });

  test('scaling keeps proportions, by black bars or by cutting', () => {
    const [scaler, wide] = [owned(new Scaler(av)), createPicture(320, 80)];
    for (const at of wide.y.keys()) wide.y[at] = Math.abs((at % 320) - 159.5) < 40 ? 200 : 100;
    const column = ({ y, width, height }) => Array.from({ length: height }, (_, row) => y[row * width + width / 2]);
    const contained = scaler.scale(wide, { width: 80, height: 40 });
    expect(column(contained)).toEqual([16, 200, 200, 16].flatMap((level) => Array(10).fill(level)));
    expect(new Set(scaler.scale(wide, { width: 40, height: 40 }, 'cover').y)).toEqual(new Set([200]));
  });
});

test.each([
  ['H261', '1280x720', undefined, '352x288'],
  ['H261', '1280x720', 'QCIF=2', '176x144'],
  ['H261', '160x120', 'CIF=1;QCIF=1', '176x144'],
  ['JPEG', '426x242', undefined, '424x240'],
  ['YUVCR', '640x360', undefined, '640x352'],
  ['H264', '1920x1080', 'profile-level-id=42E01F', '1280x720'],
  ['H264', '1920x1080', undefined, '1920x1080'],
  ['VP8', '704x576', 'max-fr=30; max-fs=396', '352x288'],
  ['H264', '352x288', 'profile-level-id=42f00b', '176x144'],
  ['VP8', '1792x64', 'max-fs=396', '896x32'],
  ['VP8', '80x3840', undefined, '40x1920'],
])('%s sends %s, given %s, as %s', (format, given, fmtp, sent) => {
  const [width, height] = given.split('x').map(Number);
  expect(Object.values(sizeToSend(format, { width, height }, fmtp)).join('x')).toBe(sent);
});
