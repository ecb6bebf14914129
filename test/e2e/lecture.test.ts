import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Crowd } from '../../src/crowd/crowd.ts';
import { expectAccessible } from '../support/axe.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { fakeDevices, writeBeeps, writeColourClip } from '../support/media.ts';
import { testFolder, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, EAVESDROP, findColour, openDoor, PHONE, REAL_BACKGROUND, statsOf, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const TOKEN = 'the-token-of-the-operator-of-this-test';
const GREEN = [30, 200, 60];
/** Stays in every text field as typed, or else the page throws. */
const markup = (words) => `${words} <img src=x onerror="throw 1"><b>&amp;`;

/** Checks a screen with axe. `SCREENSHOTS` names a folder in which to keep it too. */
async function look(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  await expectAccessible(page);
}

async function write(page, tab, box, words) {
  await page.getByRole('tab', { name: tab }).click();
  await page.getByRole('textbox', { name: box }).fill(words);
  await page.keyboard.press('Enter');
}

test.skipIf(!chromium)('a lecture, from the invitation to the attendance list', { timeout: 420_000 }, async () => {
  const node = await testNode({ adminToken: TOKEN });
  const api = (path, body, type = 'application/json') =>
    fetch(new URL(`/api/halls${path}`, node.link), {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${TOKEN}`, ...(body && { 'content-type': type }) },
      body,
    });
  const hall = await (
    await api('', JSON.stringify({ title: markup('Optics'), floor: 'moderated', lobby: true }))
  ).json();
  const roster = 'Name;Affiliation\nPanelist;<i>Physics</i>\nAbsentee;Physics\n';
  const { invitations } = await (await api(`/${hall.id}/roster`, roster, 'text/csv')).json();

  const folder = testFolder();
  const filming = await testChromium(
    chromium,
    fakeDevices({ video: writeColourClip(folder, GREEN), audio: writeBeeps(folder, 600) }),
  );
  const plain = await testChromium(chromium);
  const host = await openDoor(plain, hall.hostUrl, { init: [EAVESDROP] });
  await host.getByRole('heading', { name: markup('Optics') }).waitFor();
  expect(host.url()).not.toContain('#');
  await look(host, 'door-host');
  await takeSeat(host, 'Lecturer');
  await button(host, 'Copy invitation link').waitFor();
  await look(host, 'alone-host');
  await button(host, 'Go up and unmute').click();
  await button(host, 'Leave stage').waitFor();

  // The lobby
  const panelist = await openDoor(filming, invitations[0].url, { init: [REAL_BACKGROUND] });
  await eventually(() => panelist.getByLabel('Your name').inputValue()).toBe('Panelist');
  await button(panelist, 'Take a seat').click();
  await button(host, 'Admit').click();
  const student = await openDoor(plain, hall.inviteUrl, PHONE);
  await student.getByLabel('Your name').fill(markup('Student'));
  await button(student, 'Take a seat').click();
  await student.getByText('Waiting for a host').waitFor();
  await look(student, 'lobby-phone');
  const crowd = new Crowd(new URL(hall.inviteUrl));
  onTestFinished(() => crowd.close());
  await crowd.fill({ size: 20 });
  await button(host, 'See who').click();
  await host.getByRole('heading', { name: 'Lobby: 21' }).waitFor();
  await look(host, 'lobby-host');
  expect(await statsOf(student)).toMatchObject({ attendees: 0, seatsLive: 0 });
  await button(host, 'Admit all').click();
  await eventually(() => statsOf(student)).toMatchObject({ attendees: 23, seatsLive: 21 });

  // The floor
  await button(panelist, 'Unmute').click();
  await panelist.getByText('The floor is moderated').waitFor();
  await button(student, 'Raise hand').click();
  await host.getByText('number 1 in the queue').waitFor({ state: 'attached' });
  await button(panelist, 'Raise hand').click();
  const hands = host.getByRole('region', { name: /Raised hands/ }).getByRole('listitem');
  await eventually(() => hands.allTextContents()).toEqual([
    expect.stringContaining(markup('Student')),
    expect.stringContaining('Panelist<i>Physics</i>'),
  ]);
  await host.getByRole('option', { name: /Panelist/ }).click();
  await look(host, 'floor-host');
  await button(host, 'Give the floor: Panelist').click();
  await button(panelist, 'From my seat').click();
  await eventually(() => host.evaluate('loudestAt(600)')).toBeGreaterThan(-45);
  await button(host, 'Mute all').click();
  await button(panelist, 'Unmute').waitFor();
  await button(host, 'Lower all').click();
  await button(student, 'Raise hand').waitFor();

  await button(host, 'Invite to stage').click();
  await button(panelist, 'Go on stage').waitFor();
  await look(panelist, 'invited');
  await button(panelist, 'Go on stage').click();
  const green = async () => (await findColour(student.getByRole('region', { name: 'Stage' }), GREEN)).pixels;
  await eventually(green).toBeGreaterThan(1000);
  await button(host, 'Blank camera').click();
  await eventually(green).toBe(0);
  await button(host, 'Allow camera').click();
  await button(host, 'Blank camera').waitFor();
  await button(panelist, 'Start camera').waitFor();
  await button(host, 'Make co-host').click();

  // With the People panel closed, a hand comes to the host
  await button(host, 'Close').click();
  await button(student, 'Raise hand').click();
  await hands.waitFor();
  await look(host, 'hand-host');
  await hands.getByRole('button', { name: /^Invite to stage/ }).click();
  await button(student, 'Not now').click();

  // Talk
  for (const page of [student, panelist]) await page.getByRole('button', { name: /^Chat/ }).click();
  await write(student, 'Chat', 'Message to everyone', markup('Hello'));
  await panelist.getByText(markup('Hello')).waitFor();
  await look(host, 'chat-host');
  await button(host, 'Delete').click();
  await student.getByText('No messages yet').waitFor();
  await write(student, 'Questions', 'Your question', markup('=Why?'));
  await host.getByRole('tab', { name: 'Questions · 1' }).click();
  await host.getByText(markup('=Why?')).waitFor();
  await panelist.getByRole('tab', { name: 'Questions' }).click();
  await button(panelist, 'Upvote: 0').click();
  await button(student, 'Upvote: 1').waitFor();
  await look(student, 'questions-phone');
  await button(student, 'Close').click();

  await host.getByRole('tab', { name: 'Polls' }).click();
  await host.getByLabel('Question', { exact: true }).fill(markup('Light is'));
  await host.getByLabel('Options').fill(`A wave\n${markup('Both')}\n`);
  await look(host, 'poll-form');
  await button(host, 'Open poll').click();
  await write(panelist, 'Captions', 'Caption', markup('Please vote'));
  await student.getByText(markup('Please vote')).waitFor();
  await look(student, 'poll-phone');
  await button(student, markup('Both')).click();
  await button(host, `${markup('Both')} 1 100%`).waitFor();
  await button(host, 'Close poll').click();
  await button(host, 'React').click();
  await button(host, 'Applause').click();
  await look(host, 'poll-host');

  // A hidden audience
  await button(panelist, 'Host').click();
  await look(panelist, 'rules-cohost');
  await panelist.getByRole('radio', { name: /^Only hosts/ }).check();
  await eventually(() => statsOf(student)).toMatchObject({ attendees: 3, seatsLive: 0 });
  expect((await statsOf(host)).attendees).toBe(23);
  await button(student, 'View and more').click();
  await look(student, 'hidden-phone');

  // Removal, and the end
  await host.getByRole('button', { name: /^People/ }).click();
  await host.getByRole('option', { name: /Student/ }).click();
  await button(host, 'Remove').click();
  await look(host, 'remove');
  await button(host.getByRole('dialog'), 'Remove').click();
  await student.getByText('A host has removed you').waitFor();
  await button(host, 'Replace the link').click();
  await host.getByText('The old invitation link is dead').waitFor();
  const stranger = await openDoor(plain, hall.inviteUrl, PHONE);
  await stranger.getByText('This link has been withdrawn').waitFor();
  await look(stranger, 'withdrawn-phone');
  await button(host, 'Leave').click();
  await button(host, 'End for everyone').click();
  await panelist.getByText('The host has ended the meeting').waitFor();

  const exported = async (name) => (await api(`/${hall.id}/exports/${name}`)).text();
  const [download] = await Promise.all([host.waitForEvent('download'), button(host, 'Download Attendance').click()]);
  await look(host, 'afterwards');
  const attendance = await readFile(await download.path(), 'utf8');
  expect(attendance.trim().split('\r\n')).toHaveLength(1 + 23 + 1);
  expect(attendance).toMatch(/Panelist[\s\S]*Simulated 20[\s\S]*Absentee|Absentee[\s\S]*Panelist/);
  expect(await exported('questions.csv')).toMatch(/[^,"]=Why/);
  expect(await exported('captions.vtt')).toContain('Please vote &lt;img');
  expect([host.faults, panelist.faults, student.faults]).toEqual([[], [], []]);
});
