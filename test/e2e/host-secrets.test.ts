/** What a host leaves behind in a browser that somebody else uses next. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { AWAY_MS } from '../../src/web/door/host-secrets.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, openTab, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const TOKEN = 'the-operators-own-token';
const [HOST, REFUSED] = ['You are the host.', 'You cannot come in by this link'];

const stored = (page) => page.evaluate('JSON.stringify([localStorage, sessionStorage])');
const shows = (page, words) => page.getByText(words).waitFor();

async function expectInNewTab({ context }, link, words) {
  const tab = await openTab(context, link);
  await shows(tab, words);
  await tab.close();
}

async function computer(link) {
  const page = await openDoor(await testChromium(chromium), link);
  return { page, context: page.context() };
}

describe.skipIf(!chromium)('a shared computer', () => {
  test('Forget the token reaches every tab, and no address had a secret in it', async () => {
    const node = await testNode({ adminToken: TOKEN });
    const { hostUrl, inviteUrl } = testHall(node);
    const [bare, secret] = hostUrl.split('#');
    const home = new URL('/', bare).href;
    const shared = await computer(home);
    const { page, context } = shared;
    await page.getByLabel('Your token').fill(TOKEN);
    await button(page, 'Show existing halls').click();
    await shows(page, 'Halls on this server');
    await expectInNewTab(shared, home, 'Show existing halls');
    await page.getByRole('checkbox', { name: 'Remember the token' }).check();

    const addresses = [];
    const enter = async () => {
      const tab = await openTab(context, home);
      tab.on('framenavigated', (frame) => addresses.push(frame.url()));
      await button(tab, 'Enter as host: Optics 101').click();
      await shows(tab, HOST);
      return tab;
    };
    const [away, seated, listing] = [await enter(), await enter(), await openTab(context, home)];
    await away.goto(new URL('/healthz', home).href);
    await takeSeat(seated, 'Lecturer');
    await shows(listing, 'Halls on this server');
    const guest = await Client.join(inviteUrl);
    expect(guest.roster.size).toBe(2);

    await button(page, 'Forget the token').click();
    for (const tab of [seated, listing]) await shows(tab, 'Show existing halls');
    await eventually(() => guest.roster.size).toBe(1);
    for (const tab of [page, away, seated, listing])
      expect(await stored(tab)).not.toMatch(new RegExp(`${TOKEN}|${secret}`));
    await away.goBack();
    await shows(away, REFUSED);
    await expectInNewTab(shared, bare, REFUSED);
    expect(new Set(addresses)).toEqual(new Set([bare, home, `${home}healthz`]));
  });

  test.each(['Forget the token', 'Sign out'])('%s closes a recording that was downloaded', async (way) => {
    const data = testFolder();
    const { id, hostUrl } = testHall(await testNode({ adminToken: TOKEN, data }));
    mkdirSync(join(data, 'recordings', id), { recursive: true });
    writeFileSync(join(data, 'recordings', id, 'one.mp4'), 'the lecture');
    await Client.join(hostUrl);
    const atHome = way === 'Forget the token';
    const { page } = await computer(atHome ? new URL('/', hostUrl).href : hostUrl);
    if (atHome) {
      await page.getByLabel('Your token').fill(TOKEN);
      await button(page, 'Show existing halls').click();
    }
    await button(page, atHome ? 'Set up: Optics 101' : 'Set up the hall').click();
    await page.getByRole('tab', { name: 'Meetings' }).click();
    await page.getByRole('button', { name: /^All meetings/ }).click();
    const downloading = page.waitForEvent('download');
    await page.getByRole('button').filter({ hasText: 'Video' }).click();
    const download = await downloading;
    expect(readFileSync(await download.path(), 'utf8')).toBe('the lecture');
    const status = () => page.evaluate(async (url) => (await fetch(url)).status, download.url());
    expect(await status()).toBe(200);

    await button(page, 'Close').click();
    await button(page, way).click();
    if (!atHome) await button(page.getByRole('dialog'), way).click();
    await shows(page, 'Show existing halls');
    expect(await status()).toBe(401);
  });

  test('a host link lasts as long as its tab, unless the host asks for more', async () => {
    const { hostUrl } = testHall(await testNode());
    const [bare, secret] = hostUrl.split('#');
    const shared = await computer(hostUrl);
    const { page } = shared;
    await shows(page, HOST);
    await page.reload();
    await shows(page, HOST);
    await expectInNewTab(shared, bare, REFUSED);

    // As a tab that is closed, and brought back by whoever comes next.
    await page.goto(new URL('/healthz', bare).href);
    await page.evaluate(`sessionStorage['amphitheater.leftAt'] -= ${AWAY_MS}`);
    await page.goBack();
    await shows(page, REFUSED);

    // Version 0.1.0 kept it for every tab. That works once more.
    await page.evaluate(`localStorage['amphitheater.secret' + location.pathname] = '"${secret}"'`);
    await page.reload();
    await shows(page, HOST);
    await expectInNewTab(shared, bare, REFUSED);

    await page.getByRole('checkbox', { name: 'Remember me as host' }).check();
    await expectInNewTab(shared, bare, HOST);
    await button(page, 'Sign out').click();
    await expectAccessible(page);
    await button(page.getByRole('dialog'), 'Sign out').click();
    await shows(page, 'Show existing halls');
    expect(await stored(page)).not.toContain(secret);
    await expectInNewTab(shared, bare, REFUSED);
    expect(page.faults).toEqual([]);
  });
});
