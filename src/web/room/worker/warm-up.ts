import { AUDIENCE } from '../../../protocol/rungs.ts';
import { PeopleLayer } from '../../../room/people-layer.ts';
import { planFor, SHAPES } from '../../../room/plan.ts';
import { createSprite, SeatCutter } from '../../../room/sprite.ts';
import { DEFAULT_DECOR } from '../../../vision/look.ts';
import { MATTE_CLEAR } from '../../../vision/seat-picture.ts';
import { scenery } from '../canvas.ts';

const SIZE = { width: 64, height: 32 };
const ROUNDS = 60;

/**
 * Runs the room's code once while the attendee is still at the door. Code that has never run is several times
 * slower, and the first faces would wait for it.
 */
export function warmUp(): void {
  for (const shape of SHAPES) planFor(shape);
  const context = new OffscreenCanvas(SIZE.width, SIZE.height).getContext('2d');
  const crowd = { left: -9, right: 9, top: -6, bottom: 0 };
  if (context) scenery.draw(context, { ...SIZE, crowd, density: 1, view: { x: 0, y: -3, zoom: 3 } }, DEFAULT_DECOR);

  const { width, height } = AUDIENCE.coded;
  const bytes = Uint8Array.from({ length: width * height }, (_, i) => MATTE_CLEAR + 3 * (i % (width / 2)));
  const planes = [width, width / 2, width / 2].map((stride) => ({ offset: 0, stride }));
  const [cutter, sprite, layer] = [new SeatCutter(AUDIENCE), createSprite(AUDIENCE), new PeopleLayer(SIZE)];
  for (let round = 0; round < ROUNDS; round++) {
    cutter.cut({ format: 'I420', bytes, planes }, 0, sprite);
    layer.draw(sprite, { left: 0.3, top: 0.3, right: 40.1, bottom: 32.1 }, 30.5, 0.1, {
      left: 0,
      top: 0,
      right: SIZE.width,
      bottom: SIZE.height,
    });
  }
}
