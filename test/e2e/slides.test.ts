import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, findColour, fromMenu, openDoor, PHONE, takeSeat } from '../support/page.ts';

const [chromium, pdftotext] = ['chromium', 'pdftotext'].map(findProgram);
const DECK = join(import.meta.dirname, '../fixtures/decks/lecture.pdf');
const LAPTOP = { viewport: { width: 1440, height: 900 } };
const RED = [229, 40, 47];

const sheet = (page) => page.locator('.slide-sheet');
const showing = (page, number) =>
  sheet(page)
    .getByRole('img', { name: `Slide ${number}`, exact: true })
    .waitFor();
const redOn = async (page) => (await findColour(sheet(page), RED, 30)).pixels;
const boxOf = (page, selector) => page.locator(selector).boundingBox();

async function expectNothingCovered(page) {
  const house = await boxOf(page, '.house');
  for (const over of await page.locator('.notices, .caption-strip').all()) {
    const { x, y, height } = await over.boundingBox();
    expect(height).toBeGreaterThan(20);
    expect(x >= house.x + house.width - 1 || y >= house.y + house.height - 1).toBe(true);
  }
}

async function lecture(args = []) {
  const hall = testHall(await testNode(), { floor: 'moderated' });
  const browser = await testChromium(chromium, args);
  const lecturer = await openDoor(browser, hall.hostUrl, LAPTOP);
  await takeSeat(lecturer, 'Lecturer');
  const students = [];
  for (let i = 0; i < 10; i++) students.push(await Client.join(hall.inviteUrl, { name: `Student ${i}` }));
  return { hall, browser, lecturer, students };
}

test.skipIf(!chromium || !pdftotext)('a lecture with slides, from one laptop to a phone', async () => {
  const { hall, browser, lecturer, students } = await lecture();
  const phone = await openDoor(browser, hall.inviteUrl, PHONE);
  await takeSeat(phone, 'Phone');
  await button(lecturer, 'Slides').click();
  await lecturer.getByRole('dialog').locator('input[type=file]').setInputFiles(DECK);
  await lecturer.getByRole('dialog').getByRole('button', { name: /^Show/ }).click();
  await showing(phone, 1);
  await lecturer.locator('.notices').getByRole('button', { name: 'Go up and unmute' }).click();
  await button(lecturer, 'Leave stage').waitFor();

  // Keys, a clicker while she types, and the strip
  await lecturer.keyboard.press('ArrowRight');
  await showing(phone, 2);
  await lecturer.getByRole('textbox', { name: 'Message to everyone' }).click();
  for (const key of ['ArrowRight', 'PageDown']) await lecturer.keyboard.press(key);
  await showing(phone, 3);
  await lecturer.locator('.up-next img').waitFor();
  await button(lecturer, 'Slide 6').click();
  await showing(phone, 6);
  const [title] = execFileSync(pdftotext, ['-f', '6', '-l', '6', DECK, '-']).toString().split('\n');
  await eventually(() => sheet(phone).textContent()).toContain(title);
  await fromMenu(phone, 'Text of this slide');
  await phone.getByRole('dialog').getByText(title).waitFor();
  await phone.keyboard.press('Escape');

  // Going back leads only through what was shown, and a turn does not pull a reader away.
  await button(phone, 'Earlier slide').click();
  await showing(phone, 3);
  await button(lecturer, 'Next slide').click();
  await students[0].message('slide', ({ page }) => page === 7);
  await showing(phone, 3);
  await button(phone, 'Back to live').click();
  await showing(phone, 7);

  // A pinch
  const fingers = await phone.context().newCDPSession(phone);
  const whole = await sheet(phone).boundingBox();
  const touch = (type, apart) =>
    fingers.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: apart ? [-1, 1].map((side, id) => ({ id, x: 195 + side * apart, y: whole.y + 100 })) : [],
    });
  for (const [type, apart] of [['touchStart', 30], ['touchMove', 60], ['touchMove', 90], ['touchEnd']])
    await touch(type, apart);
  await eventually(async () => (await sheet(phone).boundingBox()).width / whole.width).toBeCloseTo(3, 1);
  await button(phone, 'Whole slide').click();

  // The board: a stroke shows while it is drawn, a latecomer gets it, and undo takes it away.
  await button(lecturer, 'Blank board').click();
  await phone.getByText('Board 1').waitFor();
  await eventually(async () => (await sheet(lecturer).boundingBox()).width).toBeGreaterThan(600);
  const { x, y, width, height } = await sheet(lecturer).boundingBox();
  await lecturer.mouse.move(x + 0.1 * width, y + 0.25 * height);
  await lecturer.mouse.down();
  await lecturer.mouse.move(x + 0.5 * width, y + 0.25 * height, { steps: 8 });
  await eventually(() => redOn(phone)).toBeGreaterThan(20);
  await lecturer.mouse.up();
  const late = await openDoor(browser, hall.inviteUrl, LAPTOP);
  await takeSeat(late, 'Late');
  await eventually(() => redOn(late)).toBeGreaterThan(400);
  const [ink, board] = [await findColour(sheet(late), RED, 30), await sheet(late).boundingBox()];
  expect((ink.x - board.x) / board.width).toBeCloseTo(0.3, 1);
  expect((ink.y - board.y) / board.height).toBeCloseTo(0.25, 1);
  expect((await boxOf(lecturer, '.audience')).height).toBeGreaterThan(250);
  await button(lecturer, 'Undo').click();
  await eventually(() => redOn(late)).toBe(0);
  await button(lecturer, 'Back to the slides').click();
  await showing(late, 7);

  // A reload leaves her where she was, with the class larger than the slide.
  await lecturer.reload();
  await showing(lecturer, 7);
  await lecturer.keyboard.press('PageDown');
  await showing(late, 8);
  expect((await boxOf(lecturer, '.audience')).height).toBeGreaterThan(560);
  expect((await sheet(late).boundingBox()).height).toBeGreaterThan(500);

  // The divider is remembered.
  const divider = await late.getByRole('separator').boundingBox();
  await late.mouse.move(300, divider.y);
  await late.mouse.down();
  await late.mouse.move(300, 420);
  await late.mouse.up();
  await late.reload();
  await showing(late, 8);
  expect((await boxOf(late, '.stage')).height).toBeCloseTo(420, -1);

  // Full screen keeps polls, captions and the floor, and none of them covers anything for anyone.
  await button(late, 'Full screen').click();
  await eventually(() => late.evaluate('!!document.fullscreenElement')).toBe(true);
  const chair = await Client.join(hall.hostUrl, { name: 'Chair' });
  await chair.ask({ type: 'poll', question: 'Real or virtual?', options: ['Real', 'Virtual'] });
  await chair.ask({ type: 'caption', text: 'The image is inverted.' });
  const { seat } = [...chair.roster.values()].find(({ name }) => name === 'Late');
  await chair.ask({ type: 'moderate', action: 'giveFloor', seat });
  for (const words of ['The image is inverted.', 'Real or virtual?', /You have the floor/])
    await late.getByText(words).waitFor();
  students[0].present({ hand: true });
  await lecturer.getByRole('complementary', { name: 'Your class' }).getByText('Student 0').waitFor();
  for (const page of [late, phone, lecturer]) await expectNothingCovered(page);
  for (const page of [phone, lecturer]) await expectAccessible(page);

  await button(lecturer, 'Take the slides down').click();
  await eventually(() => late.evaluate('document.fullscreenElement')).toBeNull();
  await late.getByRole('region', { name: 'Audience' }).waitFor();
  expect((await boxOf(late, '.podium-picture')).height).toBeGreaterThan(LAPTOP.viewport.height / 3);
  expect([lecturer.faults, phone.faults, late.faults]).toEqual([[], [], []]);
});

test.skipIf(!chromium)(
  'sharing a tab keeps the hall in front, and a small window has the class, hands and chat',
  async () => {
    const { lecturer, students } = await lecture(['--auto-select-tab-capture-source-by-title=Other program']);
    const tab = await lecturer.context().newPage();
    await tab.setContent('<title>Other program</title><h1>Ray tracer</h1>');
    await lecturer.bringToFront();
    await lecturer.evaluate(() => {
      const { setFocusBehavior } = CaptureController.prototype;
      CaptureController.prototype.setFocusBehavior = function (behavior) {
        setFocusBehavior.call(this, behavior);
        window.browserTook = behavior;
      };
    });
    await button(lecturer, 'Share screen').click();
    await eventually(() => lecturer.evaluate('window.browserTook')).toBe('no-focus-change');

    const opening = lecturer.context().waitForEvent('page');
    await button(lecturer, 'Open a small window').click();
    const small = await opening;
    await small.getByRole('region', { name: 'Audience' }).waitFor();
    expect(await lecturer.evaluate('!!documentPictureInPicture.window')).toBe(true);
    students[3].present({ hand: true });
    await students[4].ask({ type: 'chat', text: 'Which lens is that?' });
    await small.getByText('Student 4: Which lens is that?').waitFor();
    await small.getByRole('button', { name: /^Give the floor/ }).click();
    await students[3].until(() => students[3].roster.get(students[3].seat).floor);
    await button(small, 'Unmute').waitFor();

    await button(lecturer, 'Stop sharing').click();
    await eventually(() => small.isClosed()).toBe(true);
    await lecturer.getByRole('region', { name: 'Audience' }).waitFor();
    expect(lecturer.faults).toEqual([]);
  },
);
