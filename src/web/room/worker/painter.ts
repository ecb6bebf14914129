import { MAX_LIVE_SECTIONS } from '../../../client/watching.ts';
import type { Attendee } from '../../../protocol/messages.ts';
import { type Rung, SEATS_PER_SECTION } from '../../../protocol/rungs.ts';
import { type Box, grown, overlaps, patchesFor, union } from '../../../room/geometry.ts';
import { PeopleLayer, type Placement, placementOf } from '../../../room/people-layer.ts';
import { type Places, tileBox } from '../../../room/places.ts';
import type { SeatPictures } from '../../../room/seat-pictures.ts';
import { AWAY } from '../../../room/seat-sign.ts';
import type { Sprite } from '../../../room/sprite.ts';
import { LETTERED_FROM, StandIns } from '../../../room/stand-in.ts';
import { boxToScreen, type Sight, toScreen, visibleBox } from '../../../room/view.ts';
import type { Decor } from '../../../vision/look.ts';
import { contextOf, resize, scenery } from '../canvas.ts';
import type { Marks, SeatWords } from '../ports.ts';
import { badgeReach, drawBadges, hasRoomForNames, type Placed } from './badges.ts';

/** People are drawn on at most this many pixels, and stretched to a larger canvas. Their pictures hold no more. */
const MAX_PEOPLE_PIXELS = 2_400_000;

export interface Scene {
  readonly sight: Sight;
  readonly places: Places;
  readonly attendees: ReadonlyMap<number, Attendee>;
  readonly decor: Decor;
  readonly marks: Marks;
}

/** A chair in sight, with whoever is in it. `Placed` is in pixels of the canvas, and `Placement` of the people's layer. */
interface Spot extends Omit<Placed, 'attendee'>, Placement {
  readonly seat: number;
  attendee: Attendee | undefined;
  standIn: Sprite | undefined;
}

type Sitter = Spot & Placed;

const isTaken = (spot: Spot): spot is Sitter => spot.attendee !== undefined;

/** The seats whose badges differ between two sets of marks. */
function seatsRemarked(a: Marks, b: Marks): number[] {
  const lists = ({ me, chosen, picked, talking, away }: Marks) => [
    [me ?? -1],
    [chosen ?? -1],
    picked,
    talking,
    ...AWAY.map((why) => [...away.keys()].filter((seat) => away.get(seat) === why)),
  ];
  const [these, those] = [lists(a), lists(b)];
  return these.flatMap((list, i) =>
    [...list, ...those[i]].filter((seat) => list.includes(seat) !== those[i].includes(seat)),
  );
}

/** Draws the room on one canvas: the scenery, the people over it, and the badges over them. */
export class Painter {
  readonly #context: OffscreenCanvasRenderingContext2D;
  readonly #pictures: SeatPictures;
  readonly #words: SeatWords;
  readonly #scenery = contextOf(new OffscreenCanvas(1, 1), false);
  readonly #people = contextOf(new OffscreenCanvas(1, 1), true);
  readonly #standIns = new StandIns(contextOf(new OffscreenCanvas(1, 1), true, true));
  readonly #layer = new PeopleLayer({ width: 1, height: 1 });
  /** What is on the canvas. */
  #scene: Scene | undefined;
  /** Back row first. */
  #spots = new Map<number, Spot>();
  #named = false;

  constructor(canvas: OffscreenCanvas, pictures: SeatPictures, words: SeatWords) {
    this.#words = words;
    this.#context = contextOf(canvas, false);
    this.#pictures = pictures;
    // A canvas comes back blank after the GPU was reset.
    this.#scenery.canvas.addEventListener('contextrestored', () => {
      const scene = this.#scene;
      this.#scene = undefined;
      if (scene) this.paint(scene);
    });
  }

  /** The rung of each attendee's own picture that is in sight. */
  get rungsShown(): Rung[] {
    const rungs: Rung[] = [];
    for (const seat of this.#spots.keys()) {
      const picture = this.#pictures.get(seat);
      if (picture) rungs.push(picture.rung);
    }
    return rungs;
  }

  get seatsInSight(): Iterable<number> {
    return this.#spots.keys();
  }

  paint(scene: Scene): void {
    const { sight, places, decor } = scene;
    const before = this.#scene;
    this.#scene = scene;
    if (sight !== before?.sight || decor !== before.decor) {
      resize(this.#scenery.canvas, sight.width, sight.height);
      scenery.draw(this.#scenery, sight, decor, places);
    }
    this.#seat(scene);
    resize(this.#context.canvas, sight.width, sight.height);
    this.#draw(scene, [{ left: 0, top: 0, right: this.#layer.width, bottom: this.#layer.height }]);
  }

  /** Draws only around these seats, whose pictures have changed since `paint`. */
  refresh(seats: ReadonlySet<number>): void {
    const boxes = [...seats].flatMap((seat) => this.#spots.get(seat)?.covered ?? []);
    if (this.#scene && boxes.length > 0) this.#draw(this.#scene, patchesFor(boxes));
  }

  /** Draws only around the seats whose attendee has `changed`, or whose marks have. All else in `scene` is as it was. */
  amend(scene: Scene, changed: ReadonlySet<number>): void {
    const before = this.#scene;
    const { sight, places, attendees, marks } = scene;
    if (!before || places.tile) return void this.paint(scene);
    this.#scene = scene;
    const layer = this.#layer;
    const boxes = [...changed, ...seatsRemarked(before.marks, marks)].flatMap((seat): Box | [] => {
      const spot = this.#spots.get(seat);
      if (!spot) return [];
      this.#occupy(spot, attendees.get(seat));
      const { left, top, right, bottom } = grown(spot.covered, Math.ceil(badgeReach(spot.width, sight.density)));
      return {
        left: Math.max(0, left),
        top: Math.max(0, top),
        right: Math.min(layer.width, right),
        bottom: Math.min(layer.height, bottom),
      };
    });
    if (boxes.length === 0) return;
    if (this.#named === this.#hasRoomForNames(sight)) this.#draw(scene, patchesFor(boxes));
    else this.paint(scene);
  }

  #hasRoomForNames({ density }: Sight): boolean {
    for (const spot of this.#spots.values()) if (isTaken(spot)) return hasRoomForNames(spot, density);
    return false;
  }

  #occupy(spot: Spot, attendee: Attendee | undefined): void {
    spot.attendee = attendee;
    const width = spot.box.right - spot.box.left;
    // Where some are stills, a picture may be a minute in coming, and the seat must not look empty meanwhile.
    const mayWait =
      width < LETTERED_FROM && Number(this.#scene?.attendees.size) > MAX_LIVE_SECTIONS * SEATS_PER_SECTION;
    spot.standIn = attendee && (!attendee.camera || mayWait) ? this.#standIns.spriteFor(attendee, width) : undefined;
  }

  #seat({ sight, places, attendees }: Scene): void {
    const detail = Math.min(1, Math.sqrt(MAX_PEOPLE_PIXELS / (sight.width * sight.height)));
    const size = { width: Math.ceil(sight.width * detail), height: Math.ceil(sight.height * detail) };
    if (size.width !== this.#layer.width || size.height !== this.#layer.height) this.#layer.resize(size);
    resize(this.#people.canvas, size.width, size.height);
    const view = { ...sight.view, zoom: sight.view.zoom * detail };
    const seen = visibleBox(sight.view, sight);
    this.#spots = new Map();
    for (const [seat, chair] of places.within(seen)) {
      const { box, covered, feather, desk } = placementOf(chair, places, view, size);
      const { x, y } = toScreen(sight.view, sight, chair);
      const spot: Spot = {
        seat,
        attendee: undefined,
        x,
        y,
        width: chair.row.scale * sight.view.zoom,
        pitch: chair.row.pitch * sight.view.zoom,
        rise: chair.row.rise * sight.view.zoom,
        tile: places.tile && boxToScreen(sight.view, sight, tileBox(chair, places.tile)),
        box,
        covered,
        feather,
        desk,
        standIn: undefined,
      };
      this.#occupy(spot, attendees.get(seat));
      this.#spots.set(seat, spot);
    }
    this.#named = this.#hasRoomForNames(sight);
    this.#standIns.endDrawing();
  }

  /** `patches` are in whole pixels of the people's layer. */
  #draw({ sight, marks }: Scene, patches: readonly Box[]): void {
    const layer = this.#layer;
    const image = new ImageData(layer.bytes, layer.width, layer.height);
    // Badges reach beyond their seats, and the front row's farthest.
    const reach = badgeReach(sight.view.zoom, sight.density);
    const around = grown(patches.reduce(union), reach);
    const sitters: Sitter[] = [];
    for (const spot of this.#spots.values()) if (isTaken(spot) && overlaps(spot.covered, around)) sitters.push(spot);
    for (const patch of patches) {
      layer.clear(patch);
      for (const sitter of sitters)
        if (overlaps(sitter.covered, patch) && !marks.away.has(sitter.seat)) this.#drawSitter(sitter, patch);
      this.#people.putImageData(image, 0, 0, patch.left, patch.top, patch.right - patch.left, patch.bottom - patch.top);
    }
    const context = this.#context;
    const stretch = sight.width / layer.width;
    for (const patch of patches) {
      const [left, top] = [Math.floor(patch.left * stretch), Math.floor(patch.top * stretch)];
      context.save();
      context.beginPath();
      context.rect(left, top, Math.ceil(patch.right * stretch) - left, Math.ceil(patch.bottom * stretch) - top);
      context.clip();
      context.drawImage(this.#scenery.canvas, 0, 0);
      context.drawImage(this.#people.canvas, 0, 0, sight.width, sight.height);
      const near = grown(patch, reach);
      const badged = sitters.filter(({ covered }) => overlaps(covered, near));
      drawBadges(context, badged, marks, this.#named, this.#words, sight.density);
      context.restore();
    }
  }

  #drawSitter(sitter: Sitter, patch: Box): void {
    const sprite = this.#pictures.get(sitter.seat)?.sprite ?? sitter.standIn;
    if (sprite) this.#layer.seat(sprite, sitter, patch);
  }
}
