import { expect, test } from 'vitest';
import { readLocales } from '../../scripts/locales.js';
import { apiRig } from '../server/api/rig.ts';
import { expectAccessible } from '../support/axe.ts';
import { testChromium } from '../support/e2e.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, openTab, PHONE } from '../support/page.ts';

const chromium = findProgram('chromium');
const { de, ar } = Object.fromEntries(readLocales().map(({ language, page }) => [language, page.messages]));
const saidIn = (code, english) =>
  new Map(readLocales().find(({ language }) => language === code).page.sentences).get(english);
const rootOf = (page) => page.evaluate('[document.documentElement.lang, document.dir]');

test.skipIf(!chromium)('the page follows the browser, and then a choice, which keeps the seat', async () => {
  const { hall, api } = await apiRig();
  const page = await openDoor(await testChromium(chromium), hall.inviteUrl, { ...PHONE, locale: 'de-CH' });
  await page.getByRole('textbox', { name: de.door.name }).fill('Mara');
  expect(await rootOf(page)).toEqual(['de', 'ltr']);
  const loaded = await page.evaluate('performance.getEntriesByType("resource").map(({ name }) => name)');
  expect(loaded.flatMap((url) => /assets\/([a-z]{2})-/.exec(url)?.[1] ?? [])).toEqual(['de']);

  await api('PATCH', '', { locked: true });
  await button(page, de.door.enter).click();
  await page.getByText(saidIn('de', 'The hall is locked. Ask your host to unlock it.')).waitFor();
  await api('PATCH', '', { locked: false });
  await button(page, de.door.enter).click();

  await button(page, de.bar.view).click();
  await button(page, de.bar.settings).click();
  await page.getByText(de.language.credit).waitFor();
  await page.getByRole('combobox', { name: de.language.label }).selectOption('ar');
  await page.getByRole('navigation', { name: ar.bar.label }).waitFor();
  expect(await rootOf(page)).toEqual(['ar', 'rtl']);
  expect((await api('GET', '')).json.present).toBe(1);
  expect(await page.evaluate('document.documentElement.scrollWidth <= innerWidth')).toBe(true);
  await expectAccessible(page);

  const other = await openTab(page.context(), new URL('/h/nowhere', hall.inviteUrl).href);
  await other.getByRole('heading', { name: ar.pages.notFound.title }).waitFor();
  expect(page.faults).toEqual([]);
});

test.skipIf(!chromium)('on a narrow phone, a question’s long answers fill each of their rows', async () => {
  const { hall } = await apiRig();
  const options = { ...PHONE, viewport: { width: 320, height: 568 }, locale: 'de' };
  const page = await openDoor(await testChromium(chromium), hall.hostUrl, options);
  await page.getByRole('textbox', { name: de.door.name }).fill('Mara');
  await button(page, de.door.enter).click();
  await button(page, de.bar.leave).click();
  const row = page.locator('.ask .button-row');
  await row.waitFor();
  const boxes = await row.evaluate((all) => [all, ...all.children].map((one) => one.getBoundingClientRect().toJSON()));
  const [whole, ...buttons] = boxes;
  const tops = new Set(buttons.map(({ top }) => top));
  expect(tops.size).toBeGreaterThan(1);
  for (const top of tops) {
    const inRow = buttons.filter((one) => one.top === top);
    expect(inRow[0].left).toBeCloseTo(whole.left, 0);
    expect(inRow.at(-1).right).toBeCloseTo(whole.right, 0);
  }
});
