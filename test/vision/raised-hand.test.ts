import { describe, expect, it } from 'vitest';
import { HandWatcher, isRaised } from '../../src/vision/raised-hand.ts';

const HEAD = { x: 0, crown: 0, height: 100 };

describe('a raised hand', () => {
  it.each([
    ['beside the head', true, [110, 200], [110, 110], [108, 80]],
    ['on the other side', true, [-130, 230], [-110, 140], [-105, 110]],
    ['high above the head', true, [60, 30], [40, -60], [35, -90]],
    ['at the mouth', false, [80, 190], [25, 110], [8, 85]],
    ['at the ear', false, [90, 160], [62, 80], [52, 55]],
    ['scratching the head', false, [110, 100], [55, 15], [35, -5]],
    ['on the chest', false, [110, 250], [45, 180], [20, 155]],
    ['gesturing at chest height', false, [130, 270], [125, 190], [122, 160]],
    ['pointing sideways', false, [150, 130], [240, 95], [270, 85]],
  ])('%s: %s', (_name, raised, ...points) => {
    const [elbow, wrist, hand] = points.map(([x, y]) => ({ x, y }));
    expect(isRaised({ elbow, wrist, hand }, HEAD)).toBe(raised);
  });

  /** Which frames, 200 ms apart, complete the gesture. A caret is a frame with the hand up. */
  function gestures(frames: string): number[] {
    const watcher = new HandWatcher();
    return [...frames].flatMap((c, i) => (watcher.wantsLook(i * 200) && watcher.see(c === '^', i * 200) ? [i] : []));
  }

  it('must stay up for a moment', () => {
    expect(gestures('..^^....^.^.^...')).toEqual([]);
    expect(gestures('..^^^...')).toEqual([4]);
    expect(gestures('...^^^^...')).toEqual([6]);
  });

  it('counts once, until it has been down for a while', () => {
    expect(gestures('^^^^^^^^..^^^^^^........^^^^')).toEqual([2, 26]);
  });
});
