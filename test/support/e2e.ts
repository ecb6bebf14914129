/** Processes and browsers that end with the test that started them. */
import { expect, onTestFinished } from 'vitest';
import { launchChromium } from './chromium.ts';
import { openHall } from './command.ts';
import { testFolder } from './node.ts';

export async function serve(port = '0', data = testFolder()) {
  const node = await openHall('serve', '--port', port, '--data', data);
  onTestFinished(() => node.stop('SIGKILL'));
  return { ...node, data, port: new URL(node.link).port };
}

export async function demo(size) {
  const node = await openHall('demo', '--port', '0', '--size', `${size}`);
  onTestFinished(() => node.stop('SIGKILL'));
  await node.printed(/seated/);
  return node;
}

export async function testChromium(path, args = [], options = {}) {
  const browser = await launchChromium(path, args, options);
  onTestFinished(() => browser.close());
  return browser;
}

export const eventually = (look) => expect.poll(look, { timeout: 30_000, interval: 200 });
