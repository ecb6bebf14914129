/** The pictures in one video stream: a sender's own, or one for each cell of an agent's grid. */
import type { Picture } from '../../../codec/picture.ts';
import { type Grid, TileError } from '../../../mixer/grid-tiler.ts';
import { H261Untiler } from '../../../mixer/h261/untiler.ts';
import type { RtpFrame } from '../../../net/rtp/frame-assembler.ts';
import { videoFormatOf } from '../../../net/rtp/payloads/video.ts';
import { seatsPerStream } from '../../../net/rtp/seat-list.ts';
import type { SideFormat } from '../../../net/sdp/side.ts';
import { crop } from '../../../plane/compose.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { VideoDecoder } from '../../../transcode/av/video-decoder.ts';
import { VideoError } from '../../../transcode/video/frame.ts';
import { IncomingVideo } from '../../../transcode/video/incoming.ts';
import { H261PictureDecoder } from '../../../transcode/video/readers.ts';

export interface Cells {
  /** By cell, and good until the next frame. */
  readonly pictures: readonly (Picture | undefined)[];
  readonly timestamp: number;
}

export interface Pictures {
  /** The sender should be asked for a key frame. */
  readonly broken: boolean;
  /** Throws `VideoError`. */
  read(frame: RtpFrame): Cells;
  close(): void;
}

/** `grid` is undefined for one sender's own stream. Throws `VideoError`. */
export function openPictures(av: Av, { encoding, parameters }: SideFormat, grid: Grid | undefined): Pictures {
  const format = videoFormatOf(encoding);
  if (!format) {
    if (!grid) throw new VideoError(`its ${encoding} has no grid, in its SDES or as a=x-grid in the SDP`);
    return new H261tPictures(av, grid);
  }
  const video = new IncomingVideo(av, format, parameters);
  // An agent's H.264 is one column, whatever its grid.
  const laidOut = grid && format === 'H264' ? { columns: 1, rows: grid.columns * grid.rows } : grid;
  return {
    get broken() {
      return video.broken;
    },
    read(frame) {
      const picture = video.read(frame);
      return { pictures: picture && laidOut ? cut(picture, laidOut) : [picture], timestamp: video.timestamp };
    },
    close: () => video.close(),
  };
}

function cut(picture: Picture, grid: Grid): Picture[] {
  const { columns, rows } = grid;
  const [width, height] = [picture.width / columns, picture.height / rows];
  if (width % 2 !== 0 || height % 2 !== 0) {
    throw new VideoError(`its picture of ${picture.width}x${picture.height} is not ${columns}x${rows} cells`);
  }
  return Array.from({ length: seatsPerStream(grid) }, (_, cell) =>
    crop(picture, { width, height, x: (cell % columns) * width, y: Math.floor(cell / columns) * height }),
  );
}

/** H.261t is no standard stream, so each of its cells has a decoder. */
class H261tPictures implements Pictures {
  readonly #av: Av;
  readonly #untiler: H261Untiler;
  readonly #seats: number;
  readonly #cells = new Map<number, { decoder: VideoDecoder; screen: H261PictureDecoder }>();

  constructor(av: Av, grid: Grid) {
    this.#av = av;
    this.#untiler = new H261Untiler(grid);
    this.#seats = seatsPerStream(grid);
  }

  get broken(): boolean {
    return [...this.#cells.values()].some(({ screen }) => screen.broken);
  }

  read(frame: RtpFrame): Cells {
    const { timestamp } = frame;
    if (frame.damaged) this.#damage();
    try {
      const tiles = this.#untiler.untile(frame).slice(0, this.#seats);
      const pictures = tiles.map((tile, cell) => {
        if (!tile) this.#drop(cell);
        return tile && this.#screenOf(cell).show(tile, timestamp);
      });
      return { pictures, timestamp };
    } catch (error) {
      this.#damage();
      throw error instanceof TileError ? new VideoError(error.message) : error;
    }
  }

  close(): void {
    for (const cell of this.#cells.keys()) this.#drop(cell);
  }

  #damage(): void {
    for (const { screen } of this.#cells.values()) screen.damage();
  }

  #screenOf(cell: number): H261PictureDecoder {
    const known = this.#cells.get(cell);
    if (known) return known.screen;
    const decoder = new VideoDecoder(this.#av, 'H261');
    const screen = new H261PictureDecoder(decoder);
    this.#cells.set(cell, { decoder, screen });
    return screen;
  }

  #drop(cell: number): void {
    this.#cells.get(cell)?.decoder.close();
    this.#cells.delete(cell);
  }
}
