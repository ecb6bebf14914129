import { readFile } from 'node:fs/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Crowd } from '../../src/crowd/crowd.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const TOKEN = 'the-operators-own-token';
const TITLE = '<img src=x> Optics';
const NAME = '<b>Ada</b>';

const box = (scope, name) => scope.getByRole('textbox', { name, exact: true });

async function choose(page, label, file) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, label).click()]);
  await chooser.setFiles(file);
}

async function opensDoor(link) {
  const { origin, pathname, hash } = new URL(link);
  const body = JSON.stringify({ key: 'a-key-of-sixteen-or-more', secret: hash.slice(1) });
  const headers = { 'content-type': 'application/json' };
  return (await fetch(`${origin}${pathname}/door`, { method: 'POST', headers, body })).ok;
}

describe.skipIf(!chromium)('the home page', () => {
  test('makes a hall, sets it up and deletes it', async () => {
    const node = await testNode({ adminToken: TOKEN });
    const page = await openDoor(await testChromium(chromium), new URL('/', node.link).href, {
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    const addresses = [];
    page.on('request', (request) => addresses.push(request.url()));

    await box(page, 'Title').fill(TITLE);
    await page.getByLabel('Your token').fill('a guess');
    await button(page, 'Make a hall').click();
    await page.getByText('does not accept this token').waitFor();
    await expectAccessible(page);
    await page.getByLabel('Your token').fill(TOKEN);
    await page.getByRole('checkbox', { name: 'Run it as a lecture' }).check();
    await button(page, 'Make a hall').click();
    await page.getByRole('heading', { name: TITLE }).waitFor();
    const hostUrl = await box(page, 'Host link').inputValue();
    const firstInvitation = await box(page, 'Invitation link').inputValue();
    await button(page, 'Copy Invitation link').click();
    await eventually(() => page.evaluate('navigator.clipboard.readText()')).toBe(firstInvitation);
    await expectAccessible(page);

    await button(page, 'Set up the hall').click();
    const setup = page.getByRole('dialog', { name: 'Set up the hall' });
    const id = new URL(hostUrl).pathname.split('/')[2];
    await fetch(new URL(`/api/halls/${id}/links`, node.link), {
      method: 'POST',
      headers: { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' },
      body: JSON.stringify({ kind: 'personal', name: NAME }),
    });
    await setup.getByText(NAME, { exact: true }).waitFor();
    await expectAccessible(page);
    await button(setup, `Copy link of ${NAME}`).click();
    await eventually(() => page.evaluate('navigator.clipboard.readText()')).not.toBe(firstInvitation);
    const personal = await page.evaluate('navigator.clipboard.readText()');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(setup, 'Download all for a mail merge').click(),
    ]);
    expect(download.suggestedFilename()).toMatch(/invitations.*\.csv$/);
    expect(await readFile(await download.path(), 'utf8')).toContain(personal);
    await button(setup, `Withdraw link of ${NAME}`).click();
    await button(setup, 'Withdraw').click();
    await setup.getByText('Withdrawn (1)').waitFor();

    await button(setup, 'Replace invitation link').click();
    await expectAccessible(page);
    await button(setup, 'Replace').click();
    await setup.getByText('Replaced.').waitFor();
    const invitation = await box(setup, 'Invitation link').inputValue();
    expect(await Promise.all([firstInvitation, personal, invitation].map(opensDoor))).toEqual([false, false, true]);

    const info = () => node.halls.get(id).state.info;
    expect(info()).toMatchObject({ floor: 'moderated', lobby: true });
    await setup.getByRole('tab', { name: 'Invite' }).press('ArrowRight');
    await box(setup, 'Seat limit').fill('200');
    await setup.getByRole('checkbox', { name: 'Lobby' }).uncheck();
    expect(info().chat).toBe(true);
    await setup.getByRole('checkbox', { name: 'Chat' }).uncheck();
    await eventually(info).toMatchObject({ seatLimit: 200, lobby: false, chat: false });
    await expectAccessible(page);

    await setup.getByRole('tab', { name: 'Look' }).click();
    await setup.getByRole('radio', { name: 'Ocean' }).check();
    const wide = await page.evaluate(() => {
      const canvas = Object.assign(document.createElement('canvas'), { width: 6000, height: 3000 });
      canvas.getContext('2d').fillRect(0, 0, 3000, 3000);
      return canvas.toDataURL().split(',')[1];
    });
    const photo = { name: 'wide.png', mimeType: 'image/png', buffer: Buffer.from(wide, 'base64') };
    await choose(page, 'Upload backdrop', photo);
    await eventually(() => setup.getByAltText('The uploaded backdrop').evaluate((img) => img.naturalWidth)).toBe(1920);
    const opacities = await setup.getByAltText('The uploaded backdrop').evaluate((img) => {
      const context = new OffscreenCanvas(8, 1).getContext('2d');
      context.drawImage(img, 0, 0, 8, 1);
      return [0, 7].map((x) => context.getImageData(x, 0, 1, 1).data[3]);
    });
    expect(opacities).toEqual([255, 0]);
    expect(info().look).toBe('ocean');
    await choose(page, 'Upload chair', photo);
    await eventually(() =>
      setup.getByAltText('The uploaded chair').evaluate((img) => img.naturalWidth),
    ).toBeGreaterThan(0);
    await button(setup, 'Remove chair').click();
    await setup.getByAltText('The uploaded chair').waitFor({ state: 'detached' });
    expect(info()).toMatchObject({ chair: null, backdrop: expect.any(String) });
    await expectAccessible(page);

    await setup.getByRole('tab', { name: 'Meetings' }).click();
    await setup.getByText('No meetings to show').waitFor();
    await expectAccessible(page);
    await page.keyboard.press('Escape');
    await setup.waitFor({ state: 'detached' });
    await eventually(() => box(page, 'Invitation link').inputValue()).toBe(invitation);

    await page.reload();
    await button(page, `Delete: ${TITLE}`).click();
    await button(page, 'Delete').click();
    await page.getByText(/^Deleted/).waitFor();
    expect(await opensDoor(hostUrl)).toBe(false);
    await button(page, 'Forget the token').click();
    await page.getByText('You need a link from your host').waitFor();
    expect(await page.evaluate('JSON.stringify(localStorage)')).not.toContain(TOKEN);
    const secrets = [TOKEN, ...[hostUrl, invitation, personal].map((link) => new URL(link).hash.slice(1))];
    expect(addresses.filter((address) => secrets.some((secret) => address.includes(secret)))).toEqual([]);
    expect(page.faults).toEqual([]);
  });

  test('says that the main hall is emptied, and that it opens with no link', async () => {
    const node = await testNode({ adminToken: TOKEN });
    const page = await openDoor(await testChromium(chromium), new URL('/', node.link).href);
    await page.getByLabel('Your token').fill(TOKEN);
    await button(page, 'Show existing halls').click();
    await button(page, 'Set up: Main hall').click();
    const before = await box(page, 'Host link').inputValue();
    await button(page, 'Withdraw invitation link').click();
    await button(page, 'Withdraw').click();
    await page.getByText('this hall still opens with no link').waitFor();
    expect(await opensDoor(node.link)).toBe(true);
    await button(page, 'Close').click();

    await button(page, 'Empty: Main hall').click();
    await expectAccessible(page);
    await button(page, 'Empty').click();
    await page.getByText(/^Emptied.*It has new links/).waitFor();
    await button(page, 'Set up: Main hall').click();
    const after = await box(page, 'Host link').inputValue();
    expect(await Promise.all([before, after].map(opensDoor))).toEqual([false, true]);
  });
});

describe.skipIf(!chromium)('the set-up dialog', () => {
  test('follows another host’s changes, and a limit that is too small is told and mended', async () => {
    const { hostUrl, inviteUrl, server } = testHall(await testNode());
    const other = await Client.join(hostUrl);
    const page = await openDoor(await testChromium(chromium), hostUrl);
    const follows = async (scheme, name) => {
      await page.getByRole('tab', { name: 'Bandwidth' }).click();
      await other.ask({ type: 'configure', settings: { scheme } });
      await page.getByRole('radio', { name, checked: true }).waitFor();
    };
    await button(page, 'Set up the hall').click();
    await follows('mrf', 'Basic needs first');
    await button(page, 'Close').click();
    await takeSeat(page, 'Ada');
    const crowd = new Crowd(new URL(inviteUrl));
    onTestFinished(() => crowd.close());
    await crowd.fill({ size: 6 });
    await button(page, 'Host').click();
    await follows('votes', 'By recent attention');

    await box(page, 'Limit, in kb/s').fill('8');
    await page.keyboard.press('Enter');
    await page.getByText('The small pictures alone need').waitFor();
    await expectAccessible(page);
    await button(page, 'Close').click();
    await page.getByRole('button', { name: /^Raise it to/ }).click();
    await page.getByText('is too small').waitFor({ state: 'detached' });
    expect(server.state.info.bandwidthKbps).toBeGreaterThan(8);
    expect(page.faults).toEqual([]);
  });

  test('gives a host who replaces their own link the new one, and moves them to it', async () => {
    const { hostUrl } = testHall(await testNode());
    const page = await openDoor(await testChromium(chromium), hostUrl);
    await takeSeat(page, 'Ada');
    await button(page, 'Host').click();

    await button(page, 'Replace host link').click();
    const declined = await box(page, 'New host link').inputValue();
    await button(page, 'Cancel').click();
    await eventually(() => opensDoor(declined)).toBe(false);
    expect(await opensDoor(hostUrl)).toBe(true);

    await button(page, 'Replace host link').click();
    const fresh = await box(page, 'New host link').inputValue();
    // The cut-off by the old link then comes well before the reload.
    await page.route('**/links/*', async (route) => {
      const response = await route.fetch();
      await page.waitForTimeout(500);
      await route.fulfill({ response });
    });
    const addresses = [];
    page.on('framenavigated', (frame) => addresses.push(frame.url()));
    await Promise.all([page.waitForEvent('load'), button(page, 'Move to the new link').click()]);
    expect(new Set(addresses)).toEqual(new Set([fresh.split('#')[0]]));
    expect(await Promise.all([hostUrl, fresh].map(opensDoor))).toEqual([false, true]);
    await button(page, 'Host').click();
    await page.setViewportSize(PHONE.viewport);
    expect(await box(page, 'Host link').inputValue()).toBe(fresh);
    await expectAccessible(page);
    expect(page.faults).toEqual([]);
  });
});
