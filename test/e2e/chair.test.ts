import { expect, test } from 'vitest';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices, writeColourClip } from '../support/media.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, findColour, openDoor, REAL_BACKGROUND, SMALL_CAMERA, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const GREEN = [30, 200, 60];
const NO_CAMERA = `localStorage['amphitheater.cameraWanted'] = 'false'`;
const CAMERA_WORKER = `Worker = class extends Worker {
  constructor(url, options) {
    super(url, options);
    if (String(url).includes('camera')) window.cameraWorker = this;
  }
}`;

const region = (page, name) => page.getByRole('region', { name, exact: true });
const green = (locator) => eventually(async () => (await findColour(locator, GREEN)).pixels);

test.skipIf(!chromium)('a chair calls on someone, reads the room, hands over and takes a break', async () => {
  const { server, hostUrl, inviteUrl } = testHall(await testNode(), { floor: 'moderated' });
  const browser = await testChromium(chromium, fakeDevices({ video: writeColourClip(testFolder(), GREEN) }));
  const host = await openDoor(browser, hostUrl, { init: [NO_CAMERA] });
  await takeSeat(host, 'Chair');
  const guest = await openDoor(browser, inviteUrl, { init: [REAL_BACKGROUND, SMALL_CAMERA, CAMERA_WORKER] });
  await takeSeat(guest, 'Guest');
  const cast = () => eventually(() => region(host, 'Stage').getByRole('figure').allTextContents());
  await button(host, 'Go up and unmute').click();
  await host.getByRole('button', { name: /^People/ }).click();

  await button(host, 'Call on someone').dblclick();
  await host.getByText(/You called on Guest/).waitFor();
  await button(guest, 'Speak, shown large').click();
  await guest.getByText('Everyone sees you large').waitFor();
  await green(region(host, 'Stage')).toBeGreaterThan(5000);
  expect(server.state.inSeat(1).attendee).toMatchObject({ called: 1, stage: 5 });
  await button(guest, 'Back to my seat').click();
  await cast().toEqual(['Speaker: Chair']);

  await button(guest, 'React').click();
  await button(guest, 'Lost').click();
  await eventually(() => region(host, 'Signals').textContent()).toBe('1 Lost');
  await button(host, 'Clear signals').click();
  await region(host, 'Signals').waitFor({ state: 'detached' });

  await host.getByRole('option', { name: /Guest/ }).click();
  await button(host, 'Make speaker').click();
  await button(guest, 'Be the speaker').click();
  await cast().toEqual(['Speaker: Guest']);
  await green(region(host, 'Stage')).toBeGreaterThan(5000);
  const handedOver = (page) => page.getByText('Someone else is the speaker now');
  expect(await handedOver(host).count()).toBe(0);
  const offer = host.locator('.notice', { hasText: 'Guest is the speaker.' });
  const [take, dismiss] = await Promise.all(
    ['Take the lectern', 'Dismiss'].map((name) => button(offer, name).boundingBox()),
  );
  expect(take.y).toBe(dismiss.y);
  await button(offer, 'Take the lectern').click();
  await handedOver(guest).waitFor();
  await guest.reload();
  await button(guest, 'Raise hand').waitFor();
  await cast().toEqual(['Speaker: Chair']);
  expect(
    await guest
      .locator('.notice')
      .getByText(/speaker|slides/)
      .count(),
  ).toBe(0);

  await button(host, 'Timer').click();
  await button(host, 'Timer: 5 min').click();
  await host.getByRole('timer', { name: 'Timer' }).waitFor();
  await green(region(host, 'Audience')).toBeGreaterThan(1000);
  await button(host, 'Break').click();
  await button(host, 'Break: 5 min').click();
  await guest.getByText('Nobody sees you during the break').waitFor();
  expect(await guest.getByRole('timer', { name: 'Timer' }).count()).toBe(0);
  // Her page sends nothing more, so any picture of her after the break would be one from before it.
  await guest.evaluate('cameraWorker.terminate()');
  await button(host, 'End break').click();
  await region(host, 'Audience').waitFor();
  await host.waitForTimeout(1000);
  expect((await findColour(region(host, 'Audience'), GREEN)).pixels).toBe(0);
  await guest.reload();
  await green(region(host, 'Audience')).toBeGreaterThan(1000);
  expect([host.faults, guest.faults]).toEqual([[], []]);
});
