import { describe, expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { demo, eventually, serve, testChromium } from '../support/e2e.ts';
import { fakeDevices } from '../support/media.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, fromMenu, openDoor, openTab, PHONE, REAL_BACKGROUND, statsOf, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');

/** Makes the first requests for one kind of device fail, until `mendDevices()`. */
const failing = (media, error) => `{
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  let broken = true;
  window.mendDevices = () => (broken = false);
  navigator.mediaDevices.getUserMedia = (asked) =>
    broken && asked.${media} ? Promise.reject(new DOMException('', '${error}')) : open(asked);
}`;

/** Like a browser whose question about the devices is open until `answer()`. */
const HELD_BACK = `{
  const answered = new Promise((resolve) => (window.answer = resolve));
  for (const name of ['getUserMedia', 'enumerateDevices']) {
    const call = navigator.mediaDevices[name].bind(navigator.mediaDevices);
    navigator.mediaDevices[name] = (asked) => answered.then(() => call(asked));
  }
}`;
/** `plug(false)` ends every track as a pulled cable does, and no device is found until `plug(true)`. */
const PLUGGABLE = `{
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  const tracks = [];
  let plugged = true;
  navigator.mediaDevices.getUserMedia = async (asked) => {
    if (!plugged) throw new DOMException('', 'NotFoundError');
    const stream = await open(asked);
    tracks.push(...stream.getTracks());
    return stream;
  };
  window.plug = (on) => {
    plugged = on;
    for (const track of tracks.splice(0)) {
      track.stop();
      track.dispatchEvent(new Event('ended'));
    }
    navigator.mediaDevices.dispatchEvent(new Event('devicechange'));
  };
}`;
const SAVE_DATA = `Object.defineProperty(navigator.connection, 'saveData', { value: true })`;
/** As version 0.1.0 stored them: the first for everyone who opened the page, the second for every hall. */
const EARLIER_CHOICES = `localStorage['amphitheater.willing'] ??= 'true';
  localStorage['amphitheater.camera'] ??= '{"mode":"none"}'`;
/** `requests` lists the kinds of device in each request. */
const NOTE_REQUESTS = `{
  const open = navigator.mediaDevices?.getUserMedia.bind(navigator.mediaDevices);
  window.requests = [];
  if (open) navigator.mediaDevices.getUserMedia = (asked) => (requests.push(Object.keys(asked)), open(asked));
}`;

describe.skipIf(!chromium)('the door', () => {
  test('has a working meter, asks for a name, and is accessible, as are its settings', async () => {
    const { link } = await serve();
    const browser = await testChromium(chromium, fakeDevices());
    for (const options of [{}, PHONE]) {
      const page = await openDoor(browser, link, { ...options, init: [REAL_BACKGROUND] });
      await eventually(() => page.getByRole('meter').evaluate((meter) => meter.value)).toBeGreaterThan(0.2);
      await button(page, 'Take a seat').click();
      await page.getByText('Enter your name').waitFor();
      await expectAccessible(page);
      await button(page, 'Settings').click();
      await page.getByRole('dialog').waitFor();
      await expectAccessible(page);
      expect(page.faults).toEqual([]);
      await page.close();
    }
  });

  test('moves nothing while the devices start or fail, and passes on what was chosen', async () => {
    const { link } = await serve();
    const browser = await testChromium(chromium, fakeDevices());
    const page = await openDoor(browser, link, {
      init: [failing('audio', 'NotAllowedError'), HELD_BACK, SAVE_DATA, EARLIER_CHOICES],
    });
    const places = () =>
      page
        .locator('.door-form :is(input, select), .door-enter button, .choice')
        .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
    await page.getByText('Allow the camera').waitFor();
    const before = await places();
    await page.evaluate('answer()');
    await page.getByText('The microphone is blocked').waitFor();
    await page.getByRole('option', { name: /fake/i }).first().waitFor({ state: 'attached' });
    expect(await places()).toEqual(before);

    await takeSeat(page, 'Shy');
    const other = await Client.join(link);
    expect(await other.until(() => other.roster.get(0).able && other.roster.get(0))).not.toHaveProperty('willing');
    await fromMenu(page, 'Settings');
    await page.getByRole('checkbox', { name: 'Let others enlarge me' }).check();
    await other.until(() => other.roster.get(0).willing);
    await button(page, 'Close').click();
    await button(page, 'Data saver is on').click();
    await expectAccessible(page);
    await page.getByRole('checkbox', { name: 'Data saver' }).uncheck();
    await page.reload();
    await fromMenu(page, 'Settings');
    const ticked = (name) => page.getByRole('dialog').getByRole('checkbox', { name }).isChecked();
    expect([await ticked('Data saver'), await ticked('Let others enlarge me')]).toEqual([false, true]);
  });

  test('asks for a real background in each hall, and opens no device that was switched off', async () => {
    const node = await testNode();
    const [first, second] = [testHall(node), testHall(node, { audience: 'stage' })];
    const browser = await testChromium(chromium, fakeDevices());
    const page = await openDoor(browser, first.inviteUrl, { ...PHONE, init: [EARLIER_CHOICES, NOTE_REQUESTS] });
    const camera = (tab) => tab.getByRole('switch', { name: 'Camera' });
    const reachable = (one) => {
      const { x, bottom } = one.getBoundingClientRect();
      return scrollY === 0 && document.elementFromPoint(x + 20, bottom - 2) === one;
    };
    await camera(page).waitFor();
    for (const one of await page.getByRole('switch').all()) expect(await one.evaluate(reachable)).toBe(true);
    await camera(page).click();
    await expectAccessible(page);

    const background = async () => {
      await button(page, 'Settings').click();
      return page.getByRole('radio', { name: 'Show my real background' });
    };
    const real = await background();
    expect(await real.isChecked()).toBe(false);
    await real.check();
    await page.reload();
    expect(await (await background()).isChecked()).toBe(true);
    await page.goto(second.inviteUrl);
    expect(await (await background()).isChecked()).toBe(false);
    await page.getByRole('dialog').getByRole('combobox', { name: 'Microphone' }).selectOption('No microphone');
    await button(page, 'Close').click();

    const later = await openTab(page.context(), first.inviteUrl);
    await eventually(() => later.getByRole('switch', { checked: false }).count()).toBe(2);
    expect(await later.evaluate('requests')).toEqual([]);
    await camera(later).click();
    await eventually(() => later.evaluate('requests')).toEqual([['video']]);
    // A reload takes the seat again with no click, so another tab's choice must not start this one's camera.
    await page.reload();
    await camera(page).waitFor();
    expect([await camera(page).isChecked(), await page.evaluate('requests')]).toEqual([false, []]);
  });

  test.each([
    ['video', 'NotReadableError', 'The camera is busy'],
    ['video', 'NotFoundError', 'No camera was found'],
    ['audio', 'NotAllowedError', 'The microphone is blocked'],
  ])('with %s failing by %s says which, and lets you pick another', async (media, error, words) => {
    const browser = await testChromium(chromium, [
      ...fakeDevices(),
      '--use-fake-device-for-media-stream=device-count=2',
    ]);
    const page = await openDoor(browser, (await serve()).link, { init: [failing(media, error), REAL_BACKGROUND] });
    await eventually(() => page.getByRole('alert').allTextContents()).toEqual([expect.stringContaining(words)]);
    await expectAccessible(page);
    await page.evaluate('mendDevices()');
    await page.getByRole('combobox', { name: media === 'video' ? 'Camera' : 'Microphone' }).selectOption({ index: 2 });
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });

  test('explains a camera that is busy at a reload, and takes it once it is free', async () => {
    const browser = await testChromium(chromium, fakeDevices());
    const page = await openDoor(browser, (await serve()).link, { init: [REAL_BACKGROUND] });
    await takeSeat(page, 'Ada');
    await page.addInitScript(failing('video', 'NotReadableError'));
    await page.reload();
    const alert = page.getByRole('region').getByRole('alert').filter({ hasText: 'The camera is busy' });
    await alert.waitFor();
    await page.evaluate('mendDevices()');
    // It tries again by itself for a while, so the button may be gone already.
    await alert.getByRole('button', { name: 'Try again' }).evaluateAll((all) => all[0]?.click());
    await alert.waitFor({ state: 'detached' });
    await button(page, 'Stop camera').waitFor();
  });

  test('lets you in with both devices denied, to see everyone and be seen as initials', async () => {
    const { link } = await demo(12);
    const browser = await testChromium(chromium, ['--use-fake-device-for-media-stream', '--deny-permission-prompts']);
    const page = await openDoor(browser, link);
    await page.getByText('The camera is blocked').waitFor();
    await page.getByText('The microphone is blocked').waitFor();
    await takeSeat(page, 'No Camera');
    await eventually(() => statsOf(page)).toMatchObject({ attendees: 13, seatsShown: 12, seatsLive: 12 });
    expect((await Client.join(link)).roster.get(12)).toMatchObject({ name: 'No Camera', camera: false });
    await button(page, 'Unmute').click();
    await page.getByText('The microphone is blocked').waitFor();
  });

  test('explains devices that are unplugged in the hall until they are back, the microphone muted', async () => {
    const { link } = await serve();
    const browser = await testChromium(chromium, fakeDevices());
    const page = await openDoor(browser, link, { init: [PLUGGABLE, REAL_BACKGROUND] });
    await takeSeat(page, 'Ada');
    await button(page, 'Unmute').click();
    const other = await Client.join(link);
    const ada = () => other.roster.get(0);
    await eventually(ada).toMatchObject({ camera: true, microphone: true });

    await page.evaluate('plug(false)');
    await page.getByText('No camera was found').waitFor();
    await page.getByText('No microphone was found').waitFor();
    await eventually(ada).toMatchObject({ camera: false, microphone: false });

    await page.evaluate('plug(true)');
    await page.getByText('Your microphone is back').waitFor();
    await eventually(ada).toMatchObject({ camera: true, microphone: false });
    expect(await page.getByText('was found').count()).toBe(0);
    expect(page.faults).toEqual([]);
  });

  test('says what to do on an insecure page, in a browser that is too old, and at a wrong link', async () => {
    const { link } = await serve();
    const browser = await testChromium(chromium, [
      '--host-resolver-rules=MAP hall.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ]);
    for (const [address, init, heading] of [
      [link.replace('127.0.0.1', 'hall.test'), [], 'This link needs HTTPS'],
      [link, ['delete window.WebAssembly'], 'This browser cannot show the hall'],
      [link.replace('main', 'other'), [], 'There is no hall at this link'],
    ]) {
      const page = await openDoor(browser, address, { init });
      await page.getByRole('heading', { name: heading }).waitFor();
      await expectAccessible(page);
    }
  });
});
