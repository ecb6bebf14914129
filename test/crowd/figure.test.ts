import { describe, expect, test } from 'vitest';
import { Figure } from '../../src/crowd/figures/figure.ts';
import { CUTS } from '../../src/crowd/figures/hair-styles.ts';
import { chooseLooks } from '../../src/crowd/figures/looks.ts';
import { listeningPoses, restingPose, stagePoses } from '../../src/crowd/figures/motion.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { POSE } from '../../src/vision/seat-picture.ts';

const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const portrait = (n, size = AUDIENCE, change = {}) =>
  new Figure(chooseLooks(n), size).draw({ ...restingPose(n), ...change });
const alphaAt = ({ width, data }, x, y) => data[(y * width + x) * 4 + 3];
const opaqueInRow = (picture, y) => numbers(picture.width).filter((x) => alphaAt(picture, x, y) > 127);

/** The rows in which two pictures differ visibly, as fractions of the height, once for each pixel. */
function changedRows(a, b) {
  const rows = [];
  for (let at = 0; at < a.data.length; at += 4) {
    const change = Math.abs(a.data[at + 1] * a.data[at + 3] - b.data[at + 1] * b.data[at + 3]) / 255;
    if (change > 12) rows.push(at / 4 / a.width / a.height);
  }
  return rows;
}

describe('a figure', () => {
  test('is the same every time, whatever was drawn before', () => {
    const figure = new Figure(chooseLooks(17), AUDIENCE);
    for (const pose of listeningPoses(17)) figure.draw(pose);
    expect(figure.draw(restingPose(17))).toEqual(portrait(17));
    expect(listeningPoses(17)).toEqual(listeningPoses(17));
  });

  test('sits centred, with its crown in place and its body on the bottom edge', () => {
    for (const n of numbers(300)) {
      const picture = portrait(n);
      const crown = numbers(64).find((y) => opaqueInRow(picture, y).length > 0);
      expect(Math.abs(crown / 64 - POSE.crown), `crown of ${n}`).toBeLessThan(0.075);
      const hem = opaqueInRow(picture, 63);
      expect(hem.length).toBe(hem.at(-1) - hem[0] + 1);
      expect(hem[0] + hem.at(-1)).toBe(79);
      expect(hem.length).toBeGreaterThan(44);
      expect(hem.length).toBeLessThan(64);
      for (let y = 8; y < 64; y++) expect(alphaAt(picture, 40, y), `gap in ${n}`).toBeGreaterThan(250);
    }
  });

  test('has its chin where the framing puts a real one', () => {
    const looks = { ...chooseLooks(1), beard: 'none', headwear: 'none', outfit: 'scoop', trimmed: false };
    const { data } = new Figure(looks, { width: 250, height: 200 }).draw({ ...restingPose(1), turn: 0, tilt: 0 });
    const green = (y) => data[(y * 250 + 125) * 4 + 1];
    const intoShadow = numbers(200).find((y) => y > 114 && green(y - 1) - green(y + 1) > 20);
    expect(Math.abs(intoShadow - 200 * POSE.chin)).toBeLessThanOrEqual(2);
  });

  test('is never cut off at the top or the sides as it moves', () => {
    for (const n of numbers(150)) {
      const figure = new Figure(chooseLooks(n), AUDIENCE);
      for (const pose of new Set(listeningPoses(n))) {
        const picture = figure.draw(pose);
        expect(numbers(64).some((y) => alphaAt(picture, 0, y) + alphaAt(picture, 79, y) > 0)).toBe(false);
        expect(
          numbers(80).filter((x) => alphaAt(picture, x, 0) > 250),
          `top of ${n}`,
        ).toEqual([]);
      }
    }
  });

  test('has the same outline, softly edged, at any size', () => {
    const [small, large] = [portrait(5), portrait(5, { width: 320, height: 256 })];
    let soft = 0;
    for (const at of numbers(80 * 64)) {
      const [x, y] = [at % 80, Math.floor(at / 80)];
      const mean = numbers(16).reduce((sum, i) => sum + alphaAt(large, 4 * x + (i % 4), 4 * y + (i >> 2)), 0) / 16;
      expect(Math.abs(alphaAt(small, x, y) - mean)).toBeLessThan(110);
      if (alphaAt(small, x, y) % 255 !== 0) soft++;
    }
    expect(soft).toBeGreaterThan(100);
  });

  test('blinks with its eyes alone, and nods with its whole head', () => {
    for (const n of numbers(60)) {
      const blink = changedRows(portrait(n), portrait(n, AUDIENCE, { blink: 1 }));
      expect(blink.length).toBeGreaterThan(8);
      expect(blink[0]).toBeGreaterThan(0.3);
      expect(blink.at(-1)).toBeLessThan(0.44);
      expect(changedRows(portrait(n), portrait(n, AUDIENCE, { nod: 1 })).length).toBeGreaterThan(120);
    }
  });
});

describe('a crowd', () => {
  test('has no two alike', () => {
    const pictures = numbers(100).map((n) => portrait(n));
    for (const [n, picture] of pictures.entries()) {
      for (const other of pictures.slice(0, n)) expect(changedRows(picture, other).length).toBeGreaterThan(300);
    }
  });

  test('of 300 shows every style, and any dozen both light and dark skin', () => {
    const crowd = numbers(300).map(chooseLooks);
    const kinds = (trait) => new Set(crowd.map((looks) => looks[trait])).size;
    expect(kinds('hairStyle')).toBe(Object.keys(CUTS).length + 2);
    expect(['headwear', 'beard', 'outfit', 'glasses', 'earrings'].map(kinds)).toEqual([5, 6, 9, 3, 3]);
    for (const first of numbers(288)) {
      const greens = crowd.slice(first, first + 12).map(({ skin }) => skin[1]);
      expect(Math.max(...greens) - Math.min(...greens)).toBeGreaterThan(90);
    }
  });

  test('blinks, nods and smiles, each in their own rhythm, and is mostly still', () => {
    const rhythms = new Set();
    for (const n of numbers(300)) {
      const poses = listeningPoses(n);
      expect([poses[0], poses.at(-1)]).toEqual([restingPose(n), restingPose(n)]);
      for (const part of ['blink', 'nod', 'smile'])
        expect(poses.some((pose) => pose[part] > poses[0][part])).toBe(true);
      const moves = poses.slice(1).map((pose, i) => JSON.stringify(pose) !== JSON.stringify(poses[i]));
      expect(moves.filter(Boolean).length).toBeLessThan(0.6 * poses.length);
      rhythms.add(moves.join());
    }
    expect(rhythms.size).toBeGreaterThan(290);
  });
});

test('on stage, the step that closes the loop is no larger than the others', () => {
  for (const n of numbers(20)) {
    const poses = stagePoses(n, true, 36);
    for (const part of ['turn', 'tilt', 'nod', 'smile']) {
      const steps = poses.map((pose, i) => Math.abs(pose[part] - poses.at(i - 1)[part]));
      expect(steps[0]).toBeLessThan(1.1 * Math.max(...steps.slice(1)));
    }
  }
});
