import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/e2e/**', 'test/plane/**'] },
      },
      {
        extends: true,
        // Real browsers and processes run in real time, so they get the machine to themselves.
        test: { name: 'e2e', include: ['test/e2e/**/*.test.ts'], fileParallelism: false, sequence: { groupOrder: 1 } },
      },
      {
        extends: true,
        // The RTP plane's processes, on test hosts. They mostly wait, so two files run at a time.
        test: {
          name: 'plane',
          include: ['test/plane/**/*.test.ts'],
          maxWorkers: 2,
          testTimeout: 240_000,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
