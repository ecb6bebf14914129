import { Dice } from './dice.ts';

/** Everything about a figure that moves. */
export interface Pose {
  /** -1 to 1: the face to the picture's left or right. */
  readonly turn: number;
  /** 0 level, 1 the bottom of a nod. */
  readonly nod: number;
  /** Radians, clockwise. */
  readonly tilt: number;
  /** -1 to 1: the eyes to the left or right. */
  readonly gaze: number;
  /** 0 open, 1 shut. */
  readonly blink: number;
  /** 0 for none, about 1 for a lot. */
  readonly brows: number;
  readonly smile: number;
  /** How far the lips are parted. */
  readonly open: number;
}

/** A change from the resting pose, and how much of it shows in each frame. */
interface Gesture {
  readonly change: Partial<Pose>;
  readonly envelope: readonly number[];
}

/** How figure number `figure` sits between gestures. */
export function restingPose(figure: number): Pose {
  const dice = new Dice(2 * figure + 1);
  const turn = dice.between(-0.45, 0.45);
  const grins = dice.chance(0.42);
  return {
    turn,
    nod: 0,
    tilt: dice.between(-0.055, 0.055),
    gaze: -0.6 * turn,
    blink: 0,
    brows: dice.between(0, 0.4),
    smile: grins ? dice.between(0.75, 0.95) : dice.between(0.55, 0.95),
    open: grins ? dice.between(0.45, 0.6) : 0,
  };
}

function changed(pose: Pose, change: Partial<Pose>, amount: number): Pose {
  const result = { ...pose };
  for (const [part, by] of Object.entries(change) as [keyof Pose, number][]) result[part] += by * amount;
  return result;
}

function chooseGesture(dice: Dice, kind: string, rest: Pose): Gesture {
  const held = [0.5, ...new Array<number>(dice.integer(4, 7)).fill(1), 0.5];
  const away = rest.turn > 0 ? -1 : 1;
  if (kind === 'nod')
    return {
      change: { nod: 1 },
      envelope: dice.pick([
        [0.5, 1, 0.5],
        [0.5, 1, 0, 1, 0.5],
      ]),
    };
  if (kind === 'glance') return { change: { turn: 0.8 * away, gaze: 0.7 * away }, envelope: held };
  if (kind === 'tilt') return { change: { tilt: rest.tilt > 0 ? -0.09 : 0.09, brows: 0.3 }, envelope: held };
  return { change: { smile: 1.15 - rest.smile, open: 0.8 - rest.open, brows: 0.4 }, envelope: held };
}

/**
 * A loop of somebody listening, at about five frames a second, which starts and ends at rest.
 * Gestures go out and come back through the same few poses, so there is little to draw.
 */
export function listeningPoses(figure: number): Pose[] {
  const dice = new Dice(~figure);
  const rest = restingPose(figure);
  const poses = new Array<Pose>(dice.integer(40, 48)).fill(rest);
  const kinds = ['nod', dice.pick(['glance', 'glance', 'tilt']), 'smile'];
  kinds.push(...kinds.splice(0, dice.integer(0, 2)));
  const turnLength = Math.floor((poses.length - 2) / kinds.length);
  kinds.forEach((kind, i) => {
    const { change, envelope } = chooseGesture(dice, kind, rest);
    const start = 1 + i * turnLength + dice.integer(1, turnLength - envelope.length);
    envelope.forEach((amount, frame) => {
      poses[start + frame] = changed(rest, change, amount);
    });
  });
  const shut = { ...rest, blink: 1 };
  for (let frame = dice.integer(2, 12); frame < poses.length - 1; frame++) {
    if (poses[frame] !== rest) continue;
    poses[frame] = shut;
    frame += dice.integer(11, 20);
  }
  return poses;
}

/** The pose at a `position` between two frames of a loop. A blink stays as quick as it is. */
export function poseBetween(poses: readonly Pose[], position: number): Pose {
  const frame = Math.floor(position + 1e-6);
  const [from, to] = [poses[frame % poses.length], poses[(frame + 1) % poses.length]];
  const amount = Math.max(0, position - frame);
  const pose = changed(from, changed(to, from, -1), amount);
  return { ...pose, blink: Math.max(0, 2 * pose.blink - 1) };
}

/** A loop of somebody on stage, at about ten frames a second. Every movement has a whole number of periods in it. */
export function stagePoses(figure: number, talking: boolean, frames: number): Pose[] {
  const dice = new Dice(~figure);
  const rest = restingPose(figure);
  const phase = dice.between(0, 2 * Math.PI);
  const blinkAt = dice.integer(4, frames - 6);
  const nodAt = dice.between(0.3, 0.7);
  const energy = talking ? 1 : 0.4;
  return Array.from({ length: frames }, (_, frame) => {
    const time = frame / frames;
    const wave = (periods: number): number => Math.sin(periods * (2 * Math.PI * time + phase));
    const emphasis = Math.exp(-(((time - nodAt) / 0.07) ** 2));
    const turn = 0.5 * rest.turn + 0.3 * energy * wave(1);
    const pausing = frame >= frames - 4;
    const syllable = pausing ? 0 : frame % 3 === 2 ? dice.between(0, 0.25) : dice.between(0.35, 1);
    return {
      turn,
      nod: 0.7 * emphasis + (talking ? 0.16 * wave(3) : 0),
      tilt: 0.5 * rest.tilt + 0.018 * energy * wave(2),
      gaze: -0.6 * turn,
      blink: [1, 0.25][frame - blinkAt] ?? 0,
      brows: rest.brows + 0.6 * energy * emphasis,
      smile: talking ? 0.7 + 0.15 * wave(2) : rest.smile + 0.15 * emphasis,
      open: talking ? syllable : 0,
    };
  });
}
