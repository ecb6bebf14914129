/** A quiz, an anonymous question and a private message, between a host and a student on a phone. */
import { expect, onTestFinished, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const HOUR_FAST = `{ const now = Date.now; Date.now = () => now() + 3_600_000; }`;

const region = (page, name) => page.getByRole('region', { name, exact: true });
const tab = (page, name) => page.getByRole('tab', { name }).click();
const toggleChat = (page) => page.getByRole('button', { name: /^Chat/ }).click();
async function write(page, box, words) {
  await page.getByRole('textbox', { name: box }).fill(words);
  await button(page, 'Send').click();
}

test.skipIf(!chromium)('a quiz, an anonymous question and a private message', async () => {
  const hall = testHall(await testNode());
  const { rows } = hall.server.state;
  const browser = await testChromium(chromium);
  const host = await openDoor(browser, hall.hostUrl);
  await takeSeat(host, 'Host');
  const student = await openDoor(browser, hall.inviteUrl, { ...PHONE, init: [HOUR_FAST] });
  await takeSeat(student, 'Student');

  // The quiz
  await toggleChat(host);
  await tab(host, 'Polls');
  await host.getByLabel('Question', { exact: true }).fill('Light is');
  await host.getByLabel('Options').fill('A wave\nBoth');
  await host.getByText('Make it a quiz').click();
  await host.getByLabel('Right answer').selectOption('Both');
  await host.getByLabel('Countdown').selectOption('5 min');
  await button(host, 'Open poll').click();
  await tab(host, 'Questions');
  expect(await student.getByRole('timer').textContent()).toMatch(/^(5:0[01]|4:\d\d)$/);
  await button(student, 'Both').click();
  await student.getByText('Your vote is in').waitFor();
  await button(student, 'Change').click();
  await button(student, 'A wave').click();
  await student.getByText(/You voted: A wave/).waitFor();
  await region(host, 'Poll').getByText('1 vote so far').waitFor();
  await button(host, 'Close poll').click();
  await student.getByText(/Not quite: it is Both/).waitFor();
  await button(region(host, 'Results'), 'A wave 1 100%').waitFor();
  await expectAccessible(student);

  // A private message outlasts a reload, and results do not
  await host.getByRole('button', { name: /^People/ }).click();
  await host.getByRole('option', { name: /Student/ }).click();
  await button(host, 'Write to').click();
  await write(host, 'Message to Student only', 'Read (www.example.org/a).');
  await region(student, 'Private message').waitFor();
  await student.reload();
  const link = region(student, 'Private message').getByRole('link');
  expect(await link.evaluate(({ href, target, rel }) => [href, target, rel])).toEqual([
    'https://www.example.org/a',
    '_blank',
    'noopener noreferrer',
  ]);
  expect(await region(student, 'Results').count()).toBe(0);
  await button(student, 'Reply').click();
  await write(student, 'Message to Host only', 'I will');
  await host.locator('.said-privately', { hasText: 'Privately to you' }).getByText('I will').waitFor();
  await expectAccessible(host);

  // The anonymous question
  await tab(student, 'Questions');
  await student.getByRole('checkbox', { name: 'Ask anonymously' }).check();
  await write(student, 'Your question', 'Why?');
  await tab(host, 'Questions');
  await button(host, 'Put on screen').click();
  await button(host.getByRole('tabpanel'), 'Take down').waitFor();
  expect(await host.getByRole('article').innerHTML()).not.toContain('Student');
  await button(host, 'Show who asked').click();
  await host.getByRole('article').getByText('Student').waitFor();
  await student.reload();
  await student.getByRole('navigation', { name: 'Controls' }).waitFor();
  expect(await region(student, 'Private message').count()).toBe(0);

  // A private draft stays with its reader
  const ada = await Client.join(hall.inviteUrl, { name: 'Ada' });
  onTestFinished(() => ada.close());
  await host.getByRole('button', { name: /^People/ }).click();
  await host.getByRole('option', { name: /Ada/ }).click();
  await button(host, 'Write to').click();
  const box = host.locator('.composer > textarea');
  await box.fill('Only for Ada');
  await hall.server.ask({ type: 'moderate', action: 'remove', seat: ada.seat });
  await host.getByText('What you typed is kept').waitFor();
  await box.press('Enter');
  await host.getByLabel('Whom to write to').selectOption('To everyone');
  expect(await box.inputValue()).toBe('');
  await write(host, 'Message to everyone', 'Thank you');
  await eventually(() => [...rows.chat.values()].map(({ text }) => text)).toEqual(['Thank you']);
  expect([rows.notes.size, ...host.faults, ...student.faults]).toEqual([2]);
});
