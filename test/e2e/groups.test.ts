import { expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices, writeBeeps, writeColourClip } from '../support/media.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, findColour, openDoor, REAL_BACKGROUND, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const GREEN = [30, 200, 60];
const [ADA_HZ, HOST_HZ] = [600, 2600];
const NO_CAMERA = `localStorage['amphitheater.cameraWanted'] = 'false'`;
const VEILED = `localStorage['amphitheater.veiled'] = 'true'`;
const VIEWPORT = { width: 1100, height: 700 };

async function attendee(browser, link, name, init = [NO_CAMERA]) {
  const page = await openDoor(browser, link, { init: [...init, EAVESDROP], viewport: VIEWPORT });
  await takeSeat(page, name);
  return page;
}

const ownGroup = (page) => page.getByRole('region', { name: 'Your group' });
const groupOf = (client) => client.messages.findLast(({ type }) => type === 'group')?.group;

async function hears(page, hz) {
  await page.evaluate('forgetSound()');
  await eventually(() => page.evaluate(`loudestAt(${hz})`)).toBeGreaterThan(-45);
}

test.skipIf(!chromium)(
  'a round with real sound: only a group hears its own, to the last frame',
  { timeout: 240_000 },
  async () => {
    const { hostUrl, inviteUrl, server } = testHall(await testNode(), { floor: 'moderated' });
    const folder = testFolder();
    const [beeping, green] = await Promise.all([
      testChromium(chromium, fakeDevices({ audio: writeBeeps(testFolder(), HOST_HZ) })),
      testChromium(chromium, fakeDevices({ video: writeColourClip(folder, GREEN), audio: writeBeeps(folder, ADA_HZ) })),
    ]);
    const host = await attendee(beeping, hostUrl, 'Lecturer');
    const ada = await attendee(green, inviteUrl, 'Ada', [REAL_BACKGROUND, VEILED]);
    const cy = await Client.join(inviteUrl, { name: 'Cy' });
    await Client.join(inviteUrl, { name: 'Di' });
    const ben = await attendee(beeping, inviteUrl, 'Ben');
    const fromAda = () => cy.of('voice').filter(({ seat }) => seat !== 0);

    await ben.getByRole('button', { name: /^People/ }).click();
    await ben.getByRole('option', { name: /Ada/ }).click();
    await button(ben, 'Sit beside').click();
    await ben.keyboard.press('Escape');
    await cy.until(() => cy.roster.get(4)?.sitsAt);
    await host.getByRole('button', { name: /^People/ }).click();
    await button(host, 'Talk with your neighbours').click();
    await host.getByLabel('People in a group').selectOption('2');
    await host.getByLabel('A task, if you like').fill('Why is the sky <b>blue</b>?');
    await expectAccessible(host);
    await button(host, 'Start').dblclick();
    await ownGroup(ben).getByText('Why is the sky <b>blue</b>?').waitFor();
    await ownGroup(ben).getByRole('img', { name: /Ada/ }).waitFor();

    await button(ada, 'Unmute in group').click();
    await hears(ben, ADA_HZ);
    expect((await findColour(ownGroup(ben), GREEN)).pixels).toBeLessThan(50);
    await expectAccessible(ada);
    await button(ada, 'Show me').click();
    await eventually(async () => (await findColour(ownGroup(ben), GREEN)).pixels).toBeGreaterThan(30_000);
    await button(host, 'Drop in on Group 1. Talking').waitFor();
    await button(host, 'Drop in on Group 2. Silent').waitFor();
    expect(await host.evaluate(`loudestAt(${ADA_HZ})`)).toBeLessThan(-90);
    await button(host, 'Unmute').click();
    await hears(ben, HOST_HZ);

    await ada.getByRole('textbox', { name: 'Message to your group' }).fill('Scattering?');
    await ada.keyboard.press('Enter');
    await ben.getByRole('log').getByText('Scattering?').waitFor();
    await ben.reload();
    await ben.getByRole('log').getByText('Scattering?').waitFor();
    await button(ben, 'Ask for help').click();
    await button(host.locator('.notices'), 'Drop in').click();
    await ownGroup(ada)
      .getByText(/Lecturer.* has dropped in/)
      .waitFor();
    await hears(host, ADA_HZ);
    expect(await ownGroup(host).locator('figcaption').allTextContents()).toEqual(['Ada', 'Ben']);
    // The lecturer's microphone has come along, and is the group's alone.
    await cy.until(() => cy.roster.get(0).aside);
    cy.records.length = 0;
    await hears(ada, HOST_HZ);
    await expectAccessible(host);
    expect(cy.of('voice')).toEqual([]);
    await button(host, 'Speak to everyone').click();
    await cy.until(() => cy.of('voice').length > 0);
    await button(host, 'Leave group').click();

    await ben.getByRole('textbox', { name: 'Your group’s answer' }).fill('Rayleigh');
    await server.ask({ type: 'configure', settings: { floor: 'open' } });
    await button(host, 'Bring back').click();
    await ownGroup(ada)
      .getByText(/Back to the hall in/)
      .waitFor();
    await ownGroup(ada).waitFor({ state: 'detached' });
    // Pressed as by someone who has not yet seen that the group is gone.
    await button(ada, 'Unmute').dispatchEvent('click');
    await ada.getByText('so the whole hall would hear you').waitFor();
    await button(ben, 'Hand in').click();
    await button(host, 'Read').click();
    await button(host, 'Put on screen').click();
    await ada
      .getByRole('figure', { name: /Answer from.*Group 1/ })
      .getByText('Rayleigh')
      .waitFor();
    const heard = cy.of('voice').length;
    await cy.until(() => cy.of('voice').length > heard + 50);
    expect([fromAda(), JSON.stringify(cy.messages).includes('Scattering'), groupOf(cy)]).toEqual([[], false, null]);
    await eventually(async () => {
      if (await button(ada, 'Unmute').isVisible()) await button(ada, 'Unmute').click();
      return fromAda().length;
    }).toBeGreaterThan(0);
    expect([host.faults, ada.faults, ben.faults]).toEqual([[], [], []]);
  },
);

test.skipIf(!chromium)(
  'a host arranges groups by hand and moves someone, and attendees choose theirs or a free seat',
  async () => {
    const { hostUrl, inviteUrl, server } = testHall(await testNode());
    const browser = await testChromium(chromium);
    const host = await attendee(browser, hostUrl, 'Lecturer');
    const people = [];
    for (const name of 'ABCDEFGHIJ') people.push(await Client.join(inviteUrl, { name: `Student ${name}` }));
    const [a, b] = people;
    await host.getByRole('button', { name: /^People/ }).click();
    await button(host, 'Talk with your neighbours').click();
    await host.getByLabel('People in a group').selectOption('5');
    await host.getByLabel('Who is together').selectOption('hand');
    await button(host, 'Arrange…').click();
    for (const [name, to] of [
      ['A', 'New group'],
      ['J', 'Group 3'],
    ]) {
      await button(host.getByRole('dialog'), `Student ${name}`).click();
      await button(host, `Move here: ${to}`).click();
    }
    await expectAccessible(host);
    await button(host.getByRole('dialog'), 'Start').click();
    await a.until(() => String(groupOf(a)?.seats) === '1,10');
    await button(host, 'All groups').click();
    await button(host, 'Student B').click();
    await button(host, 'Move here: Group 3').click();
    await b.until(() => groupOf(b)?.number === 3);
    await expectAccessible(host);
    const { endsAt } = server.state.round;
    await button(host, '+1 min').click();
    await eventually(() => server.state.round.endsAt).toBe(endsAt + 60_000);
    await server.ask({ type: 'endGroups' });

    const kim = await attendee(browser, inviteUrl, 'Kim');
    await Promise.all(people.slice(2, 4).map((client) => client.close()));
    const room = kim.locator('.audience > canvas');
    const { width, height } = await room.boundingBox();
    let tries = 0;
    await eventually(async () => {
      await kim.keyboard.press('Escape');
      await room.click({ position: { x: width * (0.1 + ((0.13 * tries++) % 0.8)), y: 0.85 * height }, force: true });
      await kim.waitForTimeout(500);
      return button(kim, 'Sit here').isVisible();
    }).toBe(true);
    await button(kim, 'Sit here').click();
    await a.until(() => [3, 4].includes(a.roster.get(11)?.sitsAt));

    await server.ask({ type: 'startGroups', by: 'choice', size: 3, seconds: 600 });
    await a.ask({ type: 'joinGroup', group: [...server.state.rows.groups.keys()][1] });
    await kim.getByRole('listitem').filter({ hasText: 'Student A' }).getByRole('button', { name: /^Join/ }).click();
    await ownGroup(kim).getByRole('heading', { name: 'Group 2' }).waitFor();
    expect([host.faults, kim.faults]).toEqual([[], []]);
  },
);
