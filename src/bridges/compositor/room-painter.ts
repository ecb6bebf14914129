import { createPicture, type Picture, type Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { CLOSE, rungForHall } from '../../protocol/rungs.ts';
import { type Box, union } from '../../room/geometry.ts';
import { PeopleLayer, type Placement, placementOf } from '../../room/people-layer.ts';
import { placeInRows, placeInTiles, seatsInTiles } from '../../room/places.ts';
import { Scenery } from '../../room/scenery.ts';
import type { SeatPictures } from '../../room/seat-pictures.ts';
import { type Away, drawSeatSign, letteringOf, type SeatOnCanvas } from '../../room/seat-sign.ts';
import { rearranged, seatsInOrder } from '../../room/seating-order.ts';
import { shortName } from '../../room/short-name.ts';
import { StandIns } from '../../room/stand-in.ts';
import { fitView, toScreen } from '../../room/view.ts';
import { Wrapper } from '../../room/wrap.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { sameSize, wholeOf } from '../../vision/image.ts';
import { DEFAULT_DECOR } from '../../vision/look.ts';
import { type Context, createContext, FONTS, overlay, pictureOf } from './canvas.ts';

/** A recording has no names on its desks, so the sign of someone on stage has theirs. */
function drawSign(context: Context, seat: SeatOnCanvas, attendee: Attendee): void {
  const { em, length } = letteringOf(seat, 1) ?? { em: 1, length: 0 };
  context.font = `500 ${em}px ${FONTS}`;
  const [name, ending] = shortName(attendee, (words) => context.measureText(words).width <= Math.min(length, 8 * em));
  drawSeatSign(context, seat, 'stage', `\u2068${name}\u2069${ending}`, FONTS, 1);
}

/** Draws the room as the page shows it to someone who has neither zoomed in nor picked a front row. */
export class RoomPainter {
  picture = createPicture(0, 0);
  readonly #scenery = new Scenery(createContext);
  readonly #standIns = new StandIns(createContext({ width: 1, height: 1 }), FONTS);
  #decor = DEFAULT_DECOR;
  #attendees: ReadonlyMap<number, Attendee> = new Map();
  /** Changed in place, since `#wrapper` reads it. */
  readonly #taken = new Set<number>();
  readonly #wrapper = new Wrapper(this.#taken);
  /** `key` holds all that the `empty` room depends on. */
  #set: { key: string; empty: Picture; layer: PeopleLayer } | undefined;
  /** By seat, for every chair but those of the people on stage, back row first. */
  #placements = new Map<number, Placement>();

  /** Returns whether the room looks different. `attendees` must be a new map whenever anything in it has changed. */
  arrange(size: Size, look: Look, attendees: ReadonlyMap<number, Attendee>): boolean {
    const before = this.#set;
    if (before && attendees === this.#attendees && look === this.#decor.look && sameSize(before.layer, size))
      return false;
    this.#attendees = attendees;
    if (look !== this.#decor.look) this.#decor = { look };
    const { width, height } = size;
    const seats = seatsInOrder(attendees);
    this.#taken.clear();
    for (const seat of seats) this.#taken.add(seat);
    const onStage = [...attendees.values()].filter(({ stage }) => stage !== null);
    const away = new Map(onStage.map(({ seat }): [number, Away] => [seat, 'stage']));
    const wrap =
      seats.length > 0 && rungForHall(seats.length) === CLOSE
        ? undefined
        : rearranged(this.#wrapper.wrapFor(size, seats), attendees);
    const tiles = wrap ? [] : seatsInTiles(seats, away);
    const key = JSON.stringify([width, height, look, wrap, tiles, onStage.map((who) => [who.seat, shownName(who)])]);
    if (before?.key === key) return false;

    const places = wrap ? placeInRows(size, wrap) : placeInTiles(size, tiles);
    const view = fitView(places.bounds, size);
    const context = createContext(size);
    this.#scenery.draw(context, { width, height, view, density: 1 }, this.#decor, places);
    context.resetTransform();
    for (const attendee of onStage) {
      const chair = places.chairOf(attendee.seat);
      if (!chair) continue;
      const { scale, pitch } = chair.row;
      drawSign(
        context,
        { ...toScreen(view, size, chair), width: scale * view.zoom, pitch: pitch * view.zoom },
        attendee,
      );
    }
    const layer = this.#set?.layer ?? new PeopleLayer(size);
    layer.resize(size);
    this.#set = { key, empty: pictureOf(context), layer };
    this.picture = createPicture(width, height);
    const chairs = places.within(places.bounds).filter(([seat]) => !away.has(seat));
    this.#placements = new Map(chairs.map(([seat, chair]) => [seat, placementOf(chair, places, view, size)]));
    return true;
  }

  /** Of a seat's picture, in pixels, or 0 where it is not shown. */
  widthOf(seat: number): number {
    const box = this.#placements.get(seat)?.box;
    return box ? box.right - box.left : 0;
  }

  /** Makes `picture`. Whoever has none of their own gets a stand-in. */
  paint(pictures: SeatPictures): void {
    if (!this.#set) return;
    const { empty, layer } = this.#set;
    const { width, height } = layer;
    const whole = { left: 0, top: 0, right: width, bottom: height };
    let drawn: Box = { left: width, top: height, right: 0, bottom: 0 };
    for (const [seat, placement] of this.#placements) {
      const attendee = this.#attendees.get(seat);
      if (!attendee) continue;
      layer.seat(
        pictures.get(seat)?.sprite ?? this.#standIns.spriteFor(attendee, this.widthOf(seat)),
        placement,
        whole,
      );
      drawn = union(drawn, placement.covered);
    }
    this.#standIns.endDrawing();
    copyPart(empty, wholeOf(empty), this.picture, 0, 0);
    const part = { x: drawn.left, y: drawn.top, width: drawn.right - drawn.left, height: drawn.bottom - drawn.top };
    overlay(this.picture, { width, height, data: layer.bytes }, 0, 0, part);
    layer.clear(drawn);
  }
}
