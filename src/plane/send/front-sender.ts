import type { Picture, Size } from '../../codec/picture.ts';
import { RtpLink } from '../../io/rtp-link.ts';
import type { Endpoint } from '../../net/endpoint.ts';
import { FORMATS } from '../codecs.ts';
import { fitTo } from '../compose.ts';
import { chooserOf } from '../front-row.ts';
import { type PictureSink, RtpSender, type SenderOptions } from './sender.ts';

const MAX_SEAT = { width: 640, height: 352 };
const MAX_FRONT_FPS = 30;

export interface FrontOptions {
  readonly seat: SenderOptions;
  /** The front row's session. */
  readonly to: Endpoint;
  /** Some viewer now has this sender in front, or none has any longer. */
  onChosen(chosen: boolean): void;
}

/** The front row has twice a seat's size, and twice its frame rate unless that is high already. */
export function frontQuality({ size, fps }: Pick<SenderOptions, 'size' | 'fps'>): { size: Size; fps: number } {
  if (size.width > MAX_SEAT.width || size.height > MAX_SEAT.height) {
    throw new Error(
      `the front row has twice the --size, which can then be ${MAX_SEAT.width}x${MAX_SEAT.height} at most`,
    );
  }
  return { size: { width: 2 * size.width, height: 2 * size.height }, fps: 2 * fps > MAX_FRONT_FPS ? fps : 2 * fps };
}

/** Takes pictures of front quality. It sends a seat all the time, and the pictures themselves while it is chosen. */
export class FrontSender implements PictureSink {
  readonly #options: FrontOptions;
  /** Hears the viewers' choices. */
  readonly #link: RtpLink;
  readonly #seat: RtpSender;
  readonly #front: RtpSender;
  readonly #picturesPerSeatFrame: number;
  readonly #isChooser: ReturnType<typeof chooserOf>;
  #pictures = 0;
  #chosen = false;

  private constructor(options: FrontOptions, link: RtpLink) {
    const { seat, to } = options;
    const quality = frontQuality(seat);
    this.#options = options;
    this.#link = link;
    this.#seat = new RtpSender(seat);
    this.#front = new RtpSender({
      ...seat,
      ...quality,
      codec: 'h264',
      payloadType: FORMATS.h264.input.payloadType,
      destination: () => (this.#chosen ? to : undefined),
      onMoved() {},
    });
    this.#picturesPerSeatFrame = quality.fps / seat.fps;
    this.#isChooser = chooserOf(seat.description);
  }

  static async open(options: FrontOptions): Promise<FrontSender> {
    const { network, description } = options.seat;
    const link = await RtpLink.open({
      to: options.to,
      network,
      description: { cname: description.cname },
      listener: {},
    });
    return new FrontSender(options, link);
  }

  async send(picture: Picture, now: WallTime): Promise<void> {
    if (this.#pictures++ % this.#picturesPerSeatFrame === 0) {
      await this.#seat.send(fitTo(picture, this.#options.seat.size), now);
    }
    const chosen = [...this.#link.session.sources].some(({ description }) => this.#isChooser(description));
    if (chosen !== this.#chosen) this.#options.onChosen(chosen);
    this.#chosen = chosen;
    await this.#front.send(picture, now);
  }

  async close(): Promise<void> {
    await Promise.all([this.#seat.close(), this.#front.close(), this.#link.close()]);
  }
}
