import { describe, expect, onTestFinished, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { demo, eventually, serve, testChromium } from '../support/e2e.ts';
import { findProgram } from '../support/outside.ts';
import { button, findColour, openDoor, PHONE, statsOf, takeSeat } from '../support/page.ts';
import { seatSquares, squareLoop } from '../support/squares.ts';

const chromium = findProgram('chromium');
const MAGENTA = [255, 0, 255];
const GOLD = [240, 184, 90];
const LOST = [220, 155, 255];
const MARKUP = '<img src=x onerror="throw 1"> مريم 🎓';

const audience = (page) => page.getByRole('region', { name: 'Audience' });

/** A demo with one more attendee, a magenta square that is easy to find, and a viewer. */
async function hallWithSquare(size, options = {}) {
  const { link } = await demo(size);
  await seatSquares(link, [squareLoop(() => MAGENTA)]);
  const page = await openDoor(await testChromium(chromium), link, options);
  await takeSeat(page, 'Viewer');
  await eventually(() => statsOf(page)).toMatchObject({ seatsLive: size + 1, seatsShown: size + 1 });
  return { link, page, find: () => findColour(audience(page), MAGENTA) };
}

describe.skipIf(!chromium)('the room', () => {
  test('zooms and pans by mouse and keyboard, and takes only the sections in sight', async () => {
    const { page, find } = await hallWithSquare(300);
    const whole = await find();
    await page.mouse.move(whole.x, whole.y);
    await page.locator('.who-card', { hasText: 'Simulated 1' }).waitFor();
    for (let i = 0; i < 4; i++) await page.mouse.wheel(0, -240);
    await eventually(async () => (await find()).pixels).toBeGreaterThan(9 * whole.pixels);
    await eventually(async () => (await statsOf(page)).seatsLive).toBeLessThan(200);

    const close = await find();
    await page.mouse.down();
    await page.mouse.move(whole.x - 150, whole.y, { steps: 3 });
    await page.mouse.up();
    await eventually(async () => (await find()).x).toBeLessThan(close.x - 100);
    await page.keyboard.press('ArrowLeft');
    await eventually(async () => (await find()).x).toBeGreaterThan(close.x - 50);
    await page.keyboard.press('0');
    await eventually(() => statsOf(page)).toMatchObject({ seatsLive: 301, seatsShown: 301, decoderErrors: 0 });
    await page.keyboard.press('+');
    await button(page, 'Show everyone').waitFor();
    expect(page.faults).toEqual([]);
  });

  test('on a phone, a tap puts someone in focus and a pinch zooms', async () => {
    const { page, find } = await hallWithSquare(24, { ...PHONE, reducedMotion: 'reduce' });
    const { x, y, pixels } = await find();
    await page.touchscreen.tap(x, y);
    await page.getByRole('region', { name: 'Focus' }).getByRole('heading', { name: 'Simulated 1' }).waitFor();
    await expectAccessible(page);
    await button(page, 'Close the focus').tap();
    const session = await page.context().newCDPSession(page);
    const fingers = (type, apart) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: apart
          ? [
              { x: x - apart, y },
              { x: x + apart, y },
            ]
          : [],
      });
    await fingers('touchStart', 20);
    for (const apart of [30, 40, 50]) await fingers('touchMove', apart);
    await fingers('touchEnd');
    await eventually(async () => (await find()).pixels).toBeGreaterThan(3 * pixels);
  });

  test('the directory finds anyone by keyboard, names stay text, and hands and voices show', async () => {
    const { link, page } = await hallWithSquare(70);
    const other = await Client.join(link, { name: MARKUP, affiliation: 'École <b>Normale</b>' });
    await button(page, 'People: 73').press('Enter');
    await expectAccessible(page);
    await page.keyboard.type('ecole NORM');
    await eventually(() => page.getByRole('option').allTextContents()).toEqual([expect.stringContaining(MARKUP)]);
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await eventually(() => page.locator('.who-card').textContent()).toBe(`${MARKUP}École <b>Normale</b>`);
    await eventually(async () => (await statsOf(page)).seatsShown).toBeLessThan(60);

    let gold = -1;
    const countGold = async () => (await findColour(audience(page), GOLD, 3)).pixels;
    await eventually(async () => {
      const before = gold;
      gold = await countGold();
      return gold - before;
    }).toBe(0);
    other.present({ hand: true, microphone: true });
    await page.getByText('raised a hand').waitFor({ state: 'attached' });
    await eventually(countGold).toBeGreaterThan(gold + 200);
    const frame = { level: 20, last: false, capturedAt: 0, data: Uint8Array.of(0xff, 0xff, 0xff) };
    const talking = setInterval(() => other.sendRecord({ kind: 'voice', seat: 0, frame }), 100);
    onTestFinished(() => clearInterval(talking));
    await page.getByRole('option').getByRole('img', { name: 'Talking' }).waitFor();

    await page.keyboard.press('Escape');
    await button(page, 'Find me').press('Enter');
    await page.locator('.who-card', { hasText: 'Viewer' }).waitFor();
    expect(page.faults).toEqual([]);
  });

  test('a signal shows at its seat, and a speaker at theirs only while no stage is in sight', async () => {
    const { link } = await serve();
    await seatSquares(link, [squareLoop(() => MAGENTA)], { onStage: 1 });
    const others = await Promise.all(Array.from({ length: 9 }, () => Client.join(link)));
    const page = await openDoor(await testChromium(chromium), link);
    await takeSeat(page, 'Viewer');
    const pixelsOf = async (colour) => (await findColour(audience(page), colour, 20)).pixels;
    await eventually(() => statsOf(page)).toMatchObject({ seatsShown: 1 });
    expect(await pixelsOf(LOST)).toBe(0);
    await others[0].ask({ type: 'signal', signal: 'lost' });
    await eventually(() => pixelsOf(LOST)).toBeGreaterThan(100);
    expect(await pixelsOf(MAGENTA)).toBe(0);
    await button(page, 'View and more').click();
    await page.getByLabel('Audience only').check();
    await page.keyboard.press('Escape');
    await eventually(() => pixelsOf(MAGENTA)).toBeGreaterThan(1000);
    expect(page.faults).toEqual([]);
  });

  test('every arrangement is accessible, and either part pops out and comes back', async () => {
    const { page, find } = await hallWithSquare(24);
    const regions = () => page.locator('main section').evaluateAll((all) => all.map((one) => one.ariaLabel));
    expect(await regions()).toEqual(['Stage', 'Audience']);
    await button(page, 'View and more').click();
    await page.getByLabel('Statistics').check();
    for (const [name, parts] of [
      ['Stage only', ['Stage']],
      ['Audience only', ['Audience']],
      ['Stage beside', ['Stage', 'Audience']],
    ]) {
      await page.getByLabel(name).check();
      await eventually(regions).toEqual([...parts, 'Statistics']);
      await expectAccessible(page);
    }
    await page.getByRole('checkbox', { name: 'Statistics' }).uncheck();

    const [audienceWindow] = await Promise.all([
      page.waitForEvent('popup'),
      button(page, 'Pop out the audience').click(),
    ]);
    await eventually(async () => (await findColour(audience(audienceWindow), MAGENTA)).pixels).toBeGreaterThan(500);
    await eventually(() => statsOf(page)).toMatchObject({ seatsLive: 25 });
    await expectAccessible(audienceWindow);
    expect(await regions()).toEqual(['Stage']);
    await audienceWindow.close();
    await eventually(async () => (await find()).pixels).toBeGreaterThan(500);

    await button(page, 'View and more').click();
    const [stageWindow] = await Promise.all([page.waitForEvent('popup'), button(page, 'Pop out the stage').click()]);
    await eventually(() => stageWindow.locator('.cut-out').count()).toBe(3);
    await button(page, 'Leave').click();
    await eventually(() => stageWindow.isClosed()).toBe(true);
    expect(page.faults).toEqual([]);
  });
});
