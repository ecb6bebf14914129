/** A course of several meetings, as its host sees it in the set-up dialog and on the home page. */
import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { launchChromium } from '../support/chromium.ts';
import { Client } from '../support/client.ts';
import { timeMachine } from '../support/clock.ts';
import { eventually } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, PHONE, takeSeat } from '../support/page.ts';

const chromium = findProgram('chromium');
const TOKEN = 'the-operators-own-token';
const [MINUTE, HOUR, DAY] = [60_000, 3600_000, 24 * 3600_000];

let browser = null;
beforeAll(async () => {
  browser = chromium && (await launchChromium(chromium));
});
afterAll(() => browser?.close());

const box = (scope, name) => scope.getByRole('textbox', { name, exact: true });
const tab = (page, name) => page.getByRole('tab', { name, exact: true }).click();
const question = (page) => page.locator('dialog.ask');
const words = async (rows) => (await rows.allInnerTexts()).map((row) => row.replace(/\s+/g, ' ').trim());

async function visit(link, options) {
  const page = await openDoor(browser, link, options);
  onTestFinished(async () => {
    await page.context().close();
    expect(page.faults).toEqual([]);
  });
  return page;
}

async function openSetup(link, options) {
  const page = await visit(link, options);
  await button(page, 'Set up the hall').click();
  return page;
}

async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return readFile(await download.path(), 'utf8');
}

/** A hall, its API as another host would call it, and a way to set the node's clock. */
async function course() {
  const node = await testNode({ adminToken: TOKEN });
  const hall = testHall(node);
  const api = async (method, path, body) => {
    const headers = { authorization: `Bearer ${TOKEN}`, ...(body && { 'content-type': 'application/json' }) };
    const url = new URL(`/api/halls/${hall.id}${path}`, node.link);
    const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
    expect(response.status).toBeLessThan(300);
    return response.status === 204 ? undefined : response.json();
  };
  const setClock = timeMachine();
  /** An hour in which each of `guests`, a link and a name, is there throughout. */
  const meet = async (startsAt, said, ...guests) => {
    setClock(Date.parse(startsAt));
    const host = await Client.join(hall.hostUrl, { name: 'Lecturer', key: 'the-lecturers-own-browser' });
    for (const [link, name] of guests) await Client.join(link, { name, key: `the-browser-of-${name.length}-letters` });
    await host.ask({ type: 'chat', text: said });
    setClock(Date.now() + HOUR);
    await api('POST', '/end');
    setClock();
  };
  const living = async (kind) => (await api('GET', '/links')).links.filter((one) => one.kind === kind && !one.revoked);
  return { ...hall, api, meet, setClock, living };
}

describe.skipIf(!chromium)('a term of meetings', () => {
  test('each has its own files, the register spans them, and one can be deleted', async () => {
    const { hostUrl, inviteUrl, api, meet } = await course();
    const personal = async (name) => (await api('POST', '/links', { kind: 'personal', name })).url;
    const [ada, mary] = [await personal('Ada Lovelace'), await personal('<b>Mary</b>')];
    await meet('2025-09-01T23:00Z', 'Mirrors', [ada, 'Ada'], [mary, 'Mary']);
    await meet('2025-09-08T23:00Z', 'Lenses', [inviteUrl, 'lovelace, ada']);
    await meet('2025-09-15T23:00Z', 'Prisms', [ada, 'Ada']);

    const page = await openSetup(hostUrl, { timezoneId: 'Asia/Tokyo' });
    await tab(page, 'Meetings');
    const dates = page.getByRole('list', { name: 'Meetings' }).getByRole('button');
    await eventually(() => words(dates)).toEqual([
      'All meetings 3 meetings since Sep 2, 2025',
      'Tue, Sep 16, 2025 8:00 AM · 1 h 00 min · 2 came',
      'Tue, Sep 9, 2025 8:00 AM · 1 h 00 min · 2 came',
      'Tue, Sep 2, 2025 8:00 AM · 1 h 00 min · 3 came',
    ]);
    const said = async () => (await downloaded(page, 'Download Chat')).match(/Mirrors|Lenses|Prisms/g);
    await dates.first().click();
    expect(await said()).toEqual(['Mirrors', 'Lenses', 'Prisms']);
    await dates.nth(2).click();
    expect(await said()).toEqual(['Lenses']);
    await expectAccessible(page);

    await tab(page, 'Register');
    const rows = page.locator('tbody').getByRole('row');
    const apart = [
      '<b>Mary</b> 60 – – 1 of 3',
      'Ada Lovelace 60 – 60 2 of 3',
      'Lecturer Host Match 60 60 60 3 of 3',
      'lovelace, ada Not on the class list Match – 60 – 1 of 3',
    ];
    await eventually(() => words(rows)).toEqual(apart);
    await button(page, 'Match lovelace, ada').click();
    await page.getByRole('radio', { name: 'Ada Lovelace', checked: true }).waitFor();
    await expectAccessible(page);
    await button(question(page), 'Match').dblclick();
    await eventually(() => words(rows)).toEqual([
      apart[0],
      'Ada Lovelace Also as lovelace, ada 60 60 60 3 of 3',
      apart[2],
    ]);
    expect(await downloaded(page, 'Download register')).toMatch(/Ada Lovelace.*60,60,60/);
    await expectAccessible(page);
    await button(page, 'Undo the match with Ada Lovelace').click();
    await button(page, 'Undo the match').click();
    await eventually(() => words(rows)).toEqual(apart);
    await box(page, 'Search people').fill('ADÄ love');
    await page.getByRole('combobox', { name: 'Show' }).selectOption('others');
    await eventually(() => words(rows)).toEqual([apart[3]]);

    // A meeting that begins meanwhile comes into the list, and the chosen one stays chosen.
    await tab(page, 'By date');
    await Client.join(hostUrl);
    await page.getByText('going on now').waitFor();
    await button(page, 'Delete this meeting').click();
    await question(page).getByRole('heading', { name: 'Sep 9, 2025' }).waitFor();
    await button(page, 'Delete for good').dblclick();
    await page.getByText('This meeting has been deleted.').waitFor();
    const left = (await api('GET', '/meetings')).meetings;
    expect(left.map(({ endedAt }) => endedAt?.slice(0, 10))).toEqual(['2025-09-02', '2025-09-16', undefined]);
    await dates.nth(1).click();
    await page.getByText('what has happened so far').waitFor();
    expect(await button(page, 'Delete this meeting').count()).toBe(0);
  });

  test('on a phone, a long register has pages, and its names stay in sight', async () => {
    const { hostUrl, api, meet } = await course();
    for (let i = 1; i <= 60; i++) await api('POST', '/links', { kind: 'personal', name: `Student ${i}` });
    for (let day = 1; day <= 41; day++) await meet(new Date(Date.UTC(2025, 8, day, 12)).toISOString(), `Day ${day}`);
    const page = await openSetup(hostUrl, { ...PHONE, timezoneId: 'UTC' });
    await tab(page, 'Meetings');
    await page.getByRole('button', { name: 'Sep 11, 2025' }).click();
    expect(await downloaded(page, 'Download Chat')).toContain('Day 11');
    await button(page, 'Back to the list of meetings').click();
    await page.getByRole('button', { name: 'All meetings' }).waitFor();

    await tab(page, 'Register');
    await button(page, 'Next page').click();
    await page.getByText('51–61 of 61').waitFor();
    const name = page.getByRole('rowheader').first();
    expect(await name.innerText()).toMatch(/^Student 50\b/);
    for (const cell of [name, page.getByRole('columnheader', { name: 'Oct 11' })]) {
      const { x, width } = await cell.boundingBox();
      expect([x >= 0, x + width <= PHONE.viewport.width]).toEqual([true, true]);
    }
    await page.getByRole('combobox', { name: 'Period' }).selectOption('Sep 1, 2025');
    await eventually(() => words(page.getByRole('columnheader'))).toEqual(['Name', 'Sep 1', 'Came']);
    await expectAccessible(page);
  });

  test('a host whose link expires in a meeting is offered that meeting alone at its end', async () => {
    const { hostUrl, api, meet, living, setClock } = await course();
    await meet('2025-09-01T12:00Z', 'Mirrors');
    const guestUrl = (await api('POST', '/links', { kind: 'personal', name: 'Ada' })).url;
    const expiresAt = new Date(Date.now() + 5 * MINUTE).toISOString();
    await api('PATCH', `/links/${(await living('host'))[0].id}`, { expiresAt });
    const page = await visit(hostUrl);
    await takeSeat(page, 'Lecturer');
    await (await Client.join(guestUrl)).ask({ type: 'chat', text: 'Lenses' });
    setClock(Date.now() + 6 * MINUTE);
    await button(page, 'Leave').click();
    await button(page, 'End for everyone').click();
    await page.getByRole('dialog', { name: 'The meeting has ended' }).getByText('2 came').waitFor();
    expect((await downloaded(page, 'Download Chat')).match(/Mirrors|Lenses/g)).toEqual(['Lenses']);
    await expectAccessible(page);
  });
});

describe.skipIf(!chromium)('between meetings', () => {
  test('polls are prepared without opening the hall, and nothing typed is lost', async () => {
    const { hostUrl, api } = await course();
    const stored = async () =>
      (await api('GET', '/polls?state=draft')).polls.map(({ question, options }) => [question, ...options]);
    const page = await openSetup(hostUrl);
    const [adding, editing] = ['New poll', 'Edit poll'].map((name) => page.getByRole('form', { name }));
    const options = (form) => box(form, 'Options, one on each line');
    await tab(page, 'Polls');
    await box(adding, 'Question').fill('<i>Wave</i> or particle?');
    await options(adding).fill('Wave');
    await button(page, 'Add poll').click();
    await page.getByRole('alert').getByText('at least two options').waitFor();
    await options(adding).fill(' Wave\n\nParticle\n');
    await page.route('**/polls', (route) => route.abort(), { times: 1 });
    await button(page, 'Add poll').click();
    await page.getByRole('alert').getByText('cannot be reached').waitFor();
    await tab(page, 'Rules');
    await page.reload();
    await button(page, 'Set up the hall').click();
    await tab(page, 'Polls');
    await button(page, 'Add poll').dblclick();
    await page.getByText('Added.').waitFor();
    expect(await stored()).toEqual([['<i>Wave</i> or particle?', 'Wave', 'Particle']]);
    expect(await box(adding, 'Question').inputValue()).toBe('');

    await button(page, 'Edit: <i>Wave</i> or particle?').click();
    await box(editing, 'Question').fill('Light is?');
    await options(editing).fill('Wave\nParticle\nBoth');
    await expectAccessible(page);
    await button(page, 'Save').click();
    await button(page, 'Edit: Light is?').click();
    expect(await stored()).toEqual([['Light is?', 'Wave', 'Particle', 'Both']]);
    expect((await api('GET', '/meetings')).meetings).toEqual([]);

    // Another host opens one poll just as it is saved, and another while its deletion is being asked about.
    await box(editing, 'Question').fill('What is light?');
    await api('POST', '/polls', { question: 'Ready?', options: ['Yes', 'No'], state: 'draft' });
    const [edited, doomed] = (await api('GET', '/polls?state=draft')).polls;
    await Client.join(hostUrl);
    const openFirst = (route) => api('PATCH', `/polls/${edited.id}`, { state: 'open' }).then(() => route.continue());
    await page.route(`**/polls/${edited.id}`, openFirst, { times: 1 });
    await button(page, 'Save').click();
    await button(page, 'Save as a new poll').click();
    await button(page, 'Delete: Ready?').click();
    await api('PATCH', `/polls/${doomed.id}`, { state: 'open' });
    await button(page, 'Delete').click();
    await question(page).getByText('opened or deleted meanwhile').waitFor();
    await button(question(page), 'Cancel').click();
    await button(page, 'Delete: What is light?').click();
    await button(page, 'Delete').click();
    await page.getByText('None yet.').waitFor();
    expect((await api('GET', '/polls')).polls.map(({ question }) => question)).toEqual(['Light is?', 'Ready?']);
  });

  test('someone who was removed is listed, and a double click lets back nobody else', async () => {
    const { hostUrl, api } = await course();
    const page = await openSetup(hostUrl);
    await box(page, 'Host link').waitFor();
    expect(await page.getByRole('heading', { name: 'Removed' }).count()).toBe(0);
    const host = await Client.join(hostUrl);
    const links = {};
    for (const name of ['Ada', 'Mary']) {
      links[name] = (await api('POST', '/links', { kind: 'personal', name })).url;
      await host.ask({ type: 'moderate', action: 'remove', seat: (await Client.join(links[name])).seat });
    }
    await button(page, 'Let back Ada').waitFor();
    await button(page, 'Let back Mary').click();
    await expectAccessible(page);

    // The question goes after the first click of two, and the second finds Ada's button under it.
    await button(page, 'Let back').click();
    await page.getByText('can come in again.').waitFor();
    await button(page, 'Let back Ada').hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await button(page, 'Copy link of Mary').waitFor();
    expect(await question(page).count()).toBe(0);
    const answers = [await Client.join(links.Mary), await Client.join(links.Ada)].map(
      ({ messages }) => messages[0].type,
    );
    expect(answers).toEqual(['welcome', 'error']);
  });

  test('a replaced link keeps its expiry, and the dialog follows another host’s changes', async () => {
    const { hostUrl, api, living } = await course();
    const expire = async (kind, ms) => {
      const expiresAt = new Date(Date.now() + ms).toISOString();
      return (await api('PATCH', `/links/${(await living(kind))[0].id}`, { expiresAt })).expiresAt;
    };
    const expiries = async (kind) => (await living(kind)).map(({ expiresAt }) => expiresAt);
    const [invitationEnds, hostEnds] = [await expire('invitation', 30 * DAY), await expire('host', 60 * DAY)];
    const page = await visit(hostUrl);
    await takeSeat(page, 'Lecturer');
    await button(page, 'Host').click();
    const replace = async (says) => {
      await button(page, 'Replace invitation link').click();
      await question(page).getByText(says).waitFor();
      await button(page, 'Replace').click();
      await question(page).waitFor({ state: 'detached' });
    };
    await replace('Like the old link, the new one expires on');
    expect(await expiries('invitation')).toEqual([invitationEnds]);
    await expire('invitation', -DAY);
    await page.getByText(/^Expired /).waitFor();
    await replace('the new one gets a week');
    expect((await expiries('invitation')).map((at) => Math.round((Date.parse(at) - Date.now()) / DAY))).toEqual([7]);

    // An answer about a link that has since been replaced leaves its replacement alone.
    await button(page, 'Withdraw invitation link').click();
    const [old] = await living('invitation');
    const theirs = await api('POST', '/links', { kind: 'invitation' });
    await api('DELETE', `/links/${old.id}`);
    await eventually(() => box(page, 'Invitation link').inputValue()).toBe(theirs.url);
    await button(page, 'Withdraw').click();
    await question(page).getByText('has changed since you were asked').waitFor();
    await button(page, 'Cancel').click();
    expect(await living('invitation')).toEqual([theirs]);

    await button(page, 'Replace host link').click();
    await Promise.all([page.waitForEvent('load'), button(page, 'Move to the new link').click()]);
    expect(await expiries('host')).toEqual([hostEnds]);

    // A dialog whose own link is withdrawn says so, even under a question, and offers no more links.
    const [own] = await living('host');
    const second = await openSetup(own.url);
    await button(second, 'Replace invitation link').click();
    await api('DELETE', `/links/${own.id}`);
    await second.getByRole('alert').getByText('no longer works').waitFor();
    expect(await second.getByRole('button', { name: /^Copy/ }).count()).toBe(0);
    await button(second, 'Close').click();
  });

  test('the home page searches and pages its halls', async () => {
    const node = await testNode({ adminToken: TOKEN });
    for (let i = 1; i <= 20; i++) await node.halls.create({ title: `${i % 2 ? 'Algebra' : 'Botany'} ${i}` });
    const page = await visit(new URL('/', node.link).href);
    const titles = () => words(page.getByRole('listitem').locator('strong'));
    await page.getByLabel('Your token').fill(TOKEN);
    await button(page, 'Show existing halls').click();
    await page.getByText('1–10 of 21').waitFor();
    expect((await titles()).slice(0, 2)).toEqual(['Botany 20', 'Algebra 19']);
    await expectAccessible(page);
    const asked = [];
    page.on('request', (request) => asked.push(new URL(request.url()).pathname));
    const order = page.getByRole('combobox', { name: 'Order' });
    await order.selectOption('oldest');
    await eventually(titles).toContain('Algebra 1');
    await button(page, 'Next page').click();
    await page.getByText('11–20 of 21').waitFor();
    await button(page, 'Next page').click();
    await eventually(titles).toEqual(['Botany 20']);
    expect(asked.filter((path) => path.startsWith('/api/'))).toEqual(Array(3).fill('/api/halls'));
    await button(page, 'Delete: Botany 20').click();
    await button(page, 'Delete').dblclick();
    await page.getByText('11–20 of 20').waitFor();

    await box(page, 'Search by title').fill('algebra 3');
    await eventually(titles).toEqual(['Algebra 3', 'Algebra 13']);
    await page.reload();
    await eventually(titles).toEqual(['Algebra 3', 'Algebra 13']);
    await box(page, 'Title').fill('Zoology');
    await button(page, 'Make a hall').dblclick();
    await button(page, 'All halls').click();
    await page.getByText('1–10 of 21').waitFor();
    expect((await titles()).slice(0, 2)).toEqual(['Zoology', 'Algebra 19']);

    await page.evaluate(() => {
      sessionStorage.clear();
      localStorage.setItem('amphitheater.operatorToken', '"an-older-token"');
    });
    await page.reload();
    await page.getByRole('alert').getByText('no longer accepts the token').waitFor();
    await page.getByLabel('Your token').fill(TOKEN);
    await button(page, 'Show existing halls').click();
    await page.getByText('1–10 of 21').waitFor();
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });
});
