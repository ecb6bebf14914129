import type { Picture, Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import { MAX_WATCHED } from '../../protocol/limits.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { RequestOf, Watch } from '../../protocol/requests.ts';
import { behindVeil } from '../../protocol/rights.ts';
import { AUDIENCE, CLOSE, FAR, FRONT, RUNGS, type Rung, SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import { SeatPictures } from '../../room/seat-pictures.ts';
import type { Av } from '../../transcode/av/load.ts';
import { VideoDecoder } from '../../transcode/av/video-decoder.ts';
import { RoomPainter } from './room-painter.ts';

/** A rung serves chairs up to this many times its own width. */
const MOST_STRETCH = 1.3;
/** Larger rungs are not drawn faster than this. */
const MAX_FPS = FRONT.fps;

/** One section, or one seat at a large rung. */
interface Stream {
  readonly rung: Rung;
  readonly section: number;
  /** Undefined once it has ended, or while it waits for a catch-up. Its last picture stays. */
  decoder: VideoDecoder | undefined;
  lost: boolean;
  column: Picture | undefined;
  /** Bits by seat, as in a frame. `updated` gathers those of all frames since the last drawing. */
  shown: number;
  updated: number;
  /** Whether it has a decoder. */
  open: boolean;
}

const keyOf = (rung: Rung, section: number): number => section * RUNGS.length + rung.id;

/** Decodes the audience's streams, and asks for each seat at the rung that suits its chair. */
export class Audience {
  readonly #av: Av;
  readonly #painter = new RoomPainter();
  readonly #streams = new Map<number, Stream>();
  /** Changed in place, since `#pictures` reads it. */
  readonly #attendees = new Map<number, Attendee>();
  readonly #pictures = new SeatPictures(this.#attendees);
  /** What `draw` was last given. */
  #roster: ReadonlyMap<number, Attendee> | undefined;
  #wish: Omit<Watch, 'stage' | 'smallStage'> = { sections: [], far: [], front: [], close: [] };
  #fps = AUDIENCE.fps;
  #drawnAt = Number.NEGATIVE_INFINITY;
  #stale = true;
  /** Whether the last `draw` made a new picture. */
  changed = false;

  constructor(av: Av) {
    this.#av = av;
  }

  /** Each seat at the rung that its chair calls for. It is the same object until that may have changed. */
  get wish(): Omit<Watch, 'stage' | 'smallStage'> {
    return this.#wish;
  }

  /** The streams that wait for a catch-up. */
  get lost(): Omit<RequestOf<'refresh'>, 'type' | 'stage'> {
    const lost = [...this.#streams.values()].filter((stream) => stream.lost);
    const of = (...rungs: Rung[]): number[] =>
      lost.filter(({ rung }) => rungs.includes(rung)).map(({ section }) => section);
    return {
      sections: [...new Set(of(FAR, AUDIENCE))],
      front: of(FRONT).slice(0, MAX_WATCHED.front),
      close: of(CLOSE).slice(0, MAX_WATCHED.close),
    };
  }

  push(record: RecordOf<'section'>): void {
    const stream = this.#streamFor(record);
    const [{ frame }, { rung }] = [record, stream];
    if (frame.key) stream.decoder ??= new VideoDecoder(this.#av, 'H264');
    try {
      const column = frame.ended ? undefined : stream.decoder?.decode(frame.data);
      if (column?.width !== rung.coded.width || column.height !== rung.coded.height * rung.seats) {
        this.#stop(stream, !frame.ended);
        return;
      }
      Object.assign(stream, { column, shown: frame.shown, lost: false, open: true });
      stream.updated |= frame.key ? frame.shown : frame.updated;
      this.#stale = true;
    } catch {
      this.#stop(stream, true);
    }
  }

  /** Takes the place of `push` for a record that there is no time to decode. */
  skip(record: RecordOf<'section'>): void {
    this.#stop(this.#streamFor(record), !record.frame.ended);
  }

  /** `attendees` must be a new map whenever anything in it has changed. `at` is in ms. */
  draw(size: Size, look: Look, attendees: ReadonlyMap<number, Attendee>, at: number): Picture {
    const painter = this.#painter;
    const moved = attendees !== this.#roster;
    if (moved) this.#follow(attendees);
    const reframed = painter.arrange(size, look, attendees);
    if (moved || reframed) this.#chooseRungs();
    this.changed = reframed || (this.#stale && at - this.#drawnAt >= 1000 / this.#fps - 1);
    if (this.changed) {
      this.#cutOut(at);
      painter.paint(this.#pictures);
      this.#drawnAt = at;
      this.#stale = false;
    }
    return painter.picture;
  }

  close(): void {
    for (const { decoder } of this.#streams.values()) decoder?.close();
    this.#streams.clear();
  }

  #streamFor({ rung: id, section }: RecordOf<'section'>): Stream {
    const rung = RUNGS[id];
    const fresh = {
      rung,
      section,
      decoder: undefined,
      lost: false,
      column: undefined,
      shown: 0,
      updated: 0,
      open: false,
    };
    const stream = this.#streams.get(keyOf(rung, section)) ?? fresh;
    this.#streams.set(keyOf(rung, section), stream);
    return stream;
  }

  #stop(stream: Stream, lost: boolean): void {
    stream.decoder?.close();
    stream.decoder = undefined;
    stream.open = false;
    stream.lost = lost;
  }

  /** The last picture of a stream that has stopped must not stand for the next person in that seat. */
  #follow(roster: ReadonlyMap<number, Attendee>): void {
    const attendees = new Map(Array.from(roster, ([seat, attendee]) => [seat, behindVeil(attendee)]));
    for (const [seat, before] of this.#attendees) {
      const after = attendees.get(seat);
      if (!before.camera || (after?.camera && shownName(after) === shownName(before))) continue;
      this.#pictures.forget(seat);
      for (const rung of RUNGS) {
        const stream = this.#streams.get(keyOf(rung, Math.floor(seat / rung.seats)));
        if (stream) stream.shown &= ~(1 << (seat % rung.seats));
      }
    }
    for (const [key, { decoder, lost, shown }] of this.#streams)
      if (!decoder && !lost && !shown) this.#streams.delete(key);
    this.#attendees.clear();
    for (const [seat, attendee] of attendees) this.#attendees.set(seat, attendee);
    this.#roster = roster;
    this.#stale = true;
  }

  #chooseRungs(): void {
    const seats = [...this.#attendees.values()]
      .flatMap(({ seat, camera }) => (camera ? seat : []))
      .sort((a, b) => a - b);
    const beyond = (rung: Rung): number[] =>
      seats.filter((seat) => this.#painter.widthOf(seat) > MOST_STRETCH * rung.width);
    const sectionsOf = (some: number[]): number[] => [
      ...new Set(some.map((seat) => Math.floor(seat / SEATS_PER_SECTION))),
    ];
    const near = sectionsOf(beyond(FAR));
    const front = beyond(AUDIENCE).slice(0, MAX_WATCHED.front);
    const far = sectionsOf(seats).filter((section) => !near.includes(section));
    this.#wish = { sections: 'all', far, front, close: beyond(FRONT).slice(0, MAX_WATCHED.close) };
    this.#fps = front.length > 0 ? MAX_FPS : near.length > 0 ? AUDIENCE.fps : FAR.fps;
  }

  /** Only a stream's newest picture is cut up, so a catch-up costs no more than its decoding. */
  #cutOut(at: number): void {
    for (const stream of this.#streams.values()) {
      const { rung, section, column, shown, updated } = stream;
      const contents = { firstSeat: section * rung.seats, shown, updated, age: undefined };
      if (column) this.#pictures.take(stream, column, contents, at);
      stream.updated = 0;
    }
  }
}
