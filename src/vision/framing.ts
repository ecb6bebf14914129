import type { Size } from '../codec/picture.ts';
import type { Head } from './head.ts';
import { type Box, clamp } from './image.ts';
import { POSE } from './seat-picture.ts';

/** Errors in head heights. A sway is ignored, a lasting offset is corrected, and a real move is followed at once. */
const MOVE = 0.2;
const OFFSET = 0.09;
const ARRIVED = 0.025;
const OFFSET_MS = 2500;
const GLIDE_MS = 320;
/** After this long with nobody in view, the next person is framed at once. */
const FORGET_MS = 1500;

function distance(a: Head, b: Head): number {
  // There is little room above the crown, so rising counts for more than sinking or leaning.
  const down = (a.crown - b.crown) * (a.crown < b.crown ? 1.8 : 1);
  return Math.max(Math.abs(a.x - b.x), Math.abs(down), Math.abs(a.height - b.height)) / b.height;
}

function approach(from: Head, to: Head, elapsedMs: number, timeConstantMs: number): Head {
  const share = 1 - Math.exp(-elapsedMs / timeConstantMs);
  return {
    x: from.x + (to.x - from.x) * share,
    crown: from.crown + (to.crown - from.crown) * share,
    height: from.height + (to.height - from.height) * share,
  };
}

/** Follows a head as a camera operator would: perfectly still, or gliding to a new rest. */
export class HeadFollower {
  #state: { framed: Head; recent: Head; lasting: Head; timeMs: number } | undefined;
  #gliding = false;

  /** The head to frame for, given the head in this frame. */
  follow(head: Head, timeMs: number): Head {
    const state = this.#state;
    if (!state || timeMs < state.timeMs || timeMs - state.timeMs > FORGET_MS) {
      this.#state = { framed: head, recent: head, lasting: head, timeMs };
      this.#gliding = false;
      return head;
    }
    const elapsed = timeMs - state.timeMs;
    state.timeMs = timeMs;
    state.recent = approach(state.recent, head, elapsed, GLIDE_MS);
    state.lasting = approach(state.lasting, head, elapsed, OFFSET_MS);
    if (distance(state.recent, state.framed) > MOVE || distance(state.lasting, state.framed) > OFFSET) {
      this.#gliding = true;
    }
    if (this.#gliding) {
      state.framed = approach(state.framed, state.recent, elapsed, GLIDE_MS);
      state.lasting = state.framed;
      this.#gliding = distance(state.recent, state.framed) > ARRIVED;
    }
    return state.framed;
  }
}

function boxFor(head: Head, crown: number, headShare: number, aspect: number): Box {
  const height = head.height / headShare;
  return { x: head.x - (height * aspect) / 2, y: head.crown - crown * height, width: height * aspect, height };
}

/** How far, in picture heights, a person sinks into the chair when the camera sees too little below their chin. */
const MOST_SINK = 0.08;

/** The part of the frame that a seat shows. It may reach beyond the frame. */
export function seatBox(head: Head, frame: Size): Box {
  const box = boxFor(head, POSE.crown, POSE.chin - POSE.crown, 5 / 4);
  return { ...box, y: box.y - clamp(box.y + box.height - frame.height, 0, MOST_SINK * box.height) };
}

const STAGE_POSE = { crown: 0.1, head: 0.4, largestHead: 0.62 } as const;

/** The part of the frame that a cut-out on stage shows: head and chest, never reaching below the frame. */
export function stageBox(head: Head, frame: Size): Box {
  const inView = Math.max(1, frame.height - head.crown);
  const share = clamp((head.height / inView) * (1 - STAGE_POSE.crown), STAGE_POSE.head, STAGE_POSE.largestHead);
  const box = boxFor(head, STAGE_POSE.crown, share, 16 / 9);
  return { ...box, y: Math.min(box.y, frame.height - box.height) };
}

/** In head heights: what a real background on stage shows at least, and how much of it lies above the crown. */
const VIEW = { height: 1.6, above: 0.2 } as const;

/**
 * The part of the frame that a real background on stage shows: its full width, and as much height as the head needs.
 * The box is 16:9, so it may be wider than an upright frame.
 */
export function viewBox(head: Head | undefined, frame: Size): Box {
  const least = frame.height > frame.width ? frame.width : (frame.width * 9) / 16;
  const height = Math.min(frame.height, Math.max(least, VIEW.height * (head?.height ?? 0)));
  const width = (height * 16) / 9;
  const usual = (frame.height - height) * 0.35;
  const y = head
    ? clamp(
        usual,
        head.crown + (VIEW.height - VIEW.above) * head.height - height,
        head.crown - VIEW.above * head.height,
      )
    : usual;
  return { x: (frame.width - width) / 2, y: clamp(y, 0, frame.height - height), width, height };
}

/** The nearest box of the same shape that lies inside the frame. */
export function keepInside(box: Box, frame: Size): Box {
  const scale = Math.min(1, frame.width / box.width, frame.height / box.height);
  const [width, height] = [box.width * scale, box.height * scale];
  return {
    x: clamp(box.x + (box.width - width) / 2, 0, frame.width - width),
    y: clamp(box.y + (box.height - height) / 2, 0, frame.height - height),
    width,
    height,
  };
}

/** The largest box of this shape in the frame: centred, but high in an upright frame, where the head is. */
export function widestBox(frame: Size, aspect: number): Box {
  const width = Math.min(frame.width, frame.height * aspect);
  const height = width / aspect;
  return { x: (frame.width - width) / 2, y: (frame.height - height) * 0.35, width, height };
}
