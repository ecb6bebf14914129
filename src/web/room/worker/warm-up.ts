import { greyPicture } from '../../../codec/picture.ts';
import { AUDIENCE } from '../../../protocol/rungs.ts';
import { PeopleLayer } from '../../../room/people-layer.ts';
import { emptyRows } from '../../../room/places.ts';
import { createSprite, cutSeat } from '../../../room/sprite.ts';
import { fitView } from '../../../room/view.ts';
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
  const context = new OffscreenCanvas(SIZE.width, SIZE.height).getContext('2d');
  const places = emptyRows(SIZE, 20, 14);
  if (context)
    scenery.draw(context, { ...SIZE, density: 1, view: fitView(places.bounds, SIZE) }, DEFAULT_DECOR, places);

  const { width, height } = AUDIENCE.coded;
  const column = greyPicture(AUDIENCE.coded);
  for (let i = 0; i < width * height; i++) column.y[i] = MATTE_CLEAR + 3 * (i % (width / 2));
  const [sprite, layer] = [createSprite(AUDIENCE), new PeopleLayer(SIZE)];
  for (let round = 0; round < ROUNDS; round++) {
    cutSeat(AUDIENCE, column, 0, sprite);
    layer.draw(sprite, { left: 0.3, top: 0.3, right: 40.1, bottom: 32.1 }, 30.5, 0.1, {
      left: 0,
      top: 0,
      right: SIZE.width,
      bottom: SIZE.height,
    });
  }
}
