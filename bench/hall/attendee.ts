/** A whole attendee in Chromium: their camera, a hall of 1,000, the speaker's voice and video, and slides. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { findProgram } from '../../test/support/outside.ts';
import { statsOf, takeSeat } from '../../test/support/page.ts';
import { need } from '../support/figures.ts';
import { LAPTOP, startNode } from '../support/lecture.ts';
import { peopleFolder, type Rig } from '../support/rig.ts';
import { coresOf, pidOf } from '../support/usage.ts';
import { openLecture } from './event.ts';

export async function wholeAttendee(rig: Rig, loops: SeatLoop[]): Promise<object> {
  const camera = `${rig.folder}/camera.y4m`;
  const clip = [
    '-i',
    `${peopleFolder()}/akiyo_cif.mp4`,
    '-vf',
    'scale=-2:360,pad=640:360:(ow-iw)/2',
    '-t',
    '4',
    camera,
  ];
  runFfmpeg(need(findProgram('ffmpeg'), 'FFmpeg'), clip);
  const { crowd, inviteUrl } = await openLecture(rig, await startNode(rig));
  await crowd.fill({ size: 998, loops, watching: 'nothing' });
  const devices = ['--use-fake-ui-for-media-stream', '--use-fake-device-for-media-stream'];
  const page = await rig.door(inviteUrl, LAPTOP, [...devices, `--use-file-for-fake-video-capture=${camera}`]);
  await takeSeat(page, 'Attendee');
  await sleep(15_000);
  const cores = await coresOf(await pidOf(page.context().browser()), 20);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/attendee.png` });
  const { seatsLive, seatFps, stageHeight, stageFps, upKbps, downKbps } = await statsOf(page);
  return { cores, seatsLive, seatFps, stageHeight, stageFps, upKbps, downKbps };
}
