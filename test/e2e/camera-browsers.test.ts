/** Playwright keeps every tab visible and unthrottled, so these browsers start as a user's would and report by themselves. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type Site, serveHarness } from '../support/camera/site.ts';
import { startProcess } from '../support/command.ts';
import { FIREFOX_PREFERENCES } from '../support/firefox.ts';
import { findProgram } from '../support/outside.ts';

const chromium = findProgram('chromium');
const firefox = findProgram('firefox');
let site: Site;

beforeAll(async () => {
  site = await serveHarness();
});
afterAll(() => site?.close());

const chromiumArguments = (profile: string) => [
  ...['--headless', '--no-sandbox', '--no-first-run', '--disable-gpu', '--disable-quic', '--disable-popup-blocking'],
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--use-fake-device-for-media-stream',
  '--use-fake-ui-for-media-stream',
  // Without it, a headless Chromium may leave once the page has loaded.
  '--remote-debugging-port=0',
  `--user-data-dir=${profile}`,
];

function firefoxArguments(profile: string) {
  const preferences = Object.entries({ ...FIREFOX_PREFERENCES, 'dom.disable_open_during_load': false });
  const lines = preferences.map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  return ['--headless', '--no-remote', '--profile', profile];
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

test.for([
  ['Chromium', chromium, chromiumArguments],
  ['Firefox', firefox, firefoxArguments],
] as const)('%s cuts a person out, and keeps the seat live and on the beat while hidden', async (row, { skip }) => {
  const [, program, argumentsFor] = row;
  skip(!program);
  const profile = mkdtempSync(join(tmpdir(), 'amphitheater-profile-'));
  const report = site.nextReport();
  const browser = startProcess(program, [...argumentsFor(profile), `${site.url}?unattended`]);
  onTestFinished(async () => {
    await browser.stop();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  });
  const { error, pictures, low, seats, hidden } = await report;
  expect({ error, hidden }).toEqual({ error: undefined, hidden: true });
  for (const quality of [pictures, low]) expect(quality.at(-1).middle[2]).toBeGreaterThan(120);
  expect(Math.max(...pictures.map(({ room }) => room))).toBeLessThan(0.004);
  // Medians, and beats rather than ms, so that a busy machine does not matter. Throttled timers would give 5 beats.
  expect(Math.round(median(seats.slice(1).map(({ at }, i) => at - seats[i].at)) / 200)).toBe(1);
  expect(median(seats.map(({ at }) => (at + 150) % 200))).toBeLessThan(100);
  // A frozen picture would take two bytes.
  expect(median(seats.map(({ bytes }) => bytes))).toBeGreaterThan(5);
});
