/** A whole Chromium's CPU while it shows a hall: our page, and a page with a WebRTC track and a video element a seat. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser } from 'playwright-core';
import { MAX_LOOP_SECONDS, type SeatLoop } from '../../src/crowd/loops.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { launchChromium } from '../../test/support/chromium.ts';
import { findProgram } from '../../test/support/outside.ts';
import { statsOf, takeSeat } from '../../test/support/page.ts';
import { need, round } from '../support/figures.ts';
import { startNode } from '../support/lecture.ts';
import { Rig, SCREEN } from '../support/rig.ts';
import { coresOf, pidOf } from '../support/usage.ts';
import { Janus } from './janus.ts';
import { JanusCrowd } from './janus-crowd.ts';
import { addCrowd, CARRIED, SECONDS } from './servers.ts';

const SETTLE_MS = 6000;
const PATIENCE_MS = 55_000;

const answer = (sdp: string): string => `(async () => {
  window.call = new RTCPeerConnection();
  call.ontrack = ({ track }) => {
    const size = { width: ${AUDIENCE.width}, height: ${AUDIENCE.height}, style: 'float: left; object-fit: cover; object-position: top' };
    document.body.append(Object.assign(document.createElement('video'), size, { muted: true, autoplay: true, srcObject: new MediaStream([track]) }));
  };
  await call.setRemoteDescription(${JSON.stringify({ type: 'offer', sdp })});
  await call.setLocalDescription();
  return call.localDescription.sdp;
})()`;

const COUNT_FRAMES = `({
  at: performance.now(),
  frames: [...document.querySelectorAll('video')].reduce((sum, video) => sum + video.getVideoPlaybackQuality().totalVideoFrames, 0),
})`;

export interface Viewing {
  readonly seats: number;
  readonly cores: number;
  /** CPU ms a second. */
  readonly msPerSeat: number;
  readonly delivered: number;
  readonly carried: boolean;
}

function viewing(seats: number, cores: number, framesASecond: number): Viewing {
  const delivered = round(framesASecond / seats / AUDIENCE.fps);
  return { seats, cores, msPerSeat: round((1000 * cores) / seats), delivered, carried: delivered >= CARRIED };
}

export function viewOurs(loops: SeatLoop[], seats: number): Promise<Viewing> {
  return Rig.run(async (rig) => {
    const { link } = await startNode(rig);
    await addCrowd(rig, link, loops, seats, 'nothing');
    const page = await rig.door(link, SCREEN);
    await takeSeat(page, 'Viewer');
    await sleep(SETTLE_MS);
    const cores = await coresOf(await pidOf(page.context().browser() as Browser), SECONDS.busy);
    const { seatsLive, seatFps, decoderErrors } = await statsOf(page);
    return { ...viewing(seats, cores, Math.min(seats, seatsLive) * seatFps), seatsLive, seatFps, decoderErrors };
  });
}

/** Janus and the light senders feed it, from outside the browser. Undefined if the browser does not get that far in time. */
export function viewTracks(loops: SeatLoop[], seats: number): Promise<Viewing | undefined> {
  return Rig.run(async (rig) => {
    const janus = await Janus.start(rig);
    const crowd = new JanusCrowd(rig, janus, loops);
    await crowd.publish(seats);
    const noMdns = ['--disable-features=WebRtcHideLocalIpsWithMdns'];
    const browser = await launchChromium(need(findProgram('chromium'), 'Chromium'), noMdns);
    rig.stops.push(() => browser.close());
    const page = await browser.newPage(SCREEN);
    const count = (): Promise<{ at: number; frames: number }> => page.evaluate(COUNT_FRAMES);
    const watch = async (): Promise<Viewing> => {
      await janus.subscribe(crowd.feeds, (offer) => page.evaluate(answer(offer)));
      await page.waitForFunction('call.connectionState === "connected"', undefined, { polling: 100, timeout: 0 });
      crowd.play();
      // Every stream has a key frame in each loop.
      await sleep(1000 * (MAX_LOOP_SECONDS + 1));
      const before = await count();
      const cores = await coresOf(await pidOf(browser), SECONDS.busy);
      const after = await count();
      return viewing(seats, cores, (1000 * (after.frames - before.frames)) / (after.at - before.at));
    };
    return Promise.race([watch(), sleep(PATIENCE_MS, undefined, { ref: false })]);
  });
}
