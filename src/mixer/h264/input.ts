/** What the H.264 tiler and splitter share: payloads to bare slices, with refusals that say what to do. */
import { SliceError } from '../../codec/h264/slice-error.ts';
import type { BarePicture, StreamReader } from '../../codec/h264/stream-reader.ts';
import type { PayloadFrame } from '../../net/rtp/frame-assembler.ts';
import { depacketizeH264, H264PayloadError } from '../../net/rtp/payloads/h264.ts';
import { TileError } from '../grid-tiler.ts';

/** Wider than this, a sender is no seat, and would cost the agent memory for every cell. */
const MAX_SEAT_WIDTH = 640;

/** Turns the sender's faults into a `TileError`, and leaves ours as they are. */
export function asRefusal(error: unknown): unknown {
  if (!(error instanceof SliceError || error instanceof H264PayloadError)) return error;
  return new TileError(
    `its H.264 cannot be spliced: ${error.message}. ` +
      'Send it with `amphitheater send`, or through `amphitheater gateway`, which encodes it anew',
  );
}

/** A frame that loss has made unreadable has no picture, and is nobody's fault. Throws `TileError`. */
export function readPicture(reader: StreamReader, { payloads, damaged, gaps }: PayloadFrame): BarePicture | undefined {
  try {
    const picture = reader.read(depacketizeH264(payloads, gaps));
    if (picture && picture.size.width > MAX_SEAT_WIDTH) {
      throw new SliceError(`it is ${picture.size.width} pixels wide, and a seat is at most ${MAX_SEAT_WIDTH}`);
    }
    return picture;
  } catch (error) {
    if (damaged && error instanceof SliceError) return undefined;
    throw asRefusal(error);
  }
}
