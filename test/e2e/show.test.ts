import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram, hasEmojiFont } from '../support/outside.ts';
import { button, EAVESDROP, findColour, openDoor, takeSeat } from '../support/page.ts';
import { SCREEN } from '../support/wire.ts';

const chromium = findProgram('chromium');
const FULL_HD = { viewport: { width: 1920, height: 1080 } };
const TONE_HZ = 1500;
const [VELVET, OCEAN, MAGENTA, LIME, HEART] = [
  [125, 38, 49],
  [31, 87, 138],
  [230, 30, 220],
  [120, 240, 20],
  [244, 67, 54],
];

const SLIDE = `<title>Lecture slide</title>
  <body style="margin: 40px; font: 13px/20px sans-serif; overflow: hidden">
  <h1 style="font-size: 48px; color: #14509a">Refraction</h1>
  ${Array.from({ length: 40 }, (_, i) => `<div>${i + 1}. A ray that meets glass at ${7 * i + 3} mrad bends towards the normal, and ${(i * 7919) % 1000} of its photons are reflected; n = 1.${(i * 37) % 100} at ${400 + 9 * i} nm.</div>`).join('')}`;

const audience = (page) => page.getByRole('region', { name: 'Audience' });
const stage = (page) => page.getByRole('region', { name: 'Stage' });
const sees = (locator, rgb, tolerance) => eventually(async () => (await findColour(locator, rgb, tolerance)).pixels);

/** The share of the slide's ink that is missing or misplaced in what `page` shows. */
async function inkError(page, slide) {
  const compare = async (pngs) => {
    const [a, b] = await Promise.all(
      pngs.map(async (png) => {
        const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt(0))]));
        const context = new OffscreenCanvas(1800, 1000).getContext('2d');
        context.drawImage(image, 0, 0);
        return context.getImageData(0, 0, 1800, 1000).data;
      }),
    );
    let [ink, error] = [0, 0];
    for (let green = 1; green < a.length; green += 4) {
      ink += 255 - a[green];
      error += Math.abs(a[green] - b[green]);
    }
    return error / ink;
  };
  return page.evaluate(compare, [slide.toString('base64'), (await page.screenshot()).toString('base64')]);
}

/** The same link through a relay on loopback, whose connections can be cut. */
async function relayTo(link) {
  const url = new URL(link);
  const port = Number(url.port);
  const sockets = new Set();
  const relay = createServer((near) => {
    const far = connect(port, url.hostname);
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    relay.close();
    cut();
  });
  await once(relay.listen(0, url.hostname), 'listening');
  url.port = relay.address().port;
  return { link: url.href, cut };
}

async function upload(page, { id, hostUrl }, kind, rgb) {
  const draw = (rgb) => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 200, height: 120 });
    Object.assign(canvas.getContext('2d'), { fillStyle: `rgb(${rgb})` }).fillRect(0, 0, 200, 120);
    return canvas.toDataURL().split(',')[1];
  };
  const response = await fetch(new URL(`/api/halls/${id}/art/${kind}`, hostUrl), {
    method: 'PUT',
    headers: { authorization: `Bearer ${new URL(hostUrl).hash.slice(1)}`, 'content-type': 'image/png' },
    body: Buffer.from(await page.evaluate(draw, rgb), 'base64'),
  });
  expect(response.ok).toBe(true);
}

describe.skipIf(!chromium)('the show', () => {
  test('a still tab reaches a latecomer legibly and with its sound, outlasts a dropped connection, and ends when a host stops it', async () => {
    const hall = testHall(await testNode());
    const host = await Client.join(hall.hostUrl);
    host.watchAll();
    const browser = await testChromium(
      chromium,
      [
        '--auto-select-tab-capture-source-by-title=Lecture slide',
        '--autoplay-policy=no-user-gesture-required',
        '--window-size=1920,1080',
      ],
      { ignoreDefaultArgs: ['--mute-audio'] },
    );
    const relay = await relayTo(hall.hostUrl);
    const sharer = await openDoor(browser, relay.link, { init: [EAVESDROP], ...FULL_HD });
    const tab = await sharer.context().newPage();
    await tab.setContent(SLIDE);
    await tab.evaluate((frequency) => {
      const context = new AudioContext();
      const tone = new OscillatorNode(context, { frequency });
      tone.connect(new GainNode(context, { gain: 0.3 })).connect(context.destination);
      tone.start();
    }, TONE_HZ);
    await sharer.bringToFront();
    await takeSeat(sharer, 'Ada');
    await button(sharer, 'Share screen').click();
    await stage(sharer).getByText('You are sharing your screen').waitFor();
    await host.until(() => host.of('stage').length > 0);
    const slide = await tab.screenshot();
    await eventually(() => Date.now() - host.of('stage').at(-1).frame.capturedAt).toBeGreaterThan(1500);

    const viewer = await openDoor(browser, hall.inviteUrl, { init: [EAVESDROP], ...FULL_HD });
    await takeSeat(viewer, 'Late');
    await stage(viewer).getByRole('img', { name: 'The screen that Ada is sharing' }).waitFor();
    await expectAccessible(viewer);
    await button(viewer, 'Full screen').click();
    await eventually(() => inkError(viewer, slide)).toBeLessThan(0.07);
    await eventually(() => viewer.evaluate(`loudestAt(${TONE_HZ})`)).toBeGreaterThan(-45);
    expect(await sharer.evaluate(`loudestAt(${TONE_HZ})`)).toBeLessThan(-150);

    const { seat } = [...host.roster.values()].find(({ screen }) => screen);
    expect(new Set(host.records.filter(({ kind }) => kind !== 'section').map((record) => record.seat))).toEqual(
      new Set([seat | SCREEN]),
    );

    relay.cut();
    await tab.evaluate(() => document.querySelector('h1').remove());
    const nextSlide = await tab.screenshot();
    await eventually(async () => {
      if (await viewer.evaluate('document.fullscreenElement === null')) await button(viewer, 'Full screen').click();
      return inkError(viewer, nextSlide);
    }).toBeLessThan(0.07);

    await host.ask({ type: 'moderate', seat, action: 'stopScreen' });
    for (const page of [viewer, sharer]) await stage(page).getByText('The stage is free').waitFor();
    await eventually(() => viewer.evaluate('document.fullscreenElement === null')).toBe(true);

    // A host takes the screen from an attendee, on a stage that attendees have filled.
    const panel = await Promise.all([0, 1, 2, 3, 4].map((i) => Client.join(hall.inviteUrl, { name: `Guest ${i}` })));
    for (const [i, guest] of panel.entries()) await guest.ask({ type: 'stage', place: i > 0 ? 'panelist' : 'speaker' });
    expect(await panel[1].ask({ type: 'presence', screen: true })).toMatchObject({ type: 'done' });
    await stage(viewer).getByText('is sharing a screen').waitFor();
    await button(sharer, 'Share screen').click();
    await stage(viewer).getByRole('img', { name: 'The screen that Ada is sharing' }).waitFor();
    expect([sharer.faults, viewer.faults]).toEqual([[], []]);
  });

  test.skipIf(!hasEmojiFont())(
    'the look and the host’s pictures change the hall, and a reaction rises from its sender',
    async () => {
      const hall = testHall(await testNode());
      const host = await Client.join(hall.hostUrl);
      const guests = [];
      for (const name of ['Bo', 'Cy', 'Di']) guests.push(await Client.join(hall.inviteUrl, { name }));
      const page = await openDoor(await testChromium(chromium), hall.inviteUrl, { reducedMotion: 'reduce' });
      await takeSeat(page, 'Viewer');
      await sees(audience(page), VELVET, 14).toBeGreaterThan(5000);
      await host.ask({ type: 'configure', settings: { look: 'ocean' } });
      await sees(audience(page), OCEAN, 14).toBeGreaterThan(5000);
      await sees(audience(page), VELVET, 14).toBeLessThan(100);

      const heartsOf = async (guest, region) => {
        let found = { pixels: 0, x: 0, y: 0 };
        await eventually(async () => {
          await guest.ask({ type: 'react', reaction: 'love' });
          found = await findColour(region, HEART, 25);
          return found.pixels;
        }).toBeGreaterThan(200);
        return found;
      };
      const heart = await heartsOf(guests[1], audience(page));
      await page.mouse.move(heart.x, heart.y);
      await page.locator('.who-card', { hasText: 'Cy' }).waitFor();
      await audience(page).locator('.rising-reactions canvas').waitFor({ state: 'hidden' });

      await upload(page, hall, 'chair', MAGENTA);
      await sees(audience(page), MAGENTA).toBeGreaterThan(5000);
      await upload(page, hall, 'backdrop', LIME);
      await sees(stage(page), LIME).toBeGreaterThan(50_000);
      await expectAccessible(page);

      await host.ask({ type: 'configure', settings: { audience: 'stage' } });
      await heartsOf(guests[2], stage(page));
      expect(page.faults).toEqual([]);
    },
  );
});
