import { expect, test } from 'vitest';
import { createPicture, pictureFromI420 } from '../../src/codec/picture.ts';
import { cameraPictureFrom, workingFrame } from '../../src/vision/camera-colour.ts';
import { type Matte, resampleMatte, wholeOf } from '../../src/vision/image.ts';
import { dilate } from '../../src/vision/morphology.ts';
import { softOutline } from '../../src/vision/stage-edge.ts';
import { StagePainter } from '../../src/vision/stage-painter.ts';
import { drawPerson, drawRoom, isRoomColour } from './scenes.ts';

const SIZE = { width: 640, height: 360 };
const { frame, matte: truth } = drawPerson(drawRoom(SIZE), { x: 320, crown: 50, height: 150 });
const camera = createPicture(SIZE.width, SIZE.height);
cameraPictureFrom(frame, camera);
const wall = new StagePainter(SIZE).paintWall();
const coarse = (matte: Matte) => resampleMatte(matte, wholeOf(matte), { width: 160, height: 90 });
const paint = (matte: Matte, painter = new StagePainter(SIZE)) =>
  painter.paintPerson(camera, coarse(matte), wholeOf(camera)).slice();
const change = (a: Uint8Array, b: Uint8Array) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0);

test.each([0, 2, 4])('the edge follows the camera, where a coarse matte reaches %i pixels into the room', (reach) => {
  const painted = paint(dilate(truth, reach));
  const { data } = workingFrame(pictureFromI420(SIZE.width, SIZE.height, painted));
  const wrong = { room: 0, lost: 0 };
  truth.data.forEach((alpha, i) => {
    if (isRoomColour(data[4 * i], data[4 * i + 1], data[4 * i + 2])) wrong.room++;
    if (alpha && Math.abs(painted[i] - wall[i]) < Math.abs(camera.y[i] - wall[i]) / 2 - 4) wrong.lost++;
  });
  // The outline is about 800 pixels long.
  expect(wrong.room).toBeLessThan(40);
  expect(wrong.lost).toBeLessThan(800);
});

test('a bit of desk that hangs on by a thread is left out, and an arm is not', () => {
  const withBlock = (link: number) => {
    const matte = coarse(truth);
    for (let y = 72; y < 84; y++) matte.data.fill(255, y * 160 + 125, y * 160 + 137);
    for (let y = 75; y < 75 + link; y++) matte.data.fill(255, y * 160 + 100, y * 160 + 125);
    return new StagePainter(SIZE).paintPerson(camera, matte, wholeOf(camera))[312 * 640 + 524];
  };
  expect([withBlock(1), withBlock(6)]).toEqual([wall[312 * 640 + 524], camera.y[312 * 640 + 524]]);
  expect(softOutline({ width: 4, height: 4, data: new Uint8Array(16) }).data.some(Boolean)).toBe(false);
});

test('a matte that trembles on a still picture hardly moves the edge', () => {
  const mattes = [truth, dilate(truth, 1)];
  const painter = new StagePainter(SIZE);
  const [, , before, after] = [...mattes, ...mattes].map((matte) => paint(matte, painter));
  expect(change(before, after)).toBeLessThan(change(paint(mattes[0]), paint(mattes[1])) / 2);
});
