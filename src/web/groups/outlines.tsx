import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { type Box, overlaps, union } from '../../room/geometry.ts';
import { patchOf } from '../../room/group-outline.ts';
import { boxToScreen } from '../../room/view.ts';
import type { Viewport } from '../room/viewport.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { groupTitle } from './title.ts';

const words = text.groups.host;
/** The line's width is in CSS pixels. It tells the states apart as well as the colour does. */
const STYLES = {
  silent: { line: '#cfc8ddb0', width: 1, tint: '#0000' },
  talking: { line: '#6fdccb', width: 1.5, tint: '#6fdccb0c' },
  help: { line: '#f0b85a', width: 3.5, tint: '#f0b85a24' },
} as const;
/** In CSS pixels. Among lower rows a number would cover a face, so only calls for help have one. */
const NUMBERED_FROM = 44;

/** In CSS pixels. It is left free above each patch, so that the lines of two rows do not meet. */
const HEADROOM = 4;

interface Patch {
  readonly boxes: readonly Box[];
  readonly state: keyof typeof STYLES;
}

/** A union has no path of its own, so each box is stroked and then all of their insides are cleared. */
function draw(context: CanvasRenderingContext2D, patches: readonly Patch[]): void {
  for (const { boxes, state } of patches.toSorted((a, b) => STYLES[a.state].width - STYLES[b.state].width)) {
    const { line, width, tint } = STYLES[state];
    const path = new Path2D();
    for (const { left, top, right, bottom } of boxes) {
      const radius = Math.min(10, (right - left) / 5, (bottom - top) / 5);
      path.roundRect(left + 1, top + HEADROOM, right - left - 2, bottom - top - HEADROOM, Math.max(0, radius));
    }
    Object.assign(context, { globalCompositeOperation: 'source-over', strokeStyle: line, lineWidth: 2 * width });
    context.stroke(path);
    Object.assign(context, { globalCompositeOperation: 'destination-out', fillStyle: '#000' });
    context.fill(path);
    context.fill(path);
    Object.assign(context, { globalCompositeOperation: 'source-over', fillStyle: tint });
    context.fill(path);
  }
}

/** For hosts: a line around each group that says how it is doing, and its number, which drops in on it. */
export function Outlines({ app: { visit }, viewport }: { app: App; viewport: Viewport }): JSX.Element | null {
  const canvas = useRef<HTMLCanvasElement>(null);
  const looking = viewport.looking.value;
  const { groups, roster } = visit;
  // A number is too small for a finger, which presses one of the group's people instead.
  const byFinger = matchMedia('(pointer: coarse)').matches;
  const patches = groups.all.value.flatMap((group) => {
    if (!looking) return [];
    const seats = group.seats.filter((seat) => !roster.all.get(seat)?.role);
    const boxes = patchOf(seats, looking.places).map((box) => boxToScreen(looking.view, looking, box));
    const window = { left: 0, top: 0, right: looking.width, bottom: looking.height };
    return boxes.length > 0 && overlaps(boxes.reduce(union), window)
      ? { group, boxes, state: groups.stateOf(group) }
      : [];
  });
  const numbered = patches.every(({ boxes: [first] }) => first.bottom - first.top >= NUMBERED_FROM);
  useLayoutEffect(() => {
    const element = canvas.current;
    const context = element?.getContext('2d');
    if (!element || !context || !looking) return;
    const density = element.ownerDocument.defaultView?.devicePixelRatio ?? 1;
    [element.width, element.height] = [Math.round(density * looking.width), Math.round(density * looking.height)];
    context.scale(density, density);
    draw(context, patches);
  });
  return (
    <div class="outlines">
      <canvas ref={canvas} />
      {patches.map(({ group, boxes, state }) => {
        const corner = boxes.reduce((a, b) => (b.top + b.left / 4 < a.top + a.left / 4 ? b : a));
        const label = words.dropInOn({ group: groupTitle(group), state: words.states[state] });
        const shared = { 'data-state': state, style: { '--x': `${corner.left}px`, '--y': `${corner.top}px` } };
        if (state !== 'help' && !numbered) return null;
        return byFinger ? (
          <span key={group.id} {...shared}>
            {group.number}
          </span>
        ) : (
          <button
            key={group.id}
            type="button"
            aria-current={group.id === groups.id.value}
            aria-label={label}
            title={label}
            onClick={() => groups.join(group.id)}
            {...shared}
          >
            {group.number}
          </button>
        );
      })}
    </div>
  );
}
