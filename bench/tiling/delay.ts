/** Finds each sender's frames again in the tiled stream, by their content. */
import { writePicture } from '../../src/codec/h261/writer.ts';
import { StreamReader } from '../../src/codec/h264/stream-reader.ts';
import type { PayloadFrame } from '../../src/net/rtp/frame-assembler.ts';
import { H261Depacketizer } from '../../src/net/rtp/payloads/h261.ts';
import { depacketizeH264 } from '../../src/net/rtp/payloads/h264.ts';
import { depacketizeYuvcr } from '../../src/net/rtp/payloads/yuvcr.ts';
import { type Codec, FORMATS } from '../../src/plane/codecs.ts';
import { GRID, type Timed } from './material.ts';

/** The parts of a frame that tiling leaves as they are. One reader serves all seats, since they share their settings. */
function contentReader(codec: Codec): (frame: PayloadFrame) => string[] {
  const h264 = new StreamReader();
  const parts = {
    yuvcr: ({ payloads }: PayloadFrame) => depacketizeYuvcr(payloads).blocks.map(({ samples }) => samples),
    h261: (frame: PayloadFrame) => new H261Depacketizer().read(frame).map((picture) => writePicture(picture, 0)),
    h264: ({ payloads }: PayloadFrame) => h264.read(depacketizeH264(payloads))?.slices.map(({ data }) => data) ?? [],
  }[codec];
  return (frame) => parts(frame).map((bytes) => Buffer.from(bytes).toString('latin1'));
}

/** For each frame sent from `since` on that came out, how long it took. One that a later frame replaced has no delay. */
export function measureDelays(codec: Codec, sent: Timed[], tiled: Timed[], since: number): number[] {
  const format = FORMATS[codec];
  const [splitter, contentOf] = [format.createSplitter(GRID), contentReader(codec)];
  const framesWith = new Map<string, Timed[]>();
  for (const frame of sent) {
    for (const content of contentOf({ ...frame, damaged: false })) {
      framesWith.set(content, [...(framesWith.get(content) ?? []), frame]);
    }
  }
  const delays = new Map<Timed, number>();
  for (const { at, payloads } of tiled) {
    for (const cell of splitter.split({ payloads, damaged: false }, format.output(GRID).payloadType)) {
      for (const content of cell ? contentOf(cell) : []) {
        const frame = framesWith.get(content)?.findLast((each) => each.at <= at);
        if (frame && frame.at >= since && !delays.has(frame)) delays.set(frame, at - frame.at);
      }
    }
  }
  return [...delays.values()];
}
