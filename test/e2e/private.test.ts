import { expect, test } from 'vitest';
import { CLOSE } from '../../src/protocol/rungs.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices, writeBeeps, writeColourClip } from '../support/media.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, findColour, fromMenu, openDoor, REAL_BACKGROUND, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const GREEN = [30, 200, 60];
const BLUE = [40, 70, 230];
const [ADA_HZ, BEN_HZ, STAGE_HZ] = [600, 1500, 2600];
const SECRET = 'Between us <img src=x onerror="throw 1">';
const NO_CAMERA = `sessionStorage['amphitheater.cameraWanted'] = 'false'`;

async function attendee(link, name, hz, rgb?) {
  const folder = testFolder();
  const devices = fakeDevices({ video: rgb && writeColourClip(folder, rgb), audio: writeBeeps(folder, hz) });
  const page = await openDoor(await testChromium(chromium, devices), link, {
    init: [rgb ? REAL_BACKGROUND : NO_CAMERA, EAVESDROP],
    viewport: { width: 1000, height: 640 },
  });
  await takeSeat(page, name);
  return page;
}

const panel = (page) => page.getByRole('complementary', { name: 'Private talk' });
const says = (page, words) => page.locator('[aria-live]').getByText(words).waitFor();

async function hears(page, hz) {
  await page.evaluate('forgetSound()');
  await eventually(() => page.evaluate(`loudestAt(${hz})`)).toBeGreaterThan(-45);
}

async function choose(page, name) {
  await page.getByRole('button', { name: /^People/ }).click();
  await page.getByRole('option', { name }).click();
  return button(page.getByRole('group', { name: /^Actions for/ }), 'Talk privately');
}

test.skipIf(!chromium)(
  'two talk in private beside the stage, until the host turns it off',
  { timeout: 240_000 },
  async () => {
    const { hostUrl, inviteUrl } = testHall(await testNode());
    const [host, ada, ben] = await Promise.all([
      attendee(hostUrl, 'Lecturer', STAGE_HZ),
      attendee(inviteUrl, 'Ada', ADA_HZ, GREEN),
      attendee(inviteUrl, 'Ben', BEN_HZ, BLUE),
    ]);
    const third = await Client.join(inviteUrl, { name: 'Third' });
    const pair = [...third.roster.values()]
      .filter(({ role, name }) => !role && name !== 'Third')
      .map(({ seat }) => seat);
    const closeUps = () => third.of('section').filter(({ rung, frame }) => rung === CLOSE.id && !frame.ended);
    const pairVoices = () => third.of('voice').filter(({ seat }) => third.roster.get(seat)?.name !== 'Lecturer');
    third.send({ type: 'watch', sections: 'all', close: pair, stage: true });
    await button(host, 'Step on stage').click();
    await button(host, 'Unmute').click();
    await button(ada, 'Unmute').click();
    await third.until(() => closeUps().length > 0 && pairVoices().length > 0);

    const ask = await choose(ada, /Ben/);
    await ask.click();
    await button(ben, 'Decline').click();
    await says(ada, /Ben.* cannot talk privately now/);
    await ask.click();
    await says(ben, /Ada.* asks to talk privately/);
    await button(ben, 'Accept').click();
    for (const page of [ada, ben]) await says(page, 'Your microphone is off. Nobody hears you');
    // Whatever was on its way before the talk has arrived once the third is told that Ada is muted.
    await third.until(() => pair.every((seat) => !third.roster.get(seat).microphone));
    await third.settle();
    third.records.length = 0;

    await ada.getByRole('textbox', { name: /^Private message to/ }).fill(SECRET);
    await ada.keyboard.press('Enter');
    await panel(ben).getByRole('log').getByText(SECRET).waitFor();
    await eventually(async () => (await findColour(panel(ben), GREEN)).pixels).toBeGreaterThan(20_000);
    await eventually(async () => (await findColour(panel(ada), BLUE)).pixels).toBeGreaterThan(20_000);
    // The host heard Ada before the talk, and a gap in her beep is a click at every pitch.
    await host.evaluate('forgetSound()');
    for (const page of [ada, ben]) await button(page, 'Unmute in private').click();
    await Promise.all([hears(ben, ADA_HZ), hears(ada, BEN_HZ)]);
    await Promise.all([hears(ben, STAGE_HZ), hears(ada, STAGE_HZ)]);
    await expectAccessible(ada);
    await button(ada, 'Unmute').click({ force: true });
    await says(ada, 'The hall cannot hear you during a private talk');
    expect(closeUps()).toEqual([]);

    await button(host, 'Host').click();
    await host.getByRole('tab', { name: 'Bandwidth' }).click();
    const sentPrivately = host
      .getByRole('row', { name: /In a group or a private talk/ })
      .getByRole('cell')
      .last();
    await eventually(async () => Number.parseFloat(await sentPrivately.textContent())).toBeGreaterThan(0);
    await host.getByRole('tab', { name: 'Rules' }).click();
    await host.getByRole('checkbox', { name: 'Private talk' }).uncheck();
    for (const page of [ada, ben]) await says(page, /A host has ended the private talk.*Your microphone is off/);
    expect(await (await choose(ben, /Ada/)).count()).toBe(0);

    // A second of the stage's voice is time enough for a microphone that was left on to give itself away.
    const heard = third.of('voice').length;
    await third.until(() => third.of('voice').length > heard + 50);
    expect(pairVoices()).toEqual([]);
    expect(third.messages.filter(({ type }) => type.startsWith('private'))).toEqual([]);
    expect(JSON.stringify(third.messages)).not.toContain('Between us');
    expect(await host.evaluate(`loudestAt(${BEN_HZ})`)).toBeLessThan(-60);
    await button(ben, 'Unmute').click();
    await hears(host, BEN_HZ);
    expect([host.faults, ada.faults, ben.faults]).toEqual([[], [], []]);
  },
);

test.skipIf(!chromium)('push to talk governs the private microphone, and never slips over to the hall', async () => {
  const { inviteUrl } = testHall(await testNode());
  const ben = await Client.join(inviteUrl, { name: 'Ben' });
  const ada = await attendee(inviteUrl, 'Ada', ADA_HZ);
  await ben.ask({ type: 'privateAsk', seat: 1 });
  await button(ada, 'Accept').click();
  await button(ada, 'Unmute in private').click();
  await ben.until(() => ben.of('voice').length > 0);
  const fallsSilent = async () => {
    await says(ada, 'Your microphone is off');
    await eventually(async () => {
      ben.records.length = 0;
      // Longer than the gap between two beeps.
      await ada.waitForTimeout(600);
      return ben.of('voice');
    }).toEqual([]);
  };

  await fromMenu(ada, 'Settings');
  await ada.getByRole('checkbox', { name: 'Push to talk' }).click();
  await button(ada.getByRole('dialog'), 'Close').click();
  await fallsSilent();
  await button(ada, 'Hold to talk in private').hover();
  await ada.mouse.down();
  await ben.until(() => ben.of('voice').length > 0);
  await ada.mouse.up();
  await fallsSilent();
  await ada.keyboard.down('Space');
  await ben.until(() => ben.of('voice').length > 0);
  await ada.keyboard.up('Space');
  await fallsSilent();
  await expectAccessible(ada);

  await ben.ask({ type: 'privateEnd' });
  await says(ada, /Ben.* left the private talk/);
  await ada.keyboard.down('Space');
  await says(ada, 'Dismiss it, and the space bar');
  await fallsSilent();
  await ada.keyboard.up('Space');
  await button(ada.getByRole('navigation'), 'Dismiss').click();
  await ada.keyboard.down('Space');
  await ben.until(() => ben.roster.get(1).microphone);
  expect(ada.faults).toEqual([]);
});
