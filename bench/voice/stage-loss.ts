/** The stage for a minute, with 5% loss each way and a round trip of 100 ms on the speaker's link and on the viewer's. */
import { setTimeout as sleep } from 'node:timers/promises';
import { TRUSTING } from '../../test/support/network-browsers.ts';
import { button, openDoor, REAL_BACKGROUND, statsOf, takeSeat } from '../../test/support/page.ts';
import { WATCH_STAGE } from '../../test/support/stage.ts';
import { clipCamera } from '../support/clip-camera.ts';
import { round } from '../support/figures.ts';
import { HIDE_TAB, type Rig } from '../support/rig.ts';
import { spoilLinks } from './gaps.ts';
import { NO_CAMERA, openPanel, untilPath } from './panel.ts';

const SECONDS = 60;
/** As in a browser that lacks encoded transforms, which keeps to the WebSocket. */
const NO_WEBRTC = 'delete window.RTCRtpScriptTransform';

export async function stageUnderLoss(rig: Rig, path: 'WebRTC' | 'WebSocket'): Promise<object> {
  const panel = await openPanel(rig);
  const { node, mouth, ear, sound } = panel;
  const init = path === 'WebRTC' ? [] : [NO_WEBRTC];
  // Two cores cannot run the cut-out's model for every frame beside two browsers' sound.
  const camera = clipCamera();
  const [speaker, viewer] = await Promise.all([
    openDoor(mouth.browser, node.hall.inviteUrl, {
      ...TRUSTING,
      ...camera,
      init: [...init, REAL_BACKGROUND, ...camera.init],
    }),
    openDoor(ear.browser, node.hall.inviteUrl, { ...TRUSTING, init: [...init, NO_CAMERA, WATCH_STAGE] }),
  ]);
  await Promise.all([takeSeat(speaker, 'Speaker'), takeSeat(viewer, 'Viewer')]);
  for (const name of ['Unmute', 'Step on stage']) await button(speaker, name).click();
  await viewer.locator('.podium-picture.framed').waitFor();
  await Promise.all([untilPath(speaker, path), untilPath(viewer, path), speaker.evaluate(HIDE_TAB)]);
  await spoilLinks(panel);
  // Putting the delay in breaks the link for a moment.
  await sleep(5000);
  await viewer.evaluate('stageSeen()');
  const start = performance.now();
  while (performance.now() - start < 1000 * SECONDS) await sound.speak();
  const { changes, frozenMs } = await viewer.evaluate<{ changes: number; frozenMs: number }>('stageSeen().Speaker');
  const { stageHeight } = await statsOf(viewer);
  return { frozenMs, fps: round((1000 * changes) / (performance.now() - start), 1), stageHeight };
}
