import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { encoded, workbook } from '../support/class-lists.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, DESKTOP, openDoor, PHONE } from '../support/page.ts';

const chromium = findProgram('chromium');
const TOKEN = 'the-operators-own-token';
const NAME = '<b>Ada</b>';

const box = (scope, name) => scope.getByRole('textbox', { name, exact: true });
const select = (scope, name) => scope.getByRole('combobox', { name, exact: true });

/** The home page, with a hall just made. */
async function madeHall(screen) {
  const node = await testNode({ adminToken: TOKEN });
  const permissions = ['clipboard-read', 'clipboard-write'];
  const page = await openDoor(await testChromium(chromium), new URL('/', node.link).href, { ...screen, permissions });
  await box(page, 'Title').fill('Optics');
  await page.getByLabel('Your token').fill(TOKEN);
  await button(page, 'Make a hall').click();
  const id = new URL(await box(page, 'Host link').inputValue()).pathname.split('/')[2];
  const preview = page.getByRole('dialog', { name: 'Check the class list' });
  return {
    page,
    preview,
    setup: page.getByRole('dialog', { name: 'Set up the hall' }),
    links: () => [...node.halls.get(id).state.rows.links.values()].filter(({ kind }) => kind === 'personal'),
    async choose(label, name, buffer) {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, label).click()]);
      await chooser.setFiles({ name, mimeType: 'application/vnd.ms-excel', buffer: Buffer.from(buffer) });
    },
    async says(words) {
      await preview.getByText(words).first().waitFor();
      await expectAccessible(page);
    },
  };
}

describe.skipIf(!chromium)('a class list', () => {
  test('is checked, imported, corrected and imported again', async () => {
    const { page, preview, setup, links, choose, says } = await madeHall(DESKTOP);
    const rows = [
      ['Student #', 'Student', 'Email', 'Role'],
      [null, 'Points Possible'],
      [1, 'Quill, Mara', 'mara@example.org', 'TA'],
      [2, 'Ostrow, Ben', 'ben@example.org', 'Student'],
    ];
    await choose('Import a class list', 'optics.xlsx', await workbook({ Monday: rows, Friday: [['Name'], ['Edda']] }));
    await says('Which sheet holds the people?');
    await button(preview, 'Monday').click();
    await says('2 new · 0 changed · 0 kept');
    await preview.getByRole('checkbox', { name: /TA/ }).check();
    await says(/Becomes a co-host in every meeting: Mara Quill/);
    await preview.getByRole('tab', { name: 'Passed over (1)' }).click();
    await says('Line 2 · Not a person');
    expect(links()).toEqual([]);
    await button(preview, 'Import 2 people').dblclick();
    await page.getByText('Imported 2 people.').waitFor();
    const [mara, ben] = links();
    expect(links()).toMatchObject([{ name: 'Mara Quill', role: 'cohost' }, { name: 'Ben Ostrow' }]);

    await button(page, 'Set up the hall').click();
    await button(setup, 'Edit Mara Quill').click();
    await box(page, 'Name').fill('');
    await button(page, 'Save').click();
    await page.getByText('Type a name.').waitFor();
    await expectAccessible(page);
    await box(page, 'Name').fill('Mara Q. Quill');
    await button(page, 'Save').click();
    await button(setup, 'Withdraw link of Ben Ostrow').click();
    await button(page, 'Withdraw').click();
    await setup.getByText('Withdrawn (1)').waitFor();

    const pasted = `name\temail\nMara Quill\tmq@example.org\nBen Ostrow\tben@example.org\n\tx@example.org\n${NAME}\nCy\nDi`;
    await box(setup, 'Class list').fill(pasted);
    await button(setup, 'Check pasted list').dblclick();
    await says('Line 4: there is no name.');
    expect(await button(preview, 'Import').isDisabled()).toBe(true);
    await page.keyboard.press('Escape');
    await preview.waitFor({ state: 'detached' });
    expect(await box(setup, 'Class list').inputValue()).toBe(pasted);
    await button(setup, 'Check pasted list').click();
    await button(preview, 'Leave out: Line 4').click();
    await button(preview, 'Import 4 people').waitFor();
    await button(preview, 'Leave out: Cy').dblclick();
    await says('2 new · 1 changed · 0 kept');
    await says(/given no link: Ben Ostrow/);
    await button(preview, 'Import 3 people').click();
    await setup.getByText('Imported 3 people.').waitFor();
    await setup.getByText(NAME, { exact: true }).waitFor();
    expect(await box(setup, 'Class list').inputValue()).toBe('');
    expect(links()).toMatchObject([
      { id: mara.id, secret: mara.secret, name: 'Mara Q. Quill', email: 'mq@example.org', role: 'cohost' },
      { id: ben.id, revoked: true },
      { name: NAME },
      { name: 'Di' },
    ]);

    await setup.getByText('Withdrawn (1)').click();
    await expectAccessible(page);
    await button(setup, 'Give a new link: Ben Ostrow').click();
    await button(page, 'Give a new link').dblclick();
    await button(setup, 'Copy link of Ben Ostrow').click();
    expect(links().filter(({ name }) => name === 'Ben Ostrow')).toMatchObject([{ revoked: true }, { revoked: false }]);
    await eventually(() => page.evaluate('navigator.clipboard.readText()')).toContain(links().at(-1).secret);
    expect(await setup.getByText('Withdrawn (1)').count()).toBe(0);
  });

  test('on a phone, is read as the host chooses, and may be long', async () => {
    const { page, preview, setup, links, choose, says } = await madeHall(PHONE);
    await button(page, 'Set up the hall').click();
    await choose('Choose a file', 'list.pdf', '%PDF-1.7\n');
    await says(/is not text/);
    await button(preview, 'Cancel').click();

    await choose('Choose a file', 'list.txt', encoded('Dvořák, Jiří\nRůžičková, Zdeňka', 'iso-8859-2'));
    await says('Which columns hold the names?');
    await select(preview, 'Last name').selectOption('1');
    await select(preview, 'First name').selectOption('2');
    await select(preview, 'Encoding').selectOption('iso-8859-2');
    await says('Zdeňka Růžičková');
    await button(preview, 'Import 2 people').click();
    await setup.getByText('Imported 2 people.').waitFor();
    expect(links().map(({ name }) => name)).toEqual(['Jiří Dvořák', 'Zdeňka Růžičková']);

    const rows = Array.from({ length: 4997 }, (_, i) => `Guest ${i};guest${i}@example.org`);
    await choose('Choose a file', 'all.csv', encoded(['Name;Email', ...rows, 'Zoë;'].join('\r\n'), 'windows-1252'));
    await button(preview, 'Import 4,998 people').click();
    await setup.getByText('Imported 4,998 people.').waitFor();
    await box(setup, 'Search personal links').fill('zoe');
    await setup.getByText('1 of 5,000 people').waitFor();
    await expectAccessible(page);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(setup, 'Download all for a mail merge').click(),
    ]);
    expect(await readFile(await download.path(), 'utf8')).toContain(links().at(-1).secret);
  });
});
