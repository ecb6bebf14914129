/** From a turn of the page to its whole picture at the viewers, and what that does to the lecturer's voice. */
import { setTimeout as sleep } from 'node:timers/promises';
import { WATCHES } from '../../src/crowd/attendee.ts';
import { takeSeat } from '../../test/support/page.ts';
import { Shaper } from '../bandwidth/shaper.ts';
import { LAPTOP, lecturer, listener, spread, startNode } from '../support/lecture.ts';
import { loadClips, type Rig } from '../support/rig.ts';
import { coresOf } from '../support/usage.ts';

const FULL = 1000;
const TURN_EVERY_MS = 2500;
const QUIET_SECONDS = 20;
const THIN = { kbps: 600, roundTripMs: 40, turnEveryMs: 4000 } as const;

/** Notes when each slide's picture is in a frame that is being drawn. */
const NOTE_SLIDES = `window.slidesAt = {};
addEventListener('DOMContentLoaded', () => new MutationObserver(() => {
  const image = document.querySelector('.slide-sheet > img');
  const page = image?.alt.match(/\\d+/)[0];
  if (page && !(page in slidesAt)) image.decode().then(() => requestAnimationFrame(() => (slidesAt[page] ??= Date.now())));
}).observe(document.body, { subtree: true, childList: true, attributeFilter: ['src'] }));`;

/** Shows each page once, and notes when in `turnedAt`. */
async function turnAll(speaker, { id, pages }, turnedAt: number[], everyMs: number): Promise<void> {
  for (let page = 1; page <= pages; page++) {
    turnedAt[page] = Date.now();
    speaker.send({ type: 'slide', deck: id, page });
    await sleep(everyMs);
  }
}

export async function turnsInFullHall(rig: Rig): Promise<object> {
  const loops = await loadClips();
  const { pid, open } = await startNode(rig);
  const { hostUrl, inviteUrl, deck } = await open();
  const speaker = await lecturer(rig, hostUrl);
  const voice = await listener(rig, inviteUrl);
  const page = await rig.door(inviteUrl, { ...LAPTOP, init: [NOTE_SLIDES] });
  await takeSeat(page, 'Viewer');
  const { tally, attendees } = await rig.crowd(inviteUrl, { size: FULL, loops, watching: 'nothing' });
  // Under a slide a laptop shows a thousand seats at the far rung, and the speaker in the higher quality.
  for (const attendee of attendees) attendee.send({ type: 'watch', ...WATCHES.far, smallStage: false });
  await speaker.ask({ type: 'slide', deck: 'board', page: 1 });
  await sleep(5000);

  voice.take();
  const nodeCoresBefore = await coresOf(pid, QUIET_SECONDS);
  const voiceMsBefore = voice.take();
  const [turnedAt, delays]: number[][] = [[], []];
  tally.onSlide = (number) => delays.push(Date.now() - turnedAt[number]);
  const [nodeCores] = await Promise.all([
    coresOf(pid, (deck.pages * TURN_EVERY_MS) / 1000),
    turnAll(speaker, deck, turnedAt, TURN_EVERY_MS),
  ]);
  const voiceMs = voice.take();
  const drawnAt = (await page.evaluate('slidesAt')) as Record<number, number>;
  const never = FULL * deck.pages - delays.length;
  return {
    seated: tally.seated,
    turns: deck.pages,
    never,
    pictureMs: spread([...delays, ...Array(never).fill(Number.POSITIVE_INFINITY)]),
    chromiumMs: spread(turnedAt.flatMap((at, number) => (drawnAt[number] ?? Number.POSITIVE_INFINITY) - at)),
    voiceMsBefore,
    voiceMs,
    nodeCoresBefore,
    nodeCores,
  };
}

export async function turnsOnThinLink(rig: Rig): Promise<object> {
  const { hostUrl, inviteUrl, deck } = await (await startNode(rig)).open();
  const speaker = await lecturer(rig, hostUrl);
  const shaper = new Shaper(THIN.roundTripMs);
  rig.stops.push(() => shaper.close());
  shaper.kbps = THIN.kbps;
  const [turnedAt, delays]: number[][] = [[], []];
  const voice = await listener(rig, await shaper.open(inviteUrl), (page) => delays.push(Date.now() - turnedAt[page]));
  await sleep(10_000);
  voice.take();
  await sleep(1000 * QUIET_SECONDS);
  const voiceMsBefore = voice.take();
  await turnAll(speaker, { ...deck, pages: deck.pages / 2 }, turnedAt, THIN.turnEveryMs);
  return { ...THIN, pictures: delays.length, pictureMs: spread(delays), voiceMsBefore, voiceMs: voice.take() };
}
