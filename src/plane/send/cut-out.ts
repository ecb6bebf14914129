/** The empty-room method for a file: whatever differs from the room is the person, who is put on the common chair. */
import type { Picture, Rgba, Size } from '../../codec/picture.ts';
import { readFrames, UnusableClip } from '../../io/clip-frames.ts';
import type { Look } from '../../protocol/hall-info.ts';
import { EmptyRoomCutout, type Room, shrinkForComparison } from '../../vision/empty-room.ts';
import { HeadFollower } from '../../vision/framing.ts';
import { PersonFinder } from '../../vision/person-finder.ts';
import { drawEmptyChair, drawPortrait } from '../../vision/portrait.ts';
import { learnRoom, TRAINING_FRAMES } from '../../vision/room-training.ts';
import { SeatPacker } from '../../vision/seat-picture.ts';
import { checkVideoFile, type Playback, readRgba } from './video-file.ts';

/** So that the training frames are the first half second. */
const TRAINING_FPS = 2 * TRAINING_FRAMES;
/** Portraits are 5:4. Between these they are stretched too little to see. */
const ASPECTS = { least: 1.2, most: 4 / 3 } as const;

export interface EmptyRoom {
  readonly room: Room;
  /** Of the frames that it was learned from. */
  readonly size: Size;
}

/** Learns the room from a still picture, or from the start of a video. */
export async function readEmptyRoom(path: string): Promise<EmptyRoom> {
  await checkVideoFile(path);
  const frames: Rgba[] = [];
  try {
    for await (const frame of readFrames(path, TRAINING_FPS, 1)) frames.push(frame);
  } catch (error) {
    if (!(error instanceof UnusableClip)) throw error;
  }
  if (frames.length === 0) throw new Error(`FFmpeg finds no picture in ${path}`);
  const training = frames.slice(0, TRAINING_FRAMES).map(shrinkForComparison);
  // Naming the file is the user's word that nobody is in it.
  const room = await learnRoom(training, training[0], async () => 'nobody');
  if (room === 'dark') throw new Error(`${path} is too dark to compare with`);
  if (typeof room === 'string') throw new Error(`${path} is no empty room: something moves in its first half second`);
  return { room, size: { width: frames[0].width, height: frames[0].height } };
}

export function checkCutOutSize({ width, height }: Size): void {
  if (width / height < ASPECTS.least || width / height > ASPECTS.most) {
    throw new Error(`a cut-out is about 5:4, such as 80x64 or 176x144, and ${width}x${height} is not`);
  }
}

/** With nobody in view, or a view that is not the room's, the chair is empty. `onMoved` is told of the latter once. */
export async function* cutOutPictures(
  playback: Playback,
  empty: EmptyRoom,
  size: Size,
  onMoved: () => void,
  look?: Look,
): AsyncGenerator<Picture> {
  const cutout = new EmptyRoomCutout(empty.room);
  const layout = { ...size, coded: { width: size.width, height: (size.height * 5) / 4 } };
  const [finder, follower, packer] = [new PersonFinder(), new HeadFollower(), new SeatPacker(layout, look && { look })];
  const luma = size.width * size.height;
  let [timeMs, moved] = [0, false];
  for await (const frame of readRgba(playback, empty.size)) {
    timeMs += 1000 / playback.fps;
    const matte = cutout.cut(shrinkForComparison(frame), timeMs);
    if (!matte && !moved) onMoved();
    moved ||= !matte;
    const person = matte && (await finder.inMatte(frame, matte, timeMs));
    const portrait = person && drawPortrait(frame, { ...person, head: follower.follow(person.head, timeMs) }, size);
    // A standard player would show the matte's strip, so it is left off.
    const { y, u, v } = packer.pack(portrait ?? drawEmptyChair(size));
    yield { ...size, y: y.subarray(0, luma), u: u.subarray(0, luma / 4), v: v.subarray(0, luma / 4) };
  }
}
