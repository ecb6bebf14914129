import { expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, serve, testChromium } from '../support/e2e.ts';
import { findProgram } from '../support/outside.ts';
import { button, findColour, openDoor, statsOf, takeSeat } from '../support/page.ts';
import { seatSquares, squareLoop } from '../support/squares.ts';

const chromium = findProgram('chromium');
const GREY = [120, 120, 120];
/** Each sends a colour that tells its rung. */
const WILLING = { far: [255, 0, 255], audience: [255, 0, 255], front: [0, 255, 0], close: [0, 255, 255] };
const UNWILLING = { far: [0, 0, 255], audience: [0, 0, 255], front: [255, 255, 0], close: [255, 255, 0] };
/** More than a hall that calls for the front rung. The crowd makes every fifth unwilling. */
const SIZE = 60;

const setHidden = (page, hidden) =>
  page.evaluate((value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  }, hidden);

test.skipIf(!chromium)('a viewer gets what they look at, and a hidden tab only voice', async () => {
  const { link } = await serve();
  const loops = Array(SIZE).fill(squareLoop(() => GREY));
  loops[51] = squareLoop(({ name }) => WILLING[name]);
  loops[49] = squareLoop(({ name }) => UNWILLING[name]);
  await seatSquares(link, loops, { onStage: 1 });
  const page = await openDoor(await testChromium(chromium), link, {
    viewport: { width: 1280, height: 680 },
    reducedMotion: 'reduce',
  });
  await takeSeat(page, 'Viewer');
  const room = page.getByRole('application');
  const focus = page.getByRole('region', { name: 'Focus' });
  const stats = () => eventually(() => statsOf(page));
  const sees = (locator, rgb) => eventually(async () => (await findColour(locator, rgb)).pixels);
  await stats().toMatchObject({ seatsAudience: SIZE });
  await eventually(async () => (await statsOf(page)).stageFps).toBeGreaterThan(0);
  const [back, shy] = [await findColour(room, WILLING.audience), await findColour(room, UNWILLING.audience)];

  // Focus on the unwilling, and then on the willing
  await page.mouse.click(shy.x, shy.y);
  await focus.getByText('Prefers not to be shown large').waitFor();
  await sees(focus, UNWILLING.audience).toBeGreaterThan(15_000);
  expect(await button(focus, 'Bring to front row').count()).toBe(0);
  expect(await statsOf(page)).toMatchObject({ focusRung: 'audience' });
  await page.keyboard.press('Escape');
  await page.mouse.click(back.x, back.y);
  await sees(focus, WILLING.close).toBeGreaterThan(15_000);
  await stats().toMatchObject({ focusRung: 'close', seatsClose: 1 });
  await expectAccessible(page);

  // The front row, where a click finds them too
  await button(focus, 'Bring to front row').click();
  await button(focus, 'Close the focus').click();
  await sees(room, WILLING.front).toBeGreaterThan(1500);
  const front = await findColour(room, WILLING.front);
  expect(front.y).toBeGreaterThan(back.y + 50);
  await page.mouse.click(front.x, front.y);
  await focus.getByRole('heading', { name: 'Simulated 52' }).waitFor();
  await button(focus, 'Back to their seat').click();
  await page.keyboard.press('Escape');
  await eventually(async () => (await findColour(room, WILLING.audience)).y).toBeCloseTo(back.y, -1);

  // Zoom enlarges only the willing
  await page.mouse.move(shy.x, shy.y);
  for (let i = 0; i < 3; i++) await page.mouse.wheel(0, -250);
  await eventually(async () => (await statsOf(page)).seatsClose).toBeGreaterThan(1);
  await sees(room, UNWILLING.audience).toBeGreaterThan(10_000);
  await page.keyboard.press('0');

  // By keyboard, and a larger stage
  await page.keyboard.press('n');
  const name = await page.locator('.who-card strong').textContent();
  await page.keyboard.press('Enter');
  await focus.getByRole('heading', { name, exact: true }).waitFor();
  await page.setViewportSize({ width: 1280, height: 420 });
  await eventually(async () => (await statsOf(page)).stageHeight).toBeLessThanOrEqual(180);
  await page.setViewportSize({ width: 1280, height: 900 });
  await eventually(async () => (await statsOf(page)).stageHeight).toBeGreaterThan(180);

  await setHidden(page, true);
  await stats().toMatchObject({ seatsLive: 0, stageFps: 0 });
  const speaker = await Client.join(link, { name: 'Late' });
  await speaker.ask({ type: 'presence', microphone: true });
  await button(page, `People: ${SIZE + 2}`).click();
  await page.getByRole('combobox', { name: /Search/ }).fill('Late');
  const frame = { level: 20, last: false, capturedAt: 0, data: Uint8Array.of(0xff, 0xff, 0xff) };
  await eventually(() => {
    speaker.sendRecord({ kind: 'voice', seat: 0, frame });
    return page.getByRole('option').getByRole('img', { name: 'Talking' }).count();
  }).toBe(1);
  await setHidden(page, false);
  await stats().toMatchObject({ seatsLive: SIZE, seatsShown: SIZE, decoderErrors: 0 });
  expect(page.faults).toEqual([]);
});
