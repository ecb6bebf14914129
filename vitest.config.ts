import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const UNITS = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .map((path) => `test/${path.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts') && !/^test\/(e2e|network|server\/cluster)\//.test(path));
/** These change modules, globals or the clock, so each gets a process of its own. */
const MOCKING = UNITS.filter((path) => /\bvi\.(mock|doMock|stub|spyOn|useFakeTimers)/.test(readFileSync(path, 'utf8')));
const QUICK = { setupFiles: ['test/support/properties.ts'], maxWorkers: 2 };
/** These start processes but no browser, and do not mind a busy machine. */
const COMMANDS = ['test/e2e/{commands,operating-acme,operating-data,operating-https,package}.test.ts'];
/** These have browsers on test hosts. */
const WEBRTC = ['test/network/webrtc-{browsers,stage}.test.ts'];
/** A test in real time gets a second try in CI. The report says why the first failed. */
const retry = process.env.CI ? 1 : 0;

export default defineConfig({
  test: {
    setupFiles: ['test/support/english.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    reporters: ['default', './test/support/second-tries.ts'],
    projects: [
      // Files share their modules, which are then loaded and compiled once.
      { extends: true, test: { name: 'unit', ...QUICK, include: UNITS, exclude: MOCKING, isolate: false } },
      { extends: true, test: { name: 'unit-mocking', ...QUICK, include: MOCKING } },
      { extends: true, test: { name: 'commands', include: COMMANDS, maxWorkers: 2, retry } },
      {
        extends: true,
        // Real browsers run in real time, so they get the machine to themselves.
        test: {
          name: 'e2e',
          include: ['test/e2e/**/*.test.ts', ...WEBRTC],
          exclude: COMMANDS,
          fileParallelism: false,
          retry,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        // Processes on test hosts, and clusters. They mostly wait, so several files run at a time.
        test: {
          name: 'network',
          include: ['test/{network,server/cluster}/**/*.test.ts'],
          exclude: WEBRTC,
          maxWorkers: 3,
          testTimeout: 240_000,
          retry,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
