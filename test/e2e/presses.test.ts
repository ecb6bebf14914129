/** A press or a key reaches whom it was meant for, or nobody. */
import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { MAX_WORDS_LENGTH } from '../../src/protocol/limits.ts';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, DESKTOP, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');

/** A host at a page whose clock can be stopped, so that "a moment later" is so on any machine. */
async function hosting(settings, device = DESKTOP) {
  const hall = testHall(await testNode(), settings);
  const page = await openDoor(await testChromium(chromium), hall.hostUrl, device);
  await page.clock.install();
  await takeSeat(page, 'Host');
  const join = async (name, key = randomUUID(), url = hall.inviteUrl) => {
    const client = await Client.join(url, { name, key });
    onTestFinished(() => client.close());
    return Object.assign(client, { key });
  };
  /** Aims at a control, lets `meanwhile` happen, and presses that spot before any time has passed for the page. */
  const pressAfter = async (control, meanwhile, clickCount = 1) => {
    await control.hover();
    const { x, y, width, height } = await control.boundingBox();
    const spot = [x + width / 2, y + height / 2];
    const press = async (count) => {
      if (device.hasTouch) return page.touchscreen.tap(...spot);
      await page.mouse.move(...spot);
      for (const way of ['down', 'up']) await page.mouse[way]({ clickCount: count });
    };
    await page.clock.pauseAt(await page.evaluate('Date.now() + 5000'));
    await meanwhile(() => press(1));
    await press(clickCount);
    await page.clock.resume();
  };
  /** A double click whose second half comes once `changed` has. */
  const pressTwice = (control, changed) => pressAfter(control, (press) => press().then(changed), 2);
  /** The node takes one connection's requests in order, so it has dealt with all earlier presses after this. */
  const settle = async () => {
    await button(page, 'Raise hand').press('Enter');
    await eventually(() => hall.server.state.inSeat(0).attendee.hand).toBe(true);
    await button(page, 'Lower hand').press('Enter');
    await eventually(() => hall.server.state.inSeat(0).attendee.hand).toBe(false);
  };
  const named = (holds) =>
    [...hall.server.state.members.values()].flatMap(({ attendee }) => (holds(attendee) ? attendee.name : []));
  return { hall, page, join, pressAfter, pressTwice, settle, named };
}

async function openSetup(page) {
  if (!(await button(page, 'Host').isVisible())) await button(page, 'View and more').click();
  await button(page, 'Host').click();
}

const gone = (locator) => () => eventually(() => locator.count()).toBe(0);
const come = (locator) => () => eventually(() => locator.count()).toBe(1);

test.skipIf(!chromium).each([
  ['mouse', DESKTOP],
  ['finger', PHONE],
])('a %s never presses what has just moved under it', async (_, device) => {
  const { hall, page, join, pressAfter, pressTwice, settle, named } = await hosting({ lobby: true }, device);
  const guests = {};
  const arrive = async (...names) => {
    for (const name of names) guests[name] = await join(name);
  };

  // Admit turns into Admit all
  await arrive('Ada');
  await pressAfter(button(page, 'Admit'), () =>
    arrive('Bo', 'Cy', 'Di', 'Ed', 'Flo').then(come(button(page, 'Admit all'))),
  );
  await button(page, 'See who').click();
  await pressTwice(button(page, 'Admit: Ada'), gone(button(page, 'Admit: Ada')));
  await pressTwice(button(page, 'Turn away: Bo'), gone(button(page, 'Admit: Bo')));
  await pressAfter(button(page, 'Admit: Cy'), () => guests.Cy.close().then(gone(button(page, 'Admit: Cy'))));
  await settle();
  expect(named(() => true)).toEqual(['Host', 'Ada']);
  await page.getByRole('heading', { name: 'Lobby: 3' }).waitFor();
  await button(page, 'Admit all').click();
  await button(page, 'Close').click();

  // The next hand takes the prompt
  for (const name of ['Ada', 'Di', 'Ed', 'Flo']) {
    await guests[name].message('welcome');
    await guests[name].ask({ type: 'presence', hand: true });
  }
  const first = (name) => come(page.getByText(new RegExp(`${name} is first of`)));
  await page.getByText('first of 4').waitFor();
  await pressTwice(button(page, 'Give the floor'), first('Di'));
  await pressAfter(button(page, 'Give the floor'), () =>
    guests.Di.ask({ type: 'presence', hand: false }).then(first('Ed')),
  );
  await button(page, 'Give the floor').focus();
  await page.keyboard.down('Enter');
  await page.getByText('has a hand up').waitFor();
  await button(page, 'Give the floor').focus();
  await page.keyboard.down('Enter');
  await page.keyboard.up('Enter');
  await settle();
  expect(named(({ floor }) => floor)).toEqual(['Ada', 'Ed']);

  // A bin
  for (const text of ['One', 'Two', 'Three']) await guests.Ada.ask({ type: 'chat', text });
  await page.getByRole('button', { name: /^Chat/ }).click();
  await page.getByText('Three').waitFor();
  await pressTwice(button(page, 'Delete').first(), gone(page.getByText('One', { exact: true })));
  await settle();
  expect([...hall.server.state.rows.chat.values()].map(({ text }) => text)).toEqual(['Two', 'Three']);
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium).each([
  ['mouse', DESKTOP],
  ['finger', PHONE],
])('a %s presses no row of People or of a dialog that has just moved under it', async (_, device) => {
  const { hall, page, join, pressAfter, pressTwice } = await hosting({}, device);
  const guests = {};
  for (const name of ['Ada', 'Bo', 'Cy', 'Di']) guests[name] = await join(name);
  const row = (name) => page.getByRole('option', { name: new RegExp(name) });
  const actions = page.getByRole('group', { name: /^Actions for/ }).getByRole('heading');
  await button(page, 'People: 5').click();
  await pressAfter(row('Ada'), () => guests.Ada.close().then(gone(row('Ada'))));
  expect(await actions.allTextContents()).toEqual([]);
  await pressTwice(row('Bo'), () => guests.Bo.close().then(gone(row('Bo'))));
  expect(await actions.allTextContents()).toEqual([]);
  await row('Cy').click();
  await eventually(() => actions.allTextContents()).toEqual(['Cy']);
  await button(page, 'Close').click();

  // Another host deletes a draft and adds one, which the dialog learns when it next reads the list.
  const add = (question) => hall.server.ask({ type: 'poll', question, options: ['Yes', 'No'], state: 'draft' });
  const [, { id }] = [await add('First'), await add('Second'), await add('Third')];
  await openSetup(page);
  await page.getByRole('tab', { name: 'Polls' }).click();
  const bin = (question) => page.getByRole('button', { name: new RegExp(`^Delete.*${question}`) });
  const question = page.locator('dialog.ask');
  await bin('First').scrollIntoViewIfNeeded();
  await pressAfter(bin('Second'), async () => {
    await Promise.all([hall.server.ask({ type: 'delete', id }), add('Fourth')]);
    while ((await bin('Second').count()) > 0) await page.clock.runFor(100);
  });
  expect(await question.count()).toBe(0);
  await bin('First').click();
  await question.getByText('First').waitFor();
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium)('Enter in a poll’s question moves on to its options, and submits nothing', async () => {
  const { hall, page, settle } = await hosting();
  const enterIn = async (form) => {
    const [question, options] = [form.locator('input'), form.locator('textarea')];
    await options.fill('Yes\nNo');
    await question.fill('Clear?');
    await question.press('Enter');
    expect(await options.evaluate((box) => [box.matches(':focus'), box.value])).toEqual([true, 'Yes\nNo']);
  };
  await page.getByRole('button', { name: /^Chat/ }).click();
  await page.getByRole('tab', { name: 'Polls' }).click();
  await enterIn(page.locator('.poll-form'));
  await openSetup(page);
  const setup = page.getByRole('dialog');
  await setup.getByRole('tab', { name: 'Polls' }).click();
  await enterIn(setup.locator('.poll-form'));
  await button(setup, 'Close').click();
  await settle();
  expect(hall.server.state.rows.polls.size).toBe(0);
});

test.skipIf(!chromium)('buttons, questions and keys keep to the person and the words that were meant', async () => {
  const { hall, page, join, named } = await hosting();
  let ada = await join('Ada');
  const bo = await join('Bo');
  const actions = page.getByRole('group', { name: /^Actions for/ }).getByRole('heading');
  await button(page, 'People: 3').click();
  await page.getByRole('option', { name: /Bo/ }).click();
  const search = page.getByRole('combobox');
  await search.press('ArrowUp');
  await eventually(() => actions.allTextContents()).toEqual(['Ada']);
  await search.fill('Bo');
  await eventually(() => actions.allTextContents()).toEqual([]);
  await search.fill('Ada');
  await search.press('Enter');

  // The question outlasts a reload
  await button(page, 'Remove').click();
  const confirm = button(page.getByRole('dialog'), 'Remove');
  await ada.close();
  await page.getByText('not in the hall just now').waitFor();
  await join('Newcomer');
  expect(await confirm.isDisabled()).toBe(true);
  await expectAccessible(page);
  ada = await join('Ada', ada.key);
  await confirm.click();
  await ada.message('error', ({ code }) => code === 'removed');
  expect(named(() => true)).toEqual(['Host', 'Bo', 'Newcomer']);

  // The focus outlasts a reload by either side
  await confirm.waitFor({ state: 'detached' });
  await search.fill('Bo');
  await search.press('Enter');
  await eventually(() => actions.allTextContents()).toEqual(['Bo']);
  await button(page, 'Focus').click();
  const focus = page.getByRole('region', { name: 'Focus' }).getByRole('heading', { name: 'Bo', level: 2 });
  await page.reload();
  await focus.waitFor();
  await page.getByRole('button', { name: /^Chat/ }).click();
  const box = page.getByRole('textbox', { name: 'Message to everyone' });
  await box.fill('日本');
  await bo.close();
  await focus.waitFor({ state: 'detached' });
  await join('Bo', bo.key);
  await focus.waitFor();

  // Safari's Enter after an input method's commit, and a long paste
  await box.dispatchEvent('keydown', { key: 'Enter', keyCode: 229, isComposing: false });
  await page.keyboard.insertText('語'.repeat(MAX_WORDS_LENGTH));
  await page.keyboard.press('Enter');
  await page.getByText('Too long by 2 characters').waitFor();
  await expectAccessible(page);
  for (const key of ['Backspace', 'Backspace', 'Enter']) await page.keyboard.press(key);
  const sent = () => [...hall.server.state.rows.chat.values()].map(({ text }) => text);
  await eventually(sent).toEqual([`日本${'語'.repeat(MAX_WORDS_LENGTH - 2)}`]);
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium)('a double click votes in one poll, and a busy chat holds still under the pointer', async () => {
  const { hall, page, join, pressTwice } = await hosting();
  const host = await join('Other host', undefined, hall.hostUrl);
  const student = await openDoor(page.context().browser(), hall.inviteUrl);
  await takeSeat(student, 'Student');
  for (const question of ['First', 'Second']) await host.ask({ type: 'poll', question, options: ['Yes', 'No'] });
  await student.getByText('Second').waitFor();
  await button(student, 'Yes').click();
  await student.getByText('First').waitFor();
  for (const way of ['down', 'up']) await student.mouse[way]({ clickCount: 2 });
  await button(student, 'Raise hand').click();
  await page.getByText('has a hand up').waitFor();
  expect(hall.server.state.rows.votes.size).toBe(1);

  for (let i = 0; i < 20; i++) await host.ask({ type: 'chat', text: `Line ${i}` });
  await page.getByRole('button', { name: /^Chat/ }).click();
  await page.getByText('Line 19').waitFor();
  const bin = page.locator('.said', { hasText: 'Line 17' }).getByRole('button');
  await pressTwice(bin, gone(bin));
  // Playwright scrolls when it must wait for a control, and a reader who has scrolled up is left there.
  const log = page.getByRole('log', { name: 'Chat' });
  await log.evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await eventually(() => log.getAttribute('aria-live')).toBe('polite');
  const line = page.getByText('Line 18');
  await page.clock.pauseAt(await page.evaluate('Date.now() + 5000'));
  await line.hover({ force: true });
  const before = await line.boundingBox();
  await host.ask({ type: 'chat', text: 'Latest' });
  await come(page.getByText('Latest'))();
  expect(await line.boundingBox()).toEqual(before);
  await page.clock.resume();
  await eventually(async () => (await line.boundingBox()).y).toBeLessThan(before.y);
  expect(hall.server.state.rows.chat.size).toBe(20);
});

test.skipIf(!chromium)('a paste that a box cannot hold is refused in words, and one that fits is taken', async () => {
  const { inviteUrl } = testHall(await testNode());
  const page = await openDoor(await testChromium(chromium), inviteUrl, { permissions: ['clipboard-write'] });
  const box = page.getByRole('textbox', { name: 'Your name' });
  const paste = async (words) => {
    await box.focus();
    await page.evaluate((words) => navigator.clipboard.writeText(words), words);
    await box.press('ControlOrMeta+v');
    return box.evaluate(({ value, validationMessage }) => [value, validationMessage]);
  };
  expect(await paste('a'.repeat(83))).toEqual(['', 'Nothing was pasted, since it is too long by 3 characters.']);
  expect(await paste('Mara Quill\n')).toEqual(['Mara Quill', '']);
});

test.skipIf(!chromium)(
  'People holds still under a moving mouse, so a row can be pressed while others arrive',
  async () => {
    const { page, join, pressAfter } = await hosting({});
    for (const name of ['Mo', 'Ny']) await join(name);
    await button(page, 'People: 3').click();
    const row = (name) => page.getByRole('option', { name: new RegExp(name) });
    await pressAfter(row('Ny'), async () => {
      await row('Ny').dispatchEvent('pointermove');
      await join('Abe');
      while ((await row('Abe').count()) === 0) await page.clock.runFor(20);
    });
    const actions = page.getByRole('group', { name: /^Actions for/ }).getByRole('heading');
    await eventually(() => actions.allTextContents()).toEqual(['Ny']);
    await page.mouse.move(0, 0);
    await eventually(async () => (await page.getByRole('option').allTextContents()).at(-1)).toContain('Ny');
  },
);

test.skipIf(!chromium)('a double click selects no word of the dialog that it opens', async () => {
  const { page } = await hosting({});
  await button(page, 'Record').dblclick();
  const heading = page.getByRole('heading', { name: 'Record this meeting?' });
  await heading.waitFor();
  expect(await page.evaluate('String(getSelection())')).toBe('');
  await heading.dblclick({ position: { x: 10, y: 10 } });
  expect(await page.evaluate('String(getSelection()).trim()')).toBe('Record');
});
