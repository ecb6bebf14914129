import { expect, test } from 'vitest';
import { Client } from '../support/client.ts';
import { serveWith, testChromium } from '../support/e2e.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor } from '../support/page.ts';

const chromium = findProgram('chromium');

test.runIf(chromium)('at a full node the page says so, and takes a seat as soon as there is room', async () => {
  const [node, browser] = await Promise.all([
    serveWith('--port', '0', '--data', testFolder(), '--max-attendees', '1'),
    testChromium(chromium),
  ]);
  const first = await Client.join(`${node.home}h/main`);
  const page = await openDoor(browser, `${node.home}h/main`);
  await page.getByRole('textbox', { name: 'Your name' }).fill('Ada');
  await button(page, 'Take a seat').click();
  await button(page, 'Stop waiting').click();
  await button(page, 'Take a seat').click();
  await page.getByText('This server is full just now.').waitFor();
  await first.close();
  await page.getByRole('navigation', { name: 'Controls' }).waitFor();
  expect([await page.getByText('This server is full').count(), page.faults]).toEqual([0, []]);
});
