import { createPicture, type Picture, type Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { CLOSE, rungForHall } from '../../protocol/rungs.ts';
import { type Box, grown, union } from '../../room/geometry.ts';
import { PeopleLayer, type Placement, placementOf } from '../../room/people-layer.ts';
import { crowdOf, placeInRows, placeInTiles, viewOfAll } from '../../room/places.ts';
import type { Shape } from '../../room/plan.ts';
import { Scenery } from '../../room/scenery.ts';
import type { SeatPictures } from '../../room/seat-pictures.ts';
import { StandIns } from '../../room/stand-in.ts';
import { type Sight, visibleBox } from '../../room/view.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { sameSize, wholeOf } from '../../vision/image.ts';
import { DEFAULT_DECOR } from '../../vision/look.ts';
import { createContext, FONTS, overlay, pictureOf } from './canvas.ts';

/** That of a laptop's page. It is the same in every layout, so that nobody changes chairs when the stage changes. */
const SHAPE: Shape = 'wide';
/** A recording cuts where the page glides, so its view stays while the crowd's edges are this near, in seat widths. */
const SLACK = { outwards: 0.15, inwards: 1.5 };

const contains = (outer: Box, { left, top, right, bottom }: Box): boolean =>
  outer.left <= left && outer.top <= top && outer.right >= right && outer.bottom >= bottom;

/** Draws the room as the page shows it to someone who has neither zoomed in nor picked a front row. */
export class RoomPainter {
  picture = createPicture(0, 0);
  readonly #scenery = new Scenery(createContext);
  readonly #standIns = new StandIns(createContext({ width: 1, height: 1 }), FONTS);
  #decor = DEFAULT_DECOR;
  #attendees: ReadonlyMap<number, Attendee> = new Map();
  /** `key` holds all but the crowd that the `empty` room depends on. */
  #set: { key: string; sight: Sight; empty: Picture; layer: PeopleLayer } | undefined;
  /** By seat, for every chair in sight, back row first. */
  #placements = new Map<number, Placement>();

  /** Returns whether the room looks different. `attendees` must be a new map whenever anything in it has changed. */
  arrange(size: Size, look: Look, attendees: ReadonlyMap<number, Attendee>): boolean {
    const before = this.#set;
    if (before && attendees === this.#attendees && look === this.#decor.look && sameSize(before.sight, size))
      return false;
    this.#attendees = attendees;
    if (look !== this.#decor.look) this.#decor = { look };
    const { width, height } = size;
    const seats = [...attendees.keys()];
    const tiled = seats.length > 0 && rungForHall(seats.length) === CLOSE;
    const places = tiled ? placeInTiles(size, seats) : placeInRows(SHAPE, []);
    const crowd = crowdOf(SHAPE, places, seats);
    const key = JSON.stringify([width, height, look, places.layout]);
    const near = (framed: Box): boolean =>
      contains(grown(framed, SLACK.outwards), crowd) && contains(grown(crowd, SLACK.inwards), framed);
    if (before?.key === key && near(before.sight.crowd)) return false;

    const sight = { width, height, view: viewOfAll(places, crowd, size), density: 1, crowd };
    const context = createContext(size);
    this.#scenery.draw(context, sight, this.#decor, places);
    this.#set = { key, sight, empty: pictureOf(context), layer: new PeopleLayer(size) };
    this.picture = createPicture(width, height);
    const chairs = places.within(visibleBox(sight.view, size));
    this.#placements = new Map(chairs.map(([seat, chair]) => [seat, placementOf(chair, places, sight.view, size)]));
    return true;
  }

  /** Of a seat's picture, in pixels. */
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
