import { join } from 'node:path';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { findProgram } from '../../test/support/outside.ts';
import { need } from './figures.ts';
import { peopleFolder } from './rig.ts';

/** Page options for a camera that shows a real speaker at 640×360. Chromium's own fake one would take the microphone too. */
export function clipCamera(): { init: string[]; bypassCSP: boolean } {
  const input = ['-i', join(peopleFolder(), 'akiyo_cif.mp4'), '-vf', 'scale=-2:360,pad=640:360:(ow-iw)/2,setsar=1'];
  const output = ['-c:v', 'libvpx', '-b:v', '1M', '-deadline', 'realtime', '-f', 'webm', '-'];
  const clip = runFfmpeg(need(findProgram('ffmpeg'), 'FFmpeg'), [...input, ...output]).output;
  const script = `{
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async ({ video, audio }) => {
      const stream = audio ? await open({ audio }) : new MediaStream();
      if (!video) return stream;
      const src = URL.createObjectURL(new Blob([Uint8Array.from(atob('${clip.toString('base64')}'), (c) => c.charCodeAt(0))]));
      window.player = Object.assign(document.createElement('video'), { src, loop: true, muted: true });
      await player.play();
      stream.addTrack(player.captureStream().getVideoTracks()[0]);
      return stream;
    };
  }`;
  return { init: [script], bypassCSP: true };
}
