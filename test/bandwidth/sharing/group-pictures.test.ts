import { expect, test } from 'vitest';
import { GroupPictures } from '../../../src/bandwidth/sharing/group-pictures.ts';

const [HALL, OTHER] = [{}, {}];

test('pictures begin smaller the more people a node has in groups, in all its halls', () => {
  const pictures = new GroupPictures();
  pictures.demand(HALL, 60);
  expect(pictures.size.close).toBe(true);
  pictures.demand(OTHER, 240);
  expect(pictures.size).toMatchObject({ close: false, frontFps: 10 });
  pictures.demand(OTHER, 940);
  expect(pictures.size.frontFps).toBeLessThan(10);
});

test('they shrink while the node is short of time, and a size that was tried in vain is not tried again', () => {
  const pictures = new GroupPictures();
  pictures.demand(HALL, 300);
  const closes = Array.from({ length: 20 }, () => {
    pictures.worked(pictures.size.close ? 1 : 0.3);
    return pictures.size.close;
  });
  expect([closes.filter(Boolean).length, pictures.size.frontFps]).toEqual([1, 10]);
  for (let i = 0; i < 10; i++) pictures.worked(1);
  expect(pictures.size.frontFps).toBe(1);
  for (const people of [0, 60]) pictures.demand(HALL, people);
  expect(pictures.size.close).toBe(true);
});
