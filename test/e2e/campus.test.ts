/** Signing in, and a lecture that begins in a course platform and ends as a playback. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { apiRig, OPERATOR } from '../server/api/rig.ts';
import { expectAccessible } from '../support/axe.ts';
import { BBB_SECRET, caller, coursePlatform, signedUrl } from '../support/campus.ts';
import { Client } from '../support/client.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, PHONE } from '../support/page.ts';
import { startProvider } from '../support/provider.ts';

const chromium = findProgram('chromium');
const ACCOUNTS = {
  ada: { name: 'Ada Okafor', email: 'Ada@staff.example.org', email_verified: true },
  tutor: { name: 'Tom Tutor', email: 'tom@example.org', email_verified: true, groups: ['teachers'] },
  ann: { name: 'Ann Lee', email: 'ann@example.org', email_verified: true },
  unverified: { name: 'Ada Okafor', email: 'ada@staff.example.org', email_verified: false },
};

const sees = (page, words) => page.getByText(words).first().waitFor();

async function sit(page) {
  await button(page, 'Take a seat').click();
  await page.getByRole('navigation', { name: 'Controls' }).waitFor();
}

async function signIn(page, login, verb = 'Sign in') {
  await button(page, verb).click();
  await page.locator('[name=login]').fill(login);
  await page.keyboard.press('Enter');
  await page.waitForURL(/127\.0\.0\.1/);
  return page;
}

test.skipIf(!chromium)('lecturers sign in and own their halls, and a student is one person on any device', async () => {
  const provider = await startProvider(ACCOUNTS);
  const { node, send } = await apiRig({
    ...provider.options,
    oidcLecturers: ['@staff.example.org'],
    oidcLecturerGroup: ['teachers'],
  });
  const { origin } = new URL(node.link);
  provider.allow(origin);
  const browser = await testChromium(chromium);
  const ada = await signIn(await openDoor(browser, origin), 'ada');
  await sees(ada, 'There are none yet.');
  await ada.getByLabel('Title').fill('Lenses');
  await button(ada, 'Make a hall').click();
  const invitation = await ada.getByRole('textbox', { name: 'Invitation link' }).inputValue();
  const path = `/api/halls/${new URL(invitation).pathname.slice(3)}`;
  await send(OPERATOR, 'POST', `${path}/links`, { kind: 'personal', name: 'LEE, A.', email: 'ANN@example.org' });
  await button(ada, 'Set up the hall').click();
  await ada.getByRole('tab', { name: 'Rules' }).click();
  await ada.getByRole('checkbox', { name: 'Sign-in' }).check();
  await button(ada, 'Set a time').click();
  await ada.getByLabel('Starts').fill('2099-03-23T10:15');
  await ada.getByLabel('Time zone').selectOption('Europe/Berlin');
  await ada.getByRole('checkbox', { name: 'Every week' }).check();
  await expectAccessible(ada);
  await button(ada, 'Save').click();
  await sees(ada, /10:15.AM in Europe\/Berlin · 1 h 30 min · Every week/);
  await button(ada, 'Close').click();
  await button(ada, 'All halls').click();
  await button(ada, 'Share: Lenses').click();
  await ada.getByLabel('A colleague’s address').fill('Tom@example.org');
  await button(ada, 'Share').click();
  await button(ada, 'Remove: tom@example.org').waitFor();
  await expectAccessible(ada);

  // An address that the provider has not verified gives nothing. Signing out makes the provider ask again.
  const shared = await signIn(await openDoor(browser, origin), 'unverified');
  await sees(shared, 'Your account may not make halls.');
  await sees(shared, 'There are none yet.');
  await button(shared, 'Sign out').click();
  await signIn(shared, 'tutor');
  await button(shared, 'Make a hall').waitFor();
  expect(await shared.evaluate(`fetch('${path}', { method: 'DELETE' }).then(({ status }) => status)`)).toBe(401);
  await button(shared, 'Enter as host: Lenses').click();
  await sees(shared, 'You are the host.');
  expect(await shared.getByRole('textbox', { name: 'Your name' }).inputValue()).toBe('Tom Tutor');

  expect((await Client.join(invitation)).messages).toMatchObject([{ code: 'sign-in' }]);
  const laptop = await signIn(await openDoor(browser, invitation, { timezoneId: 'Asia/Tokyo' }), 'ann');
  await sees(laptop, /Mon, Mar 23, 6:15.*7:45.PM/);
  const [file] = await Promise.all([laptop.waitForEvent('download'), button(laptop, 'Add to calendar').click()]);
  expect(readFileSync(await file.path(), 'utf8').replaceAll('\r\n ', '')).toContain(`URL:${invitation}`);
  await sit(laptop);
  // With no link at all: the class list has her address, and not the other's.
  const phone = await signIn(await openDoor(browser, invitation.replace(/#.*/, ''), PHONE), 'unverified');
  await sees(phone, 'the class list does not have that address');
  await signIn(phone, 'ann', 'Sign in as someone else');
  await button(phone, 'Take a seat').waitFor();
  await expectAccessible(phone);
  await sit(phone);
  await button(laptop, 'Take a seat').waitFor();
  expect(
    [...node.halls.get(path.split('/').at(-1)).state.members.values()].map(({ attendee }) => attendee.name),
  ).toEqual(['Ann Lee']);
  const { people } = (await send(OPERATOR, 'GET', `${path}/register`)).json;
  expect(people.filter(({ role }) => role !== 'host')).toMatchObject([{ roster: true, minutes: [expect.any(Number)] }]);
});

test.skipIf(!chromium)('a lecture from a course platform is recorded with a pause, published, and played', async () => {
  const { node, send } = await apiRig({ data: testFolder(), bbbSecret: BBB_SECRET });
  const [platform, browser, meetingID] = [await coursePlatform(), await testChromium(chromium), 'optics'];
  const { internalMeetingID } = await caller(node)(
    'create',
    { meetingID, name: 'Optics', record: 'true', autoStartRecording: 'true', logoutURL: `${platform.url}/course` },
    `<modules><module name="presentation"><document url="${platform.url}/week.pdf"/></module></modules>`,
  );
  const api = async (method, path, body?) =>
    (await send(OPERATOR, method, `/api/halls/${internalMeetingID.split('-')[0]}${path}`, body)).json;
  const joinAs = (fullName, role, options?) =>
    openDoor(browser, signedUrl(node, 'join', { meetingID, fullName, userID: fullName, role }), options);
  await eventually(() => api('GET', '/decks')).toMatchObject({ decks: [{}] });
  const [{ id: deck }] = (await api('GET', '/decks')).decks;
  const [host, ann] = [await joinAs('Dr Okafor', 'MODERATOR'), await joinAs('Ann Lee', 'VIEWER', PHONE)];
  await sees(ann, 'This meeting is being recorded.');
  const door = ann.url();
  await sit(host);
  await sit(ann);
  const teach = async (text) => {
    await eventually(() => api('GET', '/attachments')).toMatchObject({ attachments: [{ running: true }] });
    await host.waitForTimeout(2000);
    await api('POST', '/captions', { text });
    await host.waitForTimeout(2000);
  };
  await teach('A lens <bends> light.');
  await button(host, 'Pause').click();
  await sees(ann, 'The recording is paused.');
  await eventually(() => api('GET', '/recordings')).toMatchObject({ recordings: [{ live: false }] });
  // A piece runs on for 0.3 s.
  await host.waitForTimeout(1000);
  await api('POST', '/captions', { text: 'Off the record.' });
  await api('POST', '/slide', { deck, page: 2 });
  await button(host, 'Resume').click();
  await teach('A mirror turns it back.');
  await caller(node)('end', { meetingID });
  await sees(ann, 'The course');
  await eventually(() => api('GET', '/recordings')).toMatchObject({ recordings: [{ live: false }, { live: false }] });

  const [preview] = await Promise.all([host.waitForEvent('popup'), button(host, 'Watch').click()]);
  await sees(preview, 'Not published.');
  await preview.close();
  await button(host, 'Publish').click();
  await host.getByRole('textbox', { name: 'Name', exact: true }).fill('Week 1');
  await host.keyboard.press('Enter');
  await sees(host, 'Published at the door.');
  await host.close();

  await ann.goto(door);
  await ann.getByRole('link', { name: /Week 1/ }).click();
  const video = (look) => ann.locator('video').evaluate(look);
  const cues = () =>
    video(({ textTracks }) => [...textTracks[0].activeCues].map((cue) => cue.getCueAsHTML().textContent));
  await eventually(() => ann.locator('.moments strong').allTextContents()).toEqual(['Lenses', 'Mirrors']);
  await expectAccessible(ann);
  await ann.getByLabel('Speed').selectOption('1.5');
  await button(ann, 'Play').click();
  await eventually(cues).toEqual(['A lens <bends> light.']);
  await eventually(cues).toEqual(['A mirror turns it back.']);
  expect(await video(({ playbackRate, videoWidth }) => [playbackRate, videoWidth > 0])).toEqual([1.5, true]);
  await button(ann, 'Play').waitFor();
  await ann.getByRole('tab', { name: 'Transcript' }).click();
  expect(await ann.locator('.moments li').count()).toBe(2);
  // A pass that has lapsed is renewed unseen.
  await ann.context().clearCookies();
  await ann.getByLabel('Search the transcript').fill('LENS');
  await sees(ann, 'Found in 1 line.');
  await ann.locator('.moments button').click();
  await eventually(cues).toEqual(['A lens <bends> light.']);
  expect(await video(({ paused }) => paused)).toBe(true);
  expect(ann.faults.filter((fault) => !fault.startsWith(platform.url))).toEqual([]);
});
