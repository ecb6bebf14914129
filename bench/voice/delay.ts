import type { Page } from 'playwright-core';
import { blockUdp } from '../../test/support/network-browsers.ts';
import { compare, delaysOf } from '../support/mouth-to-ear.ts';
import type { Rig } from '../support/rig.ts';
import { callDirectly } from './direct-call.ts';
import { withoutPauses } from './gaps.ts';
import { openPanel, seatBoth, untilPath } from './panel.ts';

/** Mouth to ear on a clean link, for each second of speech: by a direct call, by WebRTC, and with UDP blocked. */
export async function delays(rig: Rig): Promise<object> {
  const panel = await openPanel(rig);
  const warmUp = withoutPauses(panel, 6);
  const measure = async (pages: Page[]) => {
    // Every jitter buffer starts cautiously, so it is given some speech that is not counted.
    await panel.sound.speak(1, warmUp);
    const heard = delaysOf(compare(await panel.sound.speak(), 1000));
    await Promise.all(pages.map((page) => page.context().close()));
    return heard;
  };
  const pages = await seatBoth(panel);
  await Promise.all(pages.map((page) => untilPath(page, 'WebRTC')));
  const webrtc = await measure(pages);
  const direct = await measure(await callDirectly(panel));
  await Promise.all([panel.mouth, panel.ear].map(({ host }) => blockUdp(host)));
  const websocket = await measure(await seatBoth(panel));
  return {
    webrtcMs: webrtc.median,
    websocketMs: websocket.median,
    directMs: direct.median,
    overDirectMs: webrtc.median - direct.median,
    seconds: { webrtc, websocket, direct },
  };
}
