import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectAccessible } from '../support/axe.ts';
import { fixture, fixturePath } from '../support/decks.ts';
import { eventually, testChromium } from '../support/e2e.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor } from '../support/page.ts';

const chromium = findProgram('chromium');

/** Drops the same file so many times at once. */
async function drop(target, name, bytes, times = 1) {
  const dropIt = (element, [name, bytes, times]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(bytes)], name, { lastModified: 1 }));
    for (let i = 0; i < times; i++) element.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  };
  await target.evaluate(dropIt, [name, [...bytes], times]);
}

describe.skipIf(!chromium)('decks in Set up', () => {
  test('a host uploads, is refused, offers a file that a guest fetches at the door, and deletes it', async () => {
    const hall = testHall(await testNode());
    const browser = await testChromium(chromium);
    const page = await openDoor(browser, hall.hostUrl);
    const list = page.getByRole('region', { name: 'Decks' });
    const openList = async () => {
      await page.getByRole('button', { name: /Set up/ }).click();
      await page.getByRole('tab', { name: 'Slides' }).click();
    };
    await openList();
    await drop(list, 'Colors.pdf', fixture('impress.pdf'), 2);
    await list.getByRole('progressbar').waitFor();
    await page.keyboard.press('Escape');
    await eventually(() => hall.server.state.rows.decks.size).toBe(1);
    await openList();
    await list.getByText('2 pages').waitFor();
    await eventually(() => list.locator('img').evaluate(({ naturalWidth }) => naturalWidth)).toBe(320);

    await drop(list, 'Colors.pdf', fixture('impress.pdf'));
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Choose files').click()]);
    await chooser.setFiles(fixturePath('impress.fodp'));
    await list.getByRole('alert').getByText('save it as PDF').waitFor();
    expect(hall.server.state.rows.decks.size).toBe(1);
    await expectAccessible(page);

    await list.getByRole('checkbox', { name: /Offer the file/ }).check();
    await list.getByText('Everyone can download it').waitFor();
    const guest = await openDoor(browser, hall.inviteUrl);
    const [download] = await Promise.all([
      guest.waitForEvent('download'),
      guest.getByRole('link', { name: /Colors/ }).click(),
    ]);
    expect(download.suggestedFilename()).toBe('Colors.pdf');
    expect(readFileSync(await download.path()).equals(fixture('impress.pdf'))).toBe(true);

    await list.getByRole('button', { name: /Delete Colors/ }).click();
    await button(page, 'Delete').click();
    await list.getByText('2 pages').waitFor({ state: 'detached' });
    expect(hall.server.state.rows.decks.size).toBe(0);
    expect([...page.faults, ...guest.faults]).toEqual([]);
  });
});
