import type { Picture, Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import { MAX_WATCHED } from '../../protocol/limits.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { RequestOf, Watch } from '../../protocol/requests.ts';
import { AUDIENCE, CLOSE, FAR, FRONT, RUNGS, type Rung, SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import type { Av } from '../../transcode/av/load.ts';
import { VideoDecoder } from '../../transcode/av/video-decoder.ts';
import { fromBt709 } from '../../vision/camera-colour.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { sameSize, wholeOf } from '../../vision/image.ts';
import { plainPicture } from './paint.ts';
import { drawRoom, footOf, planRoom, type Room } from './rows.ts';
import type { Scenery } from './scenery.ts';
import { drawSitter } from './sitter.ts';

/** A rung serves chairs up to this many times its own width. */
const MOST_STRETCH = 1.3;
/** A room that has become too small is replaced by one with this many times the seats needed, so that people seldom move. */
const GROWTH = 1.15;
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
  /** Whether `column` is in the stage's colours yet. */
  converted: boolean;
  shown: number;
}

const keyOf = (rung: Rung, section: number): number => section * RUNGS.length + rung.id;
const LARGEST_FIRST = RUNGS.toReversed();

/** Decodes the audience's streams, and seats their people in rows. */
export class Audience {
  readonly #av: Av;
  readonly #scenery: Scenery;
  readonly #streams = new Map<number, Stream>();
  #attendees: ReadonlyMap<number, Attendee> = new Map();
  #set: { room: Room; seats: number; look: Look; empty: Picture; picture: Picture } | undefined;
  #wish: Omit<Watch, 'stage' | 'smallStage'> = { sections: [], far: [], front: [], close: [] };
  #fps = AUDIENCE.fps;
  #drawnAt = Number.NEGATIVE_INFINITY;
  #stale = true;
  /** Whether the last `draw` made a new picture. */
  changed = false;

  constructor(av: Av, scenery: Scenery) {
    this.#av = av;
    this.#scenery = scenery;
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
      Object.assign(stream, { column, converted: false, shown: frame.shown, lost: false });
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
    const before = this.#set;
    const moved = attendees !== this.#attendees;
    if (moved) this.#forgetLeavers(attendees);
    const needed = Math.max(0, ...attendees.keys()) + 1;
    const fits = before && needed <= before.room.chairs.length && needed > before.seats / 3;
    let set = before;
    if (!set || !fits || set.look !== look || !sameSize(set.room, size)) {
      const seats = Math.ceil(GROWTH * needed);
      const room = planRoom(size, seats);
      set = { room, seats, look, empty: drawRoom(room, look), picture: plainPicture(size, [0, 0, 0]) };
      this.#set = set;
    }
    if (moved || set !== before) this.#chooseRungs(set.room);
    this.changed = set !== before || (this.#stale && at - this.#drawnAt >= 1000 / this.#fps - 1);
    if (this.changed) {
      copyPart(set.empty, wholeOf(size), set.picture, 0, 0);
      this.#drawPeople(set.picture, set.room);
      this.#drawnAt = at;
      this.#stale = false;
    }
    return set.picture;
  }

  close(): void {
    for (const { decoder } of this.#streams.values()) decoder?.close();
    this.#streams.clear();
  }

  #streamFor({ rung: id, section }: RecordOf<'section'>): Stream {
    const rung = RUNGS[id];
    const fresh = { rung, section, decoder: undefined, lost: false, column: undefined, converted: false, shown: 0 };
    const stream = this.#streams.get(keyOf(rung, section)) ?? fresh;
    this.#streams.set(keyOf(rung, section), stream);
    return stream;
  }

  #stop(stream: Stream, lost: boolean): void {
    stream.decoder?.close();
    stream.decoder = undefined;
    stream.lost = lost;
  }

  /** The last picture of a stream that has stopped must not stand for the next person in that seat. */
  #forgetLeavers(attendees: ReadonlyMap<number, Attendee>): void {
    for (const [seat, before] of this.#attendees) {
      const after = attendees.get(seat);
      if (!before.camera || (after?.camera && shownName(after) === shownName(before))) continue;
      for (const rung of RUNGS) {
        const stream = this.#streams.get(keyOf(rung, Math.floor(seat / rung.seats)));
        if (stream) stream.shown &= ~(1 << (seat % rung.seats));
      }
    }
    for (const [key, { decoder, lost, shown }] of this.#streams)
      if (!decoder && !lost && !shown) this.#streams.delete(key);
    this.#attendees = attendees;
    this.#stale = true;
  }

  #chooseRungs({ chairs }: Room): void {
    const seats = [...this.#attendees.values()]
      .flatMap(({ seat, camera }) => (camera ? seat : []))
      .sort((a, b) => a - b);
    const beyond = (rung: Rung): number[] =>
      seats.filter((seat) => chairs[seat]?.row.width > MOST_STRETCH * rung.width);
    const sectionsOf = (some: number[]): number[] => [
      ...new Set(some.map((seat) => Math.floor(seat / SEATS_PER_SECTION))),
    ];
    const near = sectionsOf(beyond(FAR));
    const front = beyond(AUDIENCE).slice(0, MAX_WATCHED.front);
    const far = sectionsOf(seats).filter((section) => !near.includes(section));
    this.#wish = { sections: 'all', far, front, close: beyond(FRONT).slice(0, MAX_WATCHED.close) };
    this.#fps = front.length > 0 ? MAX_FPS : near.length > 0 ? AUDIENCE.fps : FAR.fps;
  }

  /** The largest live stream that shows a seat, or else the largest that did. */
  #streamOf(seat: number): Stream | undefined {
    let stopped: Stream | undefined;
    for (const rung of LARGEST_FIRST) {
      const stream = this.#streams.get(keyOf(rung, Math.floor(seat / rung.seats)));
      if (!stream || !(stream.shown & (1 << (seat % rung.seats)))) continue;
      if (stream.decoder) return stream;
      stopped ??= stream;
    }
    return stopped;
  }

  #drawPeople(picture: Picture, room: Room): void {
    const { chairs } = room;
    const seated = [...this.#attendees.values()].filter(({ seat }) => chairs[seat]);
    for (const { seat, name, camera } of seated.sort((a, b) => chairs[a.seat].row.y - chairs[b.seat].row.y)) {
      const chair = chairs[seat];
      const stream = camera ? this.#streamOf(seat) : undefined;
      if (!stream?.column) {
        this.#scenery.standIn(picture, name, chair.x, footOf(room, chair), chair.row.width);
        continue;
      }
      if (!stream.converted) fromBt709(stream.column);
      stream.converted = true;
      drawSitter(picture, room, chair, stream.column, stream.rung, seat % stream.rung.seats);
    }
  }
}
