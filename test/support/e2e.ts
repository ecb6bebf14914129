/** Processes and browsers that end with the test that started them. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { launchChromium } from './chromium.ts';
import { amphitheater, openHall } from './command.ts';
import { testFolder } from './node.ts';

export async function serve(port = '0', data = testFolder()) {
  const node = await openHall('serve', '--port', port, '--data', data);
  onTestFinished(() => node.stop('SIGKILL'));
  return { ...node, data, port: new URL(node.link).port };
}

/** Ends a process with the test. */
export function owned(started, signal = 'SIGKILL') {
  onTestFinished(() => started.stop(signal));
  return started;
}

/** Waits for a starting node's greeting, and gives the address of its home page and any token that it made. */
export async function greeted(started) {
  const home = await owned(started).printed(/(?<=Make halls at: )\S+/);
  return { ...started, home, token: /token: (\S+)/.exec(started.output.stdout)?.[1] };
}

export const serveWith = (...flags) => greeted(amphitheater('serve', ...flags));

/** With its slides taken down, so that the stage and the room have the window. */
export async function demo(size) {
  const node = await openHall('demo', '--port', '0', '--size', `${size}`);
  onTestFinished(() => node.stop('SIGKILL'));
  await node.printed(/seated/);
  const token = await node.printed(/(?<=token: )\S+/);
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const at = new URL('/api/halls/main/slide', node.link);
  expect((await fetch(at, { method: 'POST', headers, body: '{"deck":null}' })).status).toBe(204);
  return node;
}

export async function testChromium(path, args = [], options = {}) {
  const browser = await launchChromium(path, args, options);
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') await Promise.race([describePages(browser), sleep(5000)]);
    await browser.close();
  });
  return browser;
}

/** Prints what each page shows, counts and has warned of, for a failure that may not come again. */
async function describePages(browser) {
  const look = 'JSON.stringify([document.body.innerText.slice(0, 1500), window.amphitheaterStats?.()])';
  for (const page of browser.contexts().flatMap((context) => context.pages())) {
    console.log('A page of the failed test:', await page.evaluate(look).catch(String), page.faults, page.warnings);
  }
}

export const eventually = (look) => expect.poll(look, { timeout: 30_000, interval: 200 });
