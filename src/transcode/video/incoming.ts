import type { Picture } from '../../codec/picture.ts';
import { isPayloadError, type VideoFormat } from '../../net/rtp/payloads/video.ts';
import { fromBt709 } from '../../vision/camera-colour.ts';
import { copyPicture } from '../../vision/copy-part.ts';
import type { Av } from '../av/load.ts';
import { VideoDecoder } from '../av/video-decoder.ts';
import { VideoError, type VideoFrame } from './frame.ts';
import { h261Reader, h264Reader, jpegReader, type Reader, vp8Reader, yuvcrReader } from './readers.ts';

const READERS = { H261: h261Reader, JPEG: jpegReader, H264: h264Reader, VP8: vp8Reader };

/** One sender's RTP frames, as pictures. */
export class IncomingVideo {
  /** The RTP timestamp of the latest picture. It is an earlier frame's where H.264 has B frames. */
  timestamp = 0;
  readonly #decoder: VideoDecoder | undefined;
  readonly #reader: Reader;
  #converted: Picture | undefined;

  constructor(av: Av, format: VideoFormat, fmtp?: string) {
    if (format === 'YUVCR') {
      this.#reader = yuvcrReader();
    } else {
      this.#decoder = new VideoDecoder(av, format);
      this.#reader = READERS[format](this.#decoder, fmtp);
    }
  }

  /** The sender should be asked for a key frame: there has been none, or a loss since the last. */
  get broken(): boolean {
    return this.#reader.broken;
  }

  /** BT.601 with limited range. The next call overwrites it. Throws `VideoError`, unless a loss explains the fault. */
  read(frame: VideoFrame): Picture | undefined {
    const picture = this.#decode(frame);
    if (!picture) return undefined;
    this.timestamp = this.#decoder?.stamp ?? frame.timestamp;
    if (this.#decoder?.bt709 === false) return picture;
    this.#converted = copyPicture(picture, this.#converted);
    fromBt709(this.#converted);
    return this.#converted;
  }

  close(): void {
    this.#decoder?.close();
  }

  #decode(frame: VideoFrame): Picture | undefined {
    try {
      return frame.payloads.length > 0 ? this.#reader.read(frame) : undefined;
    } catch (error) {
      if (!(error instanceof VideoError || isPayloadError(error))) throw error;
      this.#reader.broken = true;
      if (frame.damaged) return undefined;
      throw new VideoError(error.message);
    }
  }
}
