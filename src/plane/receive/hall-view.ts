/** What one receiver sees of a hall: a decoder for each stream that belongs in the picture, and who is in it. */

import { greyPicture, type Picture } from '../../codec/picture.ts';
import type { Grid, TiledPayload } from '../../mixer/grid-tiler.ts';
import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import type { Description } from '../../net/rtp/sdes.ts';
import { formatGrid, printable, seatsOf, seatsPerStream, tilingOf } from '../../net/rtp/seat-list.ts';
import type { Source } from '../../net/rtp/source.ts';
import type { HallDescription } from '../../net/sdp/hall-sdp.ts';
import { isWilling, nameAndAffiliation } from '../attendee.ts';
import { codecOf, defaultSize, FORMATS } from '../codecs.ts';
import { type Scene, withoutCells } from '../compose.ts';
import { createDecoder, isSendersFault, type StreamDecoder } from './decoders.ts';
import type { ProcessBudget } from './ffmpeg-decoder.ts';

/** 1,080 seats. */
const MAX_STREAMS = 72;
const MAX_PROCESSES = 128;
/** A stream with no packet for this long leaves the picture. Even one of still seats sends within 3 s. */
const SILENCE_MS = 4000;
const UNTILED: Grid = { columns: 1, rows: 1 };

interface View {
  readonly decoder: StreamDecoder;
  readonly payloadType: number;
  /** Undefined for one sender's own stream. */
  readonly grid: Grid | undefined;
  /** Of the latest frame that fitted this view. */
  frameAt: number;
}

export interface FrontSeat {
  readonly description: Description;
  readonly picture: Picture;
}

/** This receiver's front row, by place. */
type Front = readonly (FrontSeat | undefined)[];

export interface ViewerListener {
  requestKeyFrame(source: Source, now: WallTime): void;
  /** Why a stream is not shown, or not wholly. Once for each sender. */
  onNotice(text: string): void;
}

export class HallView {
  readonly #hall: HallDescription;
  readonly #listener: ViewerListener;
  readonly #views = new Map<Source, View>();
  readonly #noticed = new WeakSet<Source>();
  readonly #budget: ProcessBudget = { left: MAX_PROCESSES };

  constructor(hall: HallDescription, listener: ViewerListener) {
    this.#hall = hall;
    this.#listener = listener;
  }

  /** The hall's own payload type, or that of any of our senders: the stage need not use the audience's codec. */
  formatOf(payloadType: number): TiledPayload | undefined {
    return [this.#hall.format, ...Object.values(FORMATS).map(({ input }) => input)].find(
      (format) => format.payloadType === payloadType,
    );
  }

  receive(source: Source, frame: RtpFrame, now: WallTime): void {
    const grid = tilingOf(source)?.grid ?? (source.csrcs.length > 0 ? this.#hall.grid : undefined);
    const view = this.#views.get(source) ?? this.#open(source, frame.payloadType, grid, now);
    // A stream that changes its kind falls silent here, and is then opened anew.
    if (view?.payloadType !== frame.payloadType || formatGrid(view.grid ?? UNTILED) !== formatGrid(grid ?? UNTILED))
      return;
    view.frameAt = now;
    try {
      if (view.decoder.decode(frame)) this.#listener.requestKeyFrame(source, now);
    } catch (error) {
      if (!isSendersFault(error)) throw error;
      this.#notice(source, `has a frame that cannot be shown: ${error.message}`);
    }
    if (this.#budget.left === 0) this.#notice(source, `may be left out: ${MAX_PROCESSES} decoders are running`);
  }

  remove(source: Source): void {
    this.#views.get(source)?.decoder.close();
    this.#views.delete(source);
  }

  /** The latest of each stream that still sends. */
  pictures(now: WallTime): Map<Source, Picture | undefined> {
    for (const [source, { frameAt }] of this.#views) if (now - frameAt > SILENCE_MS) this.remove(source);
    return new Map(Array.from(this.#views, ([source, { decoder }]) => [source, decoder.picture()]));
  }

  /** Undefined while there is no picture at all. Whoever is in `front` has left their seat for it. */
  scene(now: WallTime, front: Front = []): Scene | undefined {
    const pictures = this.pictures(now);
    const stage = this.#stage().map((source) => source && pictures.get(source));
    const streams = this.#audience().map(([source, { grid = UNTILED }]) => {
      const picture = pictures.get(source);
      const cells = seatsOf(source).slice(0, seatsPerStream(grid));
      const left = cells.flatMap((seat, cell) => (seat && isIn(front, seat.description) ? [cell] : []));
      return picture && left.length > 0 ? withoutCells(picture, grid, left) : picture;
    });
    const places = front.map((seat) => seat?.picture);
    if ([...streams, ...stage, ...places].every((picture) => picture === undefined)) return undefined;
    const [{ columns, rows }, usual] = [this.#hall.grid ?? UNTILED, defaultSize(codecOf(this.#hall), !this.#hall.grid)];
    const size = streams.find(Boolean) ?? { width: columns * usual.width, height: rows * usual.height };
    const audience = streams.some(Boolean)
      ? streams.map((picture) => picture ?? greyPicture(size))
      : [greyPicture(size)];
    const seat = { width: size.width / columns, height: size.height / rows };
    return { stage, front: places.length > 0 ? { places, seat } : undefined, audience };
  }

  /** Each taken place, such as `Seat 7 (row 2, column 2)`, and who has it. Seats count on from stream to stream. */
  places(front: Front = []): Map<string, string> {
    const places = new Map<string, string>();
    for (const [index, source] of this.#stage().entries()) {
      if (source) places.set(index === 0 ? 'Speaker' : `Panelist ${index}`, nameOf(source));
    }
    for (const [index, seat] of front.entries()) {
      if (seat) places.set(`Front row ${index + 1}`, nameAndAffiliation(seat.description));
    }
    let before = 0;
    for (const [position, [source, { grid = UNTILED }]] of this.#audience().entries()) {
      const names =
        grid === UNTILED
          ? [nameOf(source)]
          : seatsOf(source).map(
              (seat) => seat?.description.cname && !isIn(front, seat.description) && entryOf(seat.description),
            );
      for (const [cell, name] of names.slice(0, seatsPerStream(grid)).entries()) {
        const where = `row ${Math.floor(cell / grid.columns) + 1}, column ${(cell % grid.columns) + 1}`;
        if (name) places.set(`Seat ${before + cell + 1} (stream ${position + 1}, ${where})`, name);
      }
      before += seatsPerStream(grid);
    }
    return places;
  }

  /** What each who has a seat says of themselves. */
  seated(): Description[] {
    return this.#audience().flatMap(([source]) => seatsOf(source).flatMap((seat) => seat?.description ?? []));
  }

  close(): void {
    for (const source of this.#views.keys()) this.remove(source);
  }

  #open(source: Source, payloadType: number, grid: Grid | undefined, now: WallTime): View | undefined {
    const format = this.formatOf(payloadType);
    const { cname } = source.description;
    const onStage = cname !== undefined && this.#hall.stage.includes(cname);
    if (!grid && this.#hall.grid && !onStage) {
      if (cname) this.#notice(source, `is neither an agent nor on stage. To see it, give --stage ${printable(cname)}`);
      return undefined;
    }
    if (!format) return undefined;
    if (this.#views.size >= MAX_STREAMS) {
      this.#notice(source, `is left out: ${MAX_STREAMS} streams are shown`);
      return undefined;
    }
    const view = { decoder: createDecoder(format, grid ?? UNTILED, this.#budget), payloadType, grid, frameAt: now };
    this.#views.set(source, view);
    this.#listener.requestKeyFrame(source, now);
    return view;
  }

  /** Of two streams with one CNAME, the later has the place: its sender has started again. */
  #stage(): (Source | undefined)[] {
    const untiled = [...this.#views].filter(([, { grid }]) => !grid).map(([source]) => source);
    return this.#hall.stage.map((cname) => untiled.findLast(({ description }) => description.cname === cname));
  }

  /** In one order for every receiver. A stream with nobody in it is shown only if all are like that. */
  #audience(): [Source, View][] {
    const key = (source: Source): string =>
      `${source.description.cname} ${String(tilingOf(source)?.index).padStart(4)}`;
    const all = [...this.#views]
      .filter(([{ description }, { grid }]) => grid || !this.#hall.stage.includes(description.cname ?? ''))
      .sort(([a], [b]) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
    const taken = all.filter(([source, { grid }]) => !grid || seatsOf(source).some((seat) => seat !== undefined));
    return taken.length > 0 ? taken : all;
  }

  #notice(source: Source, text: string): void {
    if (this.#noticed.has(source)) return;
    this.#noticed.add(source);
    this.#listener.onNotice(`The stream from ${nameOf(source)} ${text}`);
  }
}

function nameOf({ description, address }: Source): string {
  return nameAndAffiliation({ cname: address, ...description });
}

function entryOf(description: Description): string {
  return `${nameAndAffiliation(description)}${isWilling(description) ? ', willing to sit in front' : ''}`;
}

function isIn(front: Front, { cname }: Description): boolean {
  return cname !== undefined && front.some((seat) => seat?.description.cname === cname);
}
