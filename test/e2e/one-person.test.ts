/** A browser is one person in a hall, and a press of Take a seat is for one meeting. */
import { describe, expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices } from '../support/media.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, findColour, openDoor, openTab, REAL_BACKGROUND, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const ROLE_COLOUR = [180, 196, 255];
const OTHER_TAB = 'already in this hall in another tab';
const NO_STORAGE = `for (const name of ['localStorage', 'sessionStorage']) {
  Object.defineProperty(window, name, { get() { throw new DOMException('', 'SecurityError') } });
}`;

const controls = (page) => page.getByRole('navigation', { name: 'Controls' });
const named = (client, name) => [...client.roster.values()].filter((attendee) => attendee.name === name);
const openChat = (page) => page.getByRole('button', { name: /^Chat/ }).click();
const chatOf = (page) => page.getByRole('log', { name: 'Chat' }).locator('.said > p').allTextContents();

async function lecture(options = {}, flags = []) {
  const node = await testNode(options);
  const hall = await testHall(node);
  const [host, browser] = await Promise.all([
    Client.join(hall.hostUrl, { name: 'Host' }),
    testChromium(chromium, flags),
  ]);
  const restart = () => testNode({ ...options, port: node.address.port });
  return { node, ...hall, host, browser, restart };
}

/** Lines numbered from `first`, a few from each connection, so that none passes its rate. */
async function writeLines(hostUrl, first, count) {
  const ids = [];
  while (ids.length < count) {
    const writer = await Client.join(hostUrl, { name: 'Writer' });
    for (let i = 0; i < 5 && ids.length < count; i++) {
      ids.push((await writer.ask({ type: 'chat', text: `Line ${first + ids.length}` })).id);
    }
    await writer.close();
  }
  return ids;
}

describe.skipIf(!chromium)('one person', () => {
  test('a second tab takes over the seat, the hand and the stage, and the two never fight', async () => {
    const { host, browser, inviteUrl } = await lecture({}, fakeDevices());
    const first = await openDoor(browser, inviteUrl, { init: [REAL_BACKGROUND] });
    const second = await openTab(first.context(), inviteUrl);
    await button(second, 'Take a seat').waitFor();
    await takeSeat(first, 'Ada');
    const ada = () => named(host, 'Ada');
    // The speaker has no button to raise a hand, so she is on the panel.
    await host.ask({ type: 'stage', place: 'speaker' });
    await button(first, 'Step on stage').click();
    await button(first, 'Leave stage').waitFor();
    for (const name of ['Raise hand', 'Unmute']) await button(first, name).click();
    await eventually(ada).toMatchObject([{ stage: 1, hand: true, microphone: true, camera: true }]);
    const [{ seat, handAt }] = ada();
    const carried = [{ seat, handAt, hand: true, stage: 1, microphone: false, camera: true }];

    await second.getByText(OTHER_TAB).waitFor();
    await eventually(() => second.getByLabel('Your name').inputValue()).toBe('Ada');
    await expectAccessible(second);
    await button(second, 'Take a seat').click();
    await first.getByText(OTHER_TAB).waitFor();
    await eventually(ada).toMatchObject(carried);

    await first.reload();
    await first.getByText(OTHER_TAB).waitFor();
    await second.reload();
    await button(second, 'Lower hand').waitFor();
    await eventually(ada).toMatchObject(carried);
    expect(await button(first, 'Take a seat').isEnabled()).toBe(true);

    // The tab with the seat is closed before the other is pressed.
    await first.getByText(OTHER_TAB).waitFor();
    await second.close();
    await first.getByText(OTHER_TAB).waitFor({ state: 'detached' });
    await button(first, 'Take a seat').click();
    await button(first, 'Leave stage').waitFor();
    await eventually(ada).toMatchObject(carried);

    await button(first, 'Stop camera').click();
    await host.ask({ type: 'moderate', action: 'blank', seat });
    const third = await openTab(first.context(), inviteUrl);
    await takeSeat(third, 'Grace');
    await eventually(() => named(host, 'Grace')).toMatchObject([
      { hand: false, stage: null, camera: false, blanked: true },
    ]);
    await first.close();
    await button(third, 'Raise hand').click();
    await eventually(() => [...host.roster.values()]).toMatchObject([{ name: 'Host' }, { name: 'Grace', hand: true }]);
    expect([first.faults, second.faults, third.faults]).toEqual([[], [], []]);
  });

  test('a tab that has lost its connection yields, and a withdrawn link lasts over a reload but not over Leave', async () => {
    const { node, browser, id, hostUrl, inviteUrl, restart } = await lecture({ data: testFolder() });
    const first = await openDoor(browser, inviteUrl);
    await takeSeat(first, 'Ada');
    await button(first, 'Raise hand').click();
    const second = await openTab(first.context(), inviteUrl);
    await second.getByText(OTHER_TAB).waitFor();
    await node.close();
    await first.getByText('Reconnecting').waitFor();
    await button(second, 'Take a seat').click();
    await first.getByText(OTHER_TAB).waitFor();
    await restart();
    await button(second, 'Lower hand').waitFor();

    const api = (path, method) =>
      fetch(new URL(`/api/halls/${id}/links${path}`, hostUrl), {
        method,
        headers: { authorization: `Bearer ${new URL(hostUrl).hash.slice(1)}` },
      });
    const { links } = await (await api('')).json();
    expect((await api(`/${links.find(({ url }) => url === inviteUrl).id}`, 'DELETE')).ok).toBe(true);
    await second.reload();
    await button(second, 'Lower hand').waitFor();
    await button(second, 'Leave').click();
    await first.getByText(OTHER_TAB).waitFor({ state: 'detached' });
    await button(first, 'Take a seat').click();
    await first.getByText('This link has been withdrawn').waitFor();
  });

  test('namesakes and hosts are told apart, and a removal holds in every tab until it is undone', async () => {
    const { browser, hostUrl, inviteUrl, host: other } = await lecture();
    await Client.join(inviteUrl, { name: 'Ada' });
    const ada = await openDoor(browser, inviteUrl);
    await ada.getByLabel('Your name').fill('\u3164\u200b\u2800');
    await button(ada, 'Take a seat').click();
    await ada.getByText('Enter your name').waitFor();
    await takeSeat(ada, '\u202eAda');
    const marked = async () => (await findColour(ada.getByRole('application'), ROLE_COLOUR, 3)).pixels;
    await eventually(marked).toBeGreaterThan(200);
    await other.close();
    await Client.join(inviteUrl, { name: 'Host' });
    await eventually(marked).toBe(0);

    const host = await openDoor(browser, hostUrl);
    await takeSeat(host, 'Lecturer');
    await button(ada, 'Raise hand').click();
    await host.getByText(/Ada \(2\) has a hand up/).waitFor();
    await host.getByRole('button', { name: /^People/ }).click();
    await host.getByRole('combobox', { name: /Search/ }).fill('ada 2');
    const remove = async (page) => {
      await host.getByRole('option', { name: /Ada \(2\)/ }).click();
      await button(host, 'Remove').click();
      await button(host.getByRole('dialog'), 'Remove').click();
      await page.getByText('ask the host to let you back').waitFor();
    };
    await remove(ada);
    const again = await openTab(ada.context(), inviteUrl);
    await again.getByText('A host has removed you').waitFor();
    await button(host, 'Undo').click();
    await host.getByText('may come back').waitFor();
    await again.reload();
    await takeSeat(again, 'Ada');

    await remove(again);
    await host.getByText('Removed: 1').click();
    await expectAccessible(host);
    await host.getByRole('button', { name: /^Let back: Ada/ }).click();
    for (const gone of [host.getByText('Removed: 1'), button(host, 'Undo')]) await gone.waitFor({ state: 'detached' });
    await takeSeat(again, 'Ada');
    expect([host.faults, ada.faults, again.faults]).toEqual([[], [], []]);
  });

  test('waiting at a closed hall outlasts a reload and a restart, and nothing of the last meeting comes along', async () => {
    const { node, host, browser, hostUrl, inviteUrl, restart } = await lecture({ data: testFolder() }, fakeDevices());
    const page = await openDoor(browser, inviteUrl, { init: [REAL_BACKGROUND] });
    const away = await openDoor(browser, inviteUrl, { init: [REAL_BACKGROUND] });
    await takeSeat(away, 'Away');
    await away.goto(new URL('/healthz', inviteUrl).href);
    await takeSeat(page, 'Ada');
    // The speaker has no button to raise a hand, so she is on the panel.
    await host.ask({ type: 'stage', place: 'speaker' });
    await button(page, 'Step on stage').click();
    await button(page, 'Leave stage').waitFor();
    for (const name of ['Raise hand', 'Unmute']) await button(page, name).click();
    await eventually(() => named(host, 'Ada')).toMatchObject([{ microphone: true, hand: true, stage: 1 }]);
    await openChat(page);
    await page.getByRole('textbox', { name: 'Message to everyone' }).fill('A draft');
    await button(page, 'Close').click();
    await host.ask({ type: 'chat', text: 'Last week' });
    await button(page, 'Chat: 1 new').waitFor();
    await host.ask({ type: 'end' });

    await page.getByText('so you will wait for a host').waitFor();
    await expectAccessible(page);
    await button(page, 'Take a seat').click();
    await page.getByText('muted, with your camera on').waitFor();
    await expectAccessible(page);
    const next = await Client.join(hostUrl, { name: 'Host' });
    await button(page, 'Chat').click();
    await page.getByText('No messages yet').waitFor();
    expect(await page.getByRole('textbox', { name: 'Message to everyone' }).inputValue()).toBe('');
    await eventually(() => named(next, 'Ada')).toMatchObject([
      { camera: true, microphone: false, hand: false, stage: null },
    ]);

    // A tab that is restored in a later meeting stays at the door.
    await away.goto(inviteUrl);
    await away.getByText('The meeting that you were in has ended').waitFor();
    expect(named(next, 'Away')).toEqual([]);
    await away.close();

    await next.ask({ type: 'end' });
    await page.getByText('The host has ended the meeting').waitFor();
    await page.reload();
    await page.getByText('Take a seat to wait here').waitFor();
    await button(page, 'Take a seat').click();
    await page.getByRole('switch', { name: 'Camera' }).click();
    await page.reload();
    await page.getByText('muted, with your camera off').waitFor();
    await node.close();
    await page
      .getByText(/Reconnecting|tries again/)
      .first()
      .waitFor();
    await restart();
    await page
      .getByText(/Reconnecting|tries again/)
      .first()
      .waitFor({ state: 'detached' });
    await page.getByRole('heading', { name: 'Waiting for a host to open the hall' }).waitFor();
    await Client.join(hostUrl);
    await button(controls(page), 'Start camera').waitFor();
    expect(page.faults).toEqual([]);
  });

  test('chat loads earlier lines in place, and has neither a gap nor a deleted line after a lost connection', async () => {
    const data = testFolder();
    const { node, browser, hostUrl, inviteUrl, restart } = await lecture({ data });
    const lines = (from, to) => Array.from({ length: to - from }, (_, i) => `Line ${from + i}`);
    const ids = await writeLines(hostUrl, 0, 130);
    const page = await openDoor(browser, inviteUrl);
    await takeSeat(page, 'Ada');
    await openChat(page);
    await eventually(() => chatOf(page)).toEqual(lines(30, 130));
    await expectAccessible(page);
    const read = page.getByText('Line 30', { exact: true });
    const top = await read.evaluate((line) => {
      line.closest('[role=log]').scrollTop = 0;
      return line.getBoundingClientRect().top;
    });
    const drift = async () => Math.abs((await read.boundingBox()).y - top);
    await eventually(() => chatOf(page)).toEqual(lines(0, 130));
    expect(await drift()).toBeLessThan(1.5);

    // The meeting goes on at another port, where the page cannot follow.
    await node.close();
    const meanwhile = await testNode({ data });
    const there = Object.assign(new URL(hostUrl), { port: meanwhile.address.port }).href;
    await writeLines(there, 130, 120);
    await (await Client.join(there)).ask({ type: 'delete', id: ids[5] });
    await meanwhile.close();
    await restart();
    await eventually(() => chatOf(page)).toEqual(lines(0, 250).filter((line) => line !== 'Line 5'));
    expect(await drift()).toBeLessThan(1.5);
    expect(page.faults).toEqual([]);
  });

  test('a mangled link reaches the door and is put right, and a dead one is not remembered', async () => {
    const { browser, inviteUrl } = await lecture();
    const [bare, secret] = inviteUrl.split('#');
    const page = await openDoor(browser, inviteUrl, { init: [NO_STORAGE] });
    await takeSeat(page, 'Stores Nothing');
    expect(page.faults).toEqual([]);
    await page.close();

    const first = await openDoor(browser, `${bare}%2523${secret}%E3%80%82>`);
    await takeSeat(first, 'Ada');
    expect(first.url()).toBe(inviteUrl);
    const visit = async (link, words) => {
      const tab = await openTab(first.context(), link);
      await tab.getByText(words).waitFor();
      const address = tab.url();
      await tab.close();
      return address;
    };
    expect(await visit(`${bare}/?fbclid=x#${secret}"%20&utm_source=y`, OTHER_TAB)).toBe(inviteUrl);
    await visit(`${bare}%23${secret.slice(0, 20)}`, 'Check that all of it was copied');
    await visit(bare, OTHER_TAB);
  });
});
