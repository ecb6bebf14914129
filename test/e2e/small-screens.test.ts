/** With SWEEP=FOLDER, every screen is tried at every size and text size, and a picture of each is left there. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { layoutFaults, resize, SCREENS, showKeyboard } from '../support/layout.ts';
import { testNode } from '../support/node.ts';
import { bearer, makeHall, request } from '../support/operator.ts';
import { findProgram } from '../support/outside.ts';
import { button, fromMenu, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const { SWEEP } = process.env;
const TOKEN = 'the-operators-own-token';
const NAME = 'Aleksandra Łukasiewicz-Sørensen';
const NO_CAMERA = `localStorage['amphitheater.cameraWanted'] = 'false'`;
const SIZES = SWEEP
  ? [1, 1.5, 2].flatMap((text) => SCREENS.map((screen) => ({ ...screen, text })))
  : [
      { ...SCREENS[0], text: 1 },
      { ...SCREENS[3], text: 1 },
      { ...SCREENS[1], text: 2 },
    ];
const BAR = [
  ['.link-sign', 43],
  ['.bar-about > p', 14],
];
const options = { skip: !chromium, ...(SWEEP && { timeout: 900_000 }) };

const tab = (page, name) => page.getByRole('tab', { name }).click();
const open = (page, name) => page.getByRole('navigation').getByRole('button', { name }).click();
const focused = (page) =>
  eventually(() => page.evaluate('(({ localName, ariaLabel }) => ariaLabel ?? localName)(document.activeElement)'));

/** A lecture with a deck, a chair, Ola and so many students more, and one phone to see it on. */
async function lecture(students) {
  const node = await testNode({ adminToken: TOKEN });
  const hall = await makeHall(node.link, TOKEN);
  const send = async (path, type, body) => {
    const headers = { ...bearer(TOKEN), 'content-type': type };
    return JSON.parse(
      (await request(new URL(`/api/halls/${hall.id}${path}`, node.link), { method: 'POST', headers, body })).body,
    );
  };
  const [deck, browser] = await Promise.all([
    send('/decks', 'application/pdf', readFileSync('test/fixtures/decks/lecture.pdf')),
    testChromium(chromium, ['--use-fake-ui-for-media-stream', '--use-fake-device-for-media-stream']),
  ]);
  await send('/links', 'application/json', JSON.stringify({ kind: 'personal', name: NAME }));
  const chair = await Client.join(hall.hostUrl, { name: 'Dr Amara Okafor' });
  const ola = await Client.join(hall.inviteUrl, { name: NAME, affiliation: 'Electrical Engineering' });
  for (let i = 1; i <= students; i++) await Client.join(hall.inviteUrl, { name: `Student ${i}` });
  const page = await openDoor(browser, new URL('/', node.link).href, {
    ...PHONE,
    deviceScaleFactor: 1,
    init: [NO_CAMERA],
  });
  const faults = [];

  /** Takes the page through the sizes. With `typing`, that box then gets the keyboard. */
  const check = async (name, { inSight = [], typing = undefined } = {}) => {
    const judge = async (size, label, wanted) => {
      // Large text leaves less room, and what must be in sight may then be smaller.
      const scaled = wanted.map(([selector, least]) => [selector, least / size.text]);
      const at = `${name} ${size.width}x${size.height} ${100 * size.text}%${label}`;
      for (const fault of await layoutFaults(page, size, scaled)) faults.push(`${at}: ${fault}`);
      if (SWEEP) await page.screenshot({ path: `${SWEEP}/${at.replace('%', '')}.jpg` });
    };
    for (const size of SIZES) {
      await resize(page, size);
      await judge(size, '', inSight);
      if (!typing) continue;
      await typing.focus();
      // iOS slides the page up to show a box that is at its foot.
      await showKeyboard(page, size.keyboard, size.width > size.height ? size.keyboard : 0);
      const over = await typing.evaluate((box) => !!box.closest('.hall, dialog'));
      const kept = inSight.filter(([selector]) => selector === '.stage');
      await judge(size, ' typing', over ? [[':focus', 40], ...kept] : []);
      await showKeyboard(page, 0);
    }
    await resize(page, SCREENS[1]);
  };
  return { hall, deck, chair, ola, page, check, faults };
}

test('an attendee’s screens fit a phone, and the focus is never lost', options, async () => {
  const { hall, deck, chair, ola, page, check, faults } = await lecture(10);
  const STAGE = ['.stage', 60];
  await chair.ask({ type: 'configure', settings: { lobby: true, privateTalk: true } });
  await chair.ask({ type: 'stage', place: 'speaker' });
  await page.goto(hall.inviteUrl);
  const nameBox = page.getByRole('textbox', { name: 'Your name' });
  await nameBox.fill('Sam Ito');
  await page.locator('.door').evaluate((door) => door.scrollIntoView());
  const [name, enter] = await Promise.all([nameBox, button(page, 'Take a seat')].map((one) => one.boundingBox()));
  expect(name.y + name.height).toBeLessThan(enter.y);
  await check('door', { typing: nameBox });
  await button(page, 'Take a seat').click();
  await page.locator('.door-lobby').waitFor();
  await check('lobby');
  await chair.ask({ type: 'admitAll' });
  await page.locator('.podium').waitFor();
  await check('speaker', { inSight: [...BAR, STAGE, ['.audience', 60]] });

  for (const [name, label] of [
    ['menu', 'View and more'],
    ['reactions', 'React'],
  ]) {
    await button(page, label).click();
    await check(name);
    await page.keyboard.press('Escape');
  }
  await page.locator('.link-sign').click();
  await check('link');
  await page.keyboard.press('Escape');
  await fromMenu(page, 'Settings');
  await page.locator('dialog select').first().waitFor();
  await check('settings', { inSight: [['dialog select', 40]] });
  await page.keyboard.press('Escape');
  await focused(page).toBe('View and more');

  await chair.ask({ type: 'slide', deck: deck.id, page: 3 });
  await ola.ask({ type: 'chat', text: 'Is the second half of this in the exam?' });
  await chair.ask({ type: 'chat', text: 'Everything up to the sampling theorem is, and nothing after it. '.repeat(6) });
  await ola.ask({ type: 'ask', text: 'Why must the impulse response be summable?' });
  await page.locator('.slide-sheet img').waitFor();
  await open(page, /^Chat/);
  const composer = page.locator('.composer textarea');
  await check('chat', { inSight: [...BAR, STAGE, ['.log', 80], ['.composer textarea', 40]], typing: composer });
  await tab(page, 'Questions');
  await check('questions', { inSight: [STAGE], typing: composer });
  await page.keyboard.press('Escape');

  await open(page, /^People/);
  const search = page.getByRole('combobox');
  await search.fill('lukas sorensen');
  await check('people', { inSight: [STAGE], typing: search });
  await page.getByRole('option', { name: NAME }).click();
  await check('person');
  await page.locator('.person-actions button').first().click();
  await check('card', { inSight: [['.focus h2', 20]] });
  await page.locator('.focus').press('Escape');
  await focused(page).toMatch(/^People/);

  await ola.ask({ type: 'privateAsk', seat: 12 });
  await button(page, 'Accept').waitFor();
  await check('asked', { inSight: BAR });
  await button(page, 'Accept').click();
  await page.locator('.private-page').waitFor();
  for (const text of ['Did you follow that?', 'I lost it at the integral.'])
    await ola.ask({ type: 'privateText', text });
  await check('private', { inSight: [...BAR, STAGE, ['.log', 80]], typing: composer });
  await button(page, 'End talk').click();
  await button(page, 'Dismiss').press('Enter');
  await focused(page).toBe('Controls');

  await chair.ask({
    type: 'startGroups',
    by: 'choice',
    seconds: 600,
    task: 'Is this system stable? Agree on one reason, and hand it in.',
  });
  await page.getByRole('button', { name: /^Join/ }).first().waitFor();
  await check('choose', { inSight: [STAGE] });
  await chair.ask({ type: 'endGroups' });
  const poll = await chair.ask({ type: 'poll', question: 'Ready?', options: ['Yes', 'No'] });
  await page.locator('.poll-prompt').waitFor();
  await chair.ask({ type: 'setPoll', id: poll.id, state: 'closed' });
  await page.getByRole('region', { name: 'Results' }).waitFor();
  await chair.ask({
    type: 'startGroups',
    seconds: 600,
    task: 'Is this system stable? Agree on one reason, and hand it in.',
  });
  await page.locator('.mate figcaption').first().waitFor();
  expect(await page.locator('.poll-prompt').count()).toBe(0);
  await check('group', { inSight: [...BAR, STAGE, ['.mate', 60]] });
  await button(page, 'Chat and answer').click();
  await check('group-chat', { inSight: [STAGE], typing: composer });
  await chair.ask({ type: 'endGroups' });
  await button(page, 'Dismiss').click();

  await chair.ask({ type: 'poll', question: 'Is this system stable?', options: ['Yes', 'No', 'Only when causal'] });
  await chair.ask({ type: 'pin', text: 'The exam is on Friday.' });
  await chair.ask({ type: 'caption', text: 'So the output is the input, convolved with the impulse response.' });
  await page.locator('.poll-prompt').waitFor();
  await check('prompts', { inSight: [...BAR, STAGE] });
  await open(page, /^Chat/);
  await check('chat-prompts', { inSight: [STAGE], typing: composer });
  await tab(page, 'Polls');
  await check('polls');
  await page.keyboard.press('Escape');
  await page.locator('.poll-prompt').getByRole('button', { name: 'Dismiss' }).press('Enter');
  await chair.ask({ type: 'break', seconds: 300 });
  await page.locator('.break-card').waitFor();
  await check('break');

  await button(page, 'Leave').press('Enter');
  await focused(page).toBe('h1');
  await check('left');
  expect(faults).toEqual([]);
});

test('a host’s screens fit a phone, and the focus is never lost', options, async () => {
  const { hall, chair, ola, page, check, faults } = await lecture(1);
  await page.getByLabel('Your token').fill(TOKEN);
  await page.getByRole('textbox', { name: 'Title' }).fill('Signals and Systems');
  await check('home');
  await button(page, 'Make a hall').click();
  await page.getByRole('textbox', { name: 'Host link' }).waitFor();
  await check('made');
  await page.reload();
  await page.locator('.home-halls li').first().waitFor();
  await check('halls');

  await page.goto(hall.hostUrl);
  await page.locator('.door-form').waitFor();
  await check('host-door');
  await takeSeat(page, 'Prof Ines Duarte');
  await check('handful', { inSight: BAR });
  await chair.ask({ type: 'configure', settings: { lobby: true } });
  await Client.join(hall.inviteUrl, { name: 'Late Larry' });
  await button(page, 'Admit').press('Enter');
  await focused(page).toBe(await page.locator('.notices').getAttribute('aria-label'));
  for (const name of ['Later Lena', 'Latest Lou']) await Client.join(hall.inviteUrl, { name });
  await ola.ask({ type: 'presence', hand: true });
  await button(page, 'Give the floor').waitFor();
  await check('host-prompts', { inSight: BAR });
  await open(page, /^People/);
  await page.getByRole('button', { name: /^Admit.*Lena/ }).press('Enter');
  // Not the next person's Admit, which a second Enter would press.
  await focused(page).toBe('ol');
  await button(page, 'Timer').click();
  await page.getByRole('option', { name: NAME }).click();
  await check('host-people', { typing: page.locator('.chair-form input') });
  await page.locator('.person-actions .danger').click();
  await check('ask');
  await page.keyboard.press('Escape');
  await chair.ask({ type: 'admitAll' });
  await chair.ask({ type: 'lowerHands' });
  await button(page, 'Talk with your neighbours').click();
  await check('start-groups', { typing: page.getByLabel('A task, if you like') });
  await button(page, 'Start').click();
  await button(page, 'All groups').waitFor();
  await check('round', { inSight: [...BAR, ['.audience', 60]] });
  await button(page, 'All groups').click();
  await check('all-groups');
  await page
    .getByRole('button', { name: /^Drop in:/ })
    .first()
    .click();
  await button(page, 'Leave group').waitFor();
  await check('dropped-in', { inSight: [...BAR, ['.mate', 60]] });
  await chair.ask({ type: 'endGroups' });
  await open(page, /^Chat/);
  await check('host-chat', { typing: page.locator('.composer textarea') });
  await open(page, /^Chat/);

  await fromMenu(page, 'Slides');
  const show = page.getByRole('dialog').getByRole('button', { name: /^Show/ });
  await show.waitFor();
  await check('decks');
  await show.click();
  await page.locator('.presenter-desk').waitFor();
  await check('desk', {
    inSight: [
      ['.slide-frame', 40],
      ['.audience', 60],
    ],
  });

  await fromMenu(page, 'Host');
  await page.getByRole('textbox', { name: 'Host link' }).waitFor();
  for (const name of await page.locator('.setup > .tabs > button').allTextContents()) {
    await tab(page, name);
    await page.waitForLoadState('networkidle');
    await check(`setup-${name}`, { typing: name === 'Polls' ? page.locator('.setup .poll-form textarea') : undefined });
  }
  await tab(page, 'Register');
  await page.locator('.register-sheet td').first().waitFor();
  await check('register');
  await tab(page, 'Invite');
  await page
    .locator('.setup-section textarea')
    .first()
    .fill(`Name,Email\n${NAME},ola@example.org\nBen Ostrow,ben@example.org`);
  await page.locator('.setup-section .button.primary').first().click();
  await page.locator('.list-rows li').first().waitFor();
  await check('class-list');
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');

  await button(page, 'Leave').click();
  await check('leave');
  await button(page, 'End for everyone').click();
  await page.locator('.afterwards .meeting').waitFor();
  await check('afterwards');
  await page.keyboard.press('Escape');
  await focused(page).toBe('main');
  expect(faults).toEqual([]);
});

test(
  'the focus is kept when a control is disabled, hidden or moved, and not when its user lets go',
  options,
  async () => {
    const node = await testNode({ adminToken: TOKEN });
    const page = await openDoor(await testChromium(chromium), new URL('/', node.link).href);
    await page.locator('#title:focus').waitFor();
    const after = (change) =>
      page.evaluate(async (change) => {
        const [part, control] = ['section', 'button'].map((name) => document.createElement(name));
        document.body.appendChild(part).append(control);
        control.focus();
        if (change === 'moved') part.append(control);
        else if (change === 'blurred') control.blur();
        else control.toggleAttribute(change);
        await new Promise((resolve) => setTimeout(resolve, 400));
        return document.activeElement.localName;
      }, change);
    const found = {};
    for (const change of ['disabled', 'hidden', 'moved', 'blurred']) found[change] = await after(change);
    expect(found).toEqual({ disabled: 'section', hidden: 'section', moved: 'button', blurred: 'body' });
  },
);
