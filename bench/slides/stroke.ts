/** From each move of the mouse in one Chromium to the frame that draws it in another, in a hall of 300. */
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { button, takeSeat } from '../../test/support/page.ts';
import { LAPTOP, lecturer, spread, startNode } from '../support/lecture.ts';
import { CROWD_NICENESS, loadClips, type Rig } from '../support/rig.ts';

const LECTURE = 300;
const STROKES = 12;
const MOVES = 40;

/** Both note the time, and how far across the page the pen is. */
const NOTE_MOVES = `window.noted = [];
for (const type of ['pointerdown', 'pointermove']) addEventListener(type, ({ buttons, clientX, timeStamp }) => {
  const { left, width } = document.querySelector('.slide-sheet')?.getBoundingClientRect() ?? {};
  if (buttons && width) noted.push([performance.timeOrigin + timeStamp, (clientX - left) / width]);
}, true);`;
const NOTE_LINES = `window.noted = [];
const { lineTo } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.lineTo = function (x, y) {
  if (this.canvas.matches('.ink > :last-child')) noted.push([performance.timeOrigin + performance.now(), x / this.canvas.width]);
  lineTo.call(this, x, y);
};`;

export async function strokes(rig: Rig): Promise<object> {
  const loops = await loadClips();
  const { hostUrl, inviteUrl } = await (await startNode(rig)).open();
  await lecturer(rig, hostUrl, 'panelist');
  const presenter = await rig.door(hostUrl, { ...LAPTOP, init: [NOTE_MOVES] });
  await takeSeat(presenter, 'Presenter');
  await button(presenter, 'Step on stage').click();
  await button(presenter, 'Slides').click();
  await presenter.getByRole('button', { name: /^Show/ }).click();
  await button(presenter, 'Pen').click();
  const viewer = await rig.door(inviteUrl, { ...LAPTOP, init: [NOTE_LINES] });
  await takeSeat(viewer, 'Viewer');
  // From here on this process stands for 300 other machines, and must not hold up those that are measured.
  setPriority(CROWD_NICENESS);
  await rig.crowd(inviteUrl, { size: LECTURE, loops });

  const { x, y, width, height } = await presenter.locator('.slide-sheet').boundingBox();
  // The press on Pen was no stroke.
  await presenter.evaluate('noted.length = 0');
  const delays: number[] = [];
  for (let stroke = 1; stroke <= STROKES; stroke++) {
    const moveTo = (move: number) =>
      presenter.mouse.move(x + width * (0.1 + (0.8 * move) / MOVES), y + (height * stroke) / (STROKES + 1));
    await moveTo(0);
    await presenter.mouse.down();
    for (let move = 1; move <= MOVES; move++) await Promise.all([moveTo(move), sleep(16)]);
    await sleep(1000);
    const [moves, lines] = (await Promise.all(
      [presenter, viewer].map((page) => page.evaluate('noted.splice(0)')),
    )) as number[][][];
    await presenter.mouse.up();
    for (const [at, across] of moves) {
      const drawn = lines.find(([drawnAt, reach]) => drawnAt > at && reach > across - 0.005);
      delays.push((drawn?.[0] ?? Number.POSITIVE_INFINITY) - at);
    }
    await sleep(500);
  }
  return { moves: delays.length, strokeMs: spread(delays) };
}
