/** One deck in two halls at once: as slides, and as a Chromium tab that is shared. Only the deck's own bytes count. */
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '../../test/support/client.ts';
import { findProgram } from '../../test/support/outside.ts';
import { button, takeSeat } from '../../test/support/page.ts';
import { need, round } from '../support/figures.ts';
import { DECK, startNode } from '../support/lecture.ts';
import type { Rig } from '../support/rig.ts';

const SLIDE_MS = 30_000;
/** Every third page, so that the run is short and has the deck's mix. */
const STEP = 3;
const TITLE = 'Lecture deck';
const RECORD_BYTES = { stage: 16, slide: 31 } as const;

export async function besideScreenSharing(rig: Rig): Promise<object> {
  const { open } = await startNode(rig);
  const [slides, shared] = [await open(), await open()];
  const host = await Client.join(slides.hostUrl);
  const viewers = await Promise.all([slides, shared].map(({ inviteUrl }) => Client.join(inviteUrl)));
  for (const viewer of viewers) viewer.watchAll();
  const pings = setInterval(
    () => [host, ...viewers].map((one) => one.send({ type: 'ping', sentAt: performance.now() })),
    1000,
  );
  rig.stops.push(
    () => clearInterval(pings),
    () => Promise.all([host, ...viewers].map((one) => one.close())),
  );

  const flags = [`--auto-select-tab-capture-source-by-title=${TITLE}`, '--window-size=1920,1080'];
  const sharer = await rig.door(
    shared.hostUrl,
    { viewport: { width: 1920, height: 1080 }, ignoreHTTPSErrors: true },
    flags,
  );
  const tab = await sharer.context().newPage();
  await tab.setContent(
    `<title>${TITLE}</title><body style="margin:0;overflow:hidden"><img width="1920" height="1080">`,
  );
  await sharer.bringToFront();
  await takeSeat(sharer, 'Sharer');
  await button(sharer, 'Share screen').click();
  await viewers[1].until(() => viewers[1].of('stage').length > 0);
  await sleep(3000);
  viewers[1].records.length = 0;

  const { id: deck, pages } = slides.deck;
  for (let page = 1; page <= pages; page += STEP) {
    const size = ['-scale-to-x', '1920', '-scale-to-y', '1080'];
    const png = execFileSync(
      need(findProgram('pdftoppm'), 'pdftoppm'),
      ['-png', '-f', `${page}`, '-l', `${page}`, ...size, DECK],
      { maxBuffer: 2 ** 25 },
    );
    await tab.evaluate(`document.querySelector('img').src = 'data:image/png;base64,${png.toString('base64')}'; 0`);
    await host.ask({ type: 'slide', deck, page });
    viewers[0].send({ type: 'getSlide', wanted: ['picture', 'text'].map((part) => ({ deck, page, part })) });
    await sleep(SLIDE_MS);
  }
  const sum = (lengths: number[]): number => lengths.reduce((a, b) => a + b, 0);
  const slideBytes =
    sum(viewers[0].of('slide').map(({ data }) => RECORD_BYTES.slide + data.length)) +
    sum(viewers[0].messages.filter(({ type }) => type === 'slide').map((message) => JSON.stringify(message).length));
  const frames = viewers[1].of('stage').map(({ frame }) => frame);
  const screenBytes = sum(frames.map(({ data }) => RECORD_BYTES.stage + data.length));
  return {
    slides: viewers[0].of('slide').length / 2,
    slideBytes,
    screenBytes,
    screenFrames: frames.length,
    screenKeyFrames: frames.filter(({ key }) => key).length,
    ratio: round(slideBytes / screenBytes),
  };
}
