/** For each format, the packets of a frame to a picture, and what a loss does to it. */

import { countBytes } from '../../base/bytes.ts';
import { GOB_MACROBLOCKS, type H261Picture } from '../../codec/h261/picture.ts';
import { INTRA } from '../../codec/h261/tables.ts';
import { writePicture } from '../../codec/h261/writer.ts';
import { NAL_TYPE, nalType } from '../../codec/h264/nal.ts';
import { createPicture, type Picture } from '../../codec/picture.ts';
import { YuvcrDecoder } from '../../codec/yuvcr/decoder.ts';
import { H261Depacketizer } from '../../net/rtp/payloads/h261.ts';
import { depacketizeH264, joinAnnexB } from '../../net/rtp/payloads/h264.ts';
import { H264Depacketizer, NO_PARAMETER_SETS } from '../../net/rtp/payloads/h264-depacketizer.ts';
import { firstLineOfField, JpegDepacketizer } from '../../net/rtp/payloads/jpeg.ts';
import { depacketizeVp8, readVp8Descriptor, vp8KeyFrameSize } from '../../net/rtp/payloads/vp8.ts';
import { depacketizeYuvcr } from '../../net/rtp/payloads/yuvcr.ts';
import type { VideoDecoder } from '../av/video-decoder.ts';
import type { VideoFrame } from './frame.ts';
import { VideoError } from './frame.ts';

/** So many pictures in a row must have come in pieces, since waiting for their ends costs a frame of delay. */
const PROOF = 3;
const MAX_HELD = { payloads: 4096, bytes: 4 * 2 ** 20 } as const;

/** Whether it begins with a slice whose first_mb_in_slice is not 0. */
function continuesPicture({ payloads, gaps }: VideoFrame): boolean {
  const [unit] = depacketizeH264(payloads, gaps);
  return unit !== undefined && (nalType(unit) === NAL_TYPE.slice || nalType(unit) === NAL_TYPE.idr) && unit[1] < 0x80;
}

/** Joins the pictures of an H.264 sender that marks every slice. The marker must not be relied on (RFC 6184, 5.1). */
class AccessUnits {
  #latest: { readonly timestamp: number; inPieces: boolean } | undefined;
  #run = 0;
  #held: VideoFrame | undefined;

  /** A frame to decode, which may be an earlier one. Throws `H264PayloadError`. */
  take(frame: VideoFrame): VideoFrame | undefined {
    if (this.#run >= PROOF) return this.#join(frame);
    if (frame.timestamp !== this.#latest?.timestamp) {
      this.#run = this.#latest?.inPieces ? this.#run + 1 : 0;
      this.#latest = { timestamp: frame.timestamp, inPieces: false };
      // The pictures before it were decoded wrongly.
      if (this.#run >= PROOF) return this.#join({ ...frame, damaged: true, gaps: [0, ...frame.gaps] });
    } else this.#latest.inPieces ||= continuesPicture(frame);
    return frame;
  }

  #join(frame: VideoFrame): VideoFrame | undefined {
    const held = this.#held;
    const hasRoom = held && held.payloads.length < MAX_HELD.payloads && countBytes(held.payloads) < MAX_HELD.bytes;
    this.#held = frame;
    if (!hasRoom || held.timestamp !== frame.timestamp) return held;
    this.#held = {
      timestamp: frame.timestamp,
      payloads: [...held.payloads, ...frame.payloads],
      damaged: held.damaged || frame.damaged,
      gaps: [...held.gaps, ...frame.gaps.map((index) => held.payloads.length + index)],
    };
    return undefined;
  }
}

export interface Reader {
  /** The picture lacks something that only a key frame brings soon. */
  broken: boolean;
  read(frame: VideoFrame): Picture | undefined;
}

/** Whether a packet is missing after its first. A missing end shows as a gap before the next frame. */
function hasHoles({ damaged, gaps }: VideoFrame): boolean {
  return damaged && (gaps.length === 0 || gaps.some((index) => index > 0));
}

/** Decodes H.261 pictures, and knows when intra macroblocks have replaced all that a loss may have touched. */
export class H261PictureDecoder {
  readonly #decoder: VideoDecoder;
  /** By GOB, the addresses that have been intra since the loss. Undefined while the picture is sound. */
  #mended: Set<number>[] | undefined = [];

  constructor(decoder: VideoDecoder) {
    this.#decoder = decoder;
  }

  get broken(): boolean {
    return this.#mended !== undefined;
  }

  damage(): void {
    this.#mended = [];
  }

  show(picture: H261Picture, stamp: number): Picture | undefined {
    const before = this.#mended;
    const mended =
      before &&
      picture.gobs.map((gob, index) => {
        const addresses = before[index] ?? new Set();
        for (const { type, address } of gob) if (type & INTRA) addresses.add(address);
        return addresses;
      });
    this.#mended = mended?.some(({ size }) => size < GOB_MACROBLOCKS) ? mended : undefined;
    return this.#decoder.decode(writePicture(picture, 0), stamp);
  }
}

export function h261Reader(decoder: VideoDecoder): Reader {
  const [depacketizer, screen] = [new H261Depacketizer(), new H261PictureDecoder(decoder)];
  return {
    get broken() {
      return screen.broken;
    },
    set broken(broken) {
      if (broken) screen.damage();
    },
    read(frame) {
      if (frame.damaged) screen.damage();
      return depacketizer
        .read(frame)
        .map((picture) => screen.show(picture, frame.timestamp))
        .at(-1);
    },
  };
}

function doubleLines(field: Picture, firstLine: number): Picture {
  const frame = createPicture(field.width, 2 * field.height);
  for (const plane of ['y', 'u', 'v'] as const) {
    const width = plane === 'y' ? field.width : field.width / 2;
    for (let line = 0; line * width < frame[plane].length; line++) {
      const from = width * (Math.max(0, line - firstLine) >> 1);
      frame[plane].set(field[plane].subarray(from, from + width), line * width);
    }
  }
  return frame;
}

/** Each picture stands alone, so one with a piece missing is left out and nothing needs mending. */
export function jpegReader(decoder: VideoDecoder): Reader {
  const depacketizer = new JpegDepacketizer();
  return {
    broken: false,
    read(frame) {
      this.broken = false;
      const file = hasHoles(frame) ? undefined : depacketizer.read(frame.payloads);
      const picture = file && decoder.decode(file, frame.timestamp);
      const firstLine = picture && firstLineOfField(frame.payloads[0]);
      return picture && firstLine !== undefined ? doubleLines(picture, firstLine) : picture;
    },
  };
}

/** Goes on after a loss, since FFmpeg hides one well, and many senders take no requests. */
export function h264Reader(decoder: VideoDecoder, fmtp: string | undefined): Reader {
  const accessUnits = new AccessUnits();
  const depacketizer = new H264Depacketizer(fmtp);
  /** FFmpeg calls a frame without a slice an error, so sets that come alone wait for one. */
  let setsWait = true;
  let started = false;
  /** At the latest IDR picture: the SPS, and how many pictures it made the decoder hold back. */
  let atKey = { sps: '', heldBack: 0 };
  return {
    broken: true,
    read(piece) {
      const frame = accessUnits.take(piece);
      if (!frame) return undefined;
      this.broken ||= frame.damaged;
      const { units, has } = depacketizer.read(frame.payloads, frame.gaps);
      const [{ idr }, { sets }] = [has, depacketizer];
      if (!has.slice) {
        setsWait = true;
        return undefined;
      }
      if (idr && sets.length === 0) throw new VideoError(NO_PARAMETER_SETS);
      // One corrupt frame can convince FFmpeg that pictures are reordered, and it would delay them all from then on.
      const sps = idr ? String(depacketizer.sps) : '';
      const afresh = idr && decoder.heldBack > (this.broken || sps !== atKey.sps ? 0 : atKey.heldBack);
      if (afresh) decoder.reset();
      const accessUnit = joinAnnexB(setsWait || afresh || !started ? [...sets, ...units] : units);
      setsWait = false;
      try {
        const picture = decoder.decode(accessUnit, frame.timestamp);
        started ||= picture !== undefined;
        if (idr) atKey = { sps, heldBack: decoder.heldBack };
        // With intra refresh there is no IDR picture, and FFmpeg marks where a sweep starts.
        if ((idr || (picture && decoder.key)) && !hasHoles(frame)) this.broken = false;
        return picture;
      } catch (error) {
        // Whoever joins in mid-stream first gets frames that build on others.
        if (!started && !idr) return undefined;
        throw error;
      }
    },
  };
}

/** VP8 cannot hide a loss, so the picture stands still until a key frame. */
export function vp8Reader(decoder: VideoDecoder): Reader {
  return {
    broken: true,
    read(frame) {
      this.broken ||= frame.damaged;
      if (hasHoles(frame) || (this.broken && !readVp8Descriptor(frame.payloads[0]).first)) return undefined;
      const data = depacketizeVp8(frame.payloads);
      if (this.broken && !vp8KeyFrameSize(data)) return undefined;
      this.broken = false;
      return decoder.decode(data, frame.timestamp);
    },
  };
}

/** Ageing mends a loss. */
export function yuvcrReader(): Reader {
  const decoder = new YuvcrDecoder();
  return {
    broken: false,
    read({ payloads }) {
      this.broken = false;
      return decoder.decode(depacketizeYuvcr(payloads));
    },
  };
}
