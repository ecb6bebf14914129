/** Gives each of the hall's decoders a test card: light on the left, and dark on the right. */
import { sameBytes } from '../../../base/bytes.ts';
import { ColumnDecoder } from '../../../codec/h264/column-decoder.ts';
import { codecString } from '../../../codec/h264/parameter-sets.ts';
import { SeatEncoder } from '../../../codec/h264/seat-encoder.ts';
import { SoloStream } from '../../../codec/h264/solo-stream.ts';
import { greyPicture, type Picture } from '../../../codec/picture.ts';
import { contextOf } from '../../room/canvas.ts';
import { drawFrame } from '../../stage/worker/draw-frame.ts';
import type { Decoded } from '../ports.ts';

const SIZE = { width: 64, height: 64 };
const LUMA = { light: 200, dark: 50 } as const;
/** In levels of 255. It leaves room for a decoder that mistakes the range. */
const TOLERANCE = 25;
const PATIENCE_MS = 5000;
/** The card as libvpx encodes it, since the page has no VP8 encoder of its own. */
const VP8_CARD = '8AIAnQEqQABAAAQHCIWFiIWEiBWCAAbQeB4/JN1p4mWg/vCQY/EqAA==';

function drawCard(): Picture {
  const card = greyPicture(SIZE);
  card.y.set(card.y.map((_, i) => (i % SIZE.width < SIZE.width / 2 ? LUMA.light : LUMA.dark)));
  return card;
}

const encodeCard = (encoder: SeatEncoder): Uint8Array => new SoloStream(SIZE).wrap(encoder.encode(drawCard()));

async function seatsDecode(): Promise<boolean> {
  const encoder = new SeatEncoder(SIZE);
  const unit = encodeCard(encoder);
  const column = new ColumnDecoder().open({ ...SIZE, seats: 1 });
  column.decode(unit);
  const picture = column.picture();
  return (['y', 'u', 'v'] as const).every((plane) => sameBytes(picture[plane], encoder.reconstruction[plane]));
}

async function stageDecodes(codec: string, data: Uint8Array): Promise<boolean> {
  let decoder: VideoDecoder | undefined;
  const context = contextOf(new OffscreenCanvas(SIZE.width, SIZE.height), false, true);
  try {
    const frame = await new Promise<VideoFrame>((output, error) => {
      setTimeout(error, PATIENCE_MS);
      decoder = new VideoDecoder({ output, error });
      decoder.configure({ codec, optimizeForLatency: true });
      decoder.decode(new EncodedVideoChunk({ type: 'key', timestamp: 0, data }));
      decoder.flush().catch(error);
    });
    await drawFrame(context, frame);
  } finally {
    if (decoder?.state === 'configured') decoder.close();
  }
  return [LUMA.light, LUMA.dark].every((luma, half) => {
    const [, green] = context.getImageData(SIZE.width * (0.25 + half / 2), SIZE.height / 2, 1, 1).data;
    return Math.abs(green - luma) <= TOLERANCE;
  });
}

export async function tryDecoders(): Promise<Decoded> {
  const vp8Unit = Uint8Array.from(atob(VP8_CARD), (byte) => byte.charCodeAt(0));
  const tries = [
    seatsDecode(),
    stageDecodes('vp8', vp8Unit),
    // The encoder throws in a browser with no WebAssembly.
    Promise.resolve().then(() => stageDecodes(codecString(SIZE), encodeCard(new SeatEncoder(SIZE)))),
  ];
  const [seats, vp8, h264] = await Promise.all(tries.map((one) => one.catch(() => false)));
  return { seats, vp8, h264 };
}
