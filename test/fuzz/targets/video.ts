/** The payloads of video, through the tilers where there is one. */
import assert from 'node:assert';
import { BitstreamError } from '../../../src/codec/bits.ts';
import { BitString } from '../../../src/codec/h261/bit-string.ts';
import { greyPicture } from '../../../src/codec/h261/picture.ts';
import { readPictures } from '../../../src/codec/h261/reader.ts';
import { HAS_CBP, HAS_MVD } from '../../../src/codec/h261/tables.ts';
import { writePicture } from '../../../src/codec/h261/writer.ts';
import { SoloStream } from '../../../src/codec/h264/solo-stream.ts';
import { YuvcrDecoder } from '../../../src/codec/yuvcr/decoder.ts';
import { YuvcrEncoder } from '../../../src/codec/yuvcr/encoder.ts';
import { h261Format, h264Format, yuvcrFormat } from '../../../src/mixer/formats.ts';
import { TileError } from '../../../src/mixer/grid-tiler.ts';
import { H261Depacketizer, packetizeH261 } from '../../../src/net/rtp/payloads/h261.ts';
import { H261tDepacketizer, H261tPacketizer } from '../../../src/net/rtp/payloads/h261t.ts';
import { H264PayloadError, packetizeH264, splitAnnexB } from '../../../src/net/rtp/payloads/h264.ts';
import { JpegDepacketizer, JpegPayloadError, packetizeJpeg } from '../../../src/net/rtp/payloads/jpeg.ts';
import { VideoDepacketizer } from '../../../src/net/rtp/payloads/video.ts';
import { packetizeVp8, Vp8PayloadError } from '../../../src/net/rtp/payloads/vp8.ts';
import { depacketizeYuvcr, packetizeYuvcr, YuvcrError } from '../../../src/net/rtp/payloads/yuvcr.ts';
import { paint } from '../../codec/h264-scenes.ts';
import { encodeSeat, stageRecord } from '../../support/seats.ts';
import { despite, type Input, type Target } from '../target.ts';

const GRID = { columns: 2, rows: 2 };
const WIDE = { columns: 5, rows: 3 };
const maxBytes = 8192;

/** Tiles the payloads as one frame, whole and damaged. What the tiler sends must split again. */
function tile(format, payloads: Input, grid = GRID): void {
  const [tiler, splitter] = [format.createTiler(grid), format.createSplitter(grid)];
  despite([TileError], [false, true], (damaged, i) => {
    tiler.accept(1, { payloads, damaged });
    for (const sent of tiler.tick(200 * i)) {
      assert.doesNotThrow(() => splitter.split({ payloads: sent, damaged: false }, format.output(grid).payloadType));
    }
  });
}

/** Each step is tried, whatever the one before made of the input. */
function steps(errors: Target['errors'], ...all: ((input: Input) => unknown)[]): Pick<Target, 'errors' | 'run'> {
  return { errors, run: (input) => despite(errors, all, (step) => step(input)) };
}

/** Macroblocks that are intra, moved, and coded as a difference. */
function h261Picture(format) {
  const bits = new BitString(16);
  // CBP 32, a first coefficient of 1, and EOB.
  bits.put(8, 0b1010_10_10);
  const coded = { quant: 5, dx: 0, dy: 0, data: bits.data, start: bits.start, end: bits.end };
  const moved = { ...coded, address: 13, type: HAS_MVD, dx: 3, dy: -2, end: bits.start };
  const gobs = greyPicture(format).gobs.map((gob) => [gob[0], moved, { ...coded, address: 14, type: HAS_CBP }]);
  return { format, gobs };
}

export const h261: Target = {
  maxBytes,
  seeds: () =>
    [h261Picture('qcif'), h261Picture('cif'), greyPicture('qcif')].map((picture) => packetizeH261(picture, 1, 100)),
  ...steps(
    [BitstreamError, TileError],
    (payloads) => {
      for (const picture of new H261Depacketizer().read({ payloads, damaged: false })) {
        assert.doesNotThrow(() => readPictures(writePicture(picture, 0)));
      }
    },
    // This bit of PTYPE says CIF, which needs the larger grid.
    (payloads) => tile(h261Format, payloads, payloads[0][7] & 8 ? WIDE : GRID),
  ),
};

export const h261t: Target = {
  maxBytes,
  seeds: () =>
    [[h261Picture('qcif'), undefined, h261Picture('cif')], [h261Picture('qcif')]].map((tiles) =>
      new H261tPacketizer().write(tiles, 1, 100),
    ),
  ...steps(
    [BitstreamError, TileError],
    (payloads) => new H261tDepacketizer().read({ payloads, damaged: false }),
    (payloads) => h261Format.createSplitter(WIDE).split({ payloads, damaged: false }, 96),
  ),
};

export const yuvcr: Target = {
  maxBytes,
  seeds() {
    const picture = paint({ width: 80, height: 64 }, (x, y) => x + y);
    const frame = new YuvcrEncoder(picture).encode(picture, 0);
    return [1, 5].map((count) => packetizeYuvcr({ ...frame, blocks: frame.blocks.slice(-count) }));
  },
  ...steps(
    [YuvcrError, TileError],
    (payloads) => new YuvcrDecoder().decode(depacketizeYuvcr(payloads)),
    (payloads) => tile(yuvcrFormat, payloads),
  ),
};

export const h264: Target = {
  maxBytes,
  seeds() {
    const size = { width: 48, height: 32 };
    const units = splitAnnexB(new SoloStream(size).wrap(encodeSeat(1, 1, size, { qp: 44 })[0].frame));
    return [20, 60, 1200].map((most) => packetizeH264(units, most));
  },
  ...steps(
    [H264PayloadError, TileError],
    (payloads) => new VideoDepacketizer('H264').read(payloads),
    (payloads) => tile(h264Format, payloads),
    (payloads) => h264Format.createSplitter({ columns: 1, rows: 1 }).split({ payloads, damaged: false }, 96),
  ),
};

export const vp8: Target = {
  maxBytes,
  errors: [Vp8PayloadError],
  seeds: () => [8, 100].map((most) => packetizeVp8(stageRecord(true).frame.data, most, 300)),
  run: (payloads) => new VideoDepacketizer('VP8').read(payloads),
};

/** Payloads, or a file that is to be sent. */
export const jpeg: Target = {
  maxBytes,
  errors: [JpegPayloadError],
  seeds() {
    const payload = Uint8Array.of(0, 0, 0, 0, 65, 50, 4, 2, 0, 2, 0xff, 0xff, ...Array(300).keys());
    const file = new JpegDepacketizer().read([payload]);
    return [[payload], packetizeJpeg(file, 250), [file]];
  },
  run: (input) => (input[0][0] === 0xff ? packetizeJpeg(input[0], 1200) : new JpegDepacketizer().read(input)),
};
