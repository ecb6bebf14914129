import { defineConfig } from 'vitest/config';

/** These start processes but no browser, and do not mind a busy machine. */
const COMMANDS = ['test/e2e/{commands,operating-data,operating-https,package}.test.ts'];
/** These have browsers on test hosts. */
const WEBRTC = ['test/plane/webrtc-{browsers,stage}.test.ts'];
/** A test in real time gets a second try in CI. The report marks one that needed it. */
const retry = process.env.CI ? 1 : 0;

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    setupFiles: ['test/support/properties.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{e2e,plane,cluster}/**'],
          maxWorkers: 2,
        },
      },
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
          name: 'plane',
          include: ['test/{plane,cluster}/**/*.test.ts'],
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
