import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DialIn } from '../../../src/server/jobs/dial-in.ts';

const job = vi.hoisted(() => ({ crashes: true, births: 0 }));
vi.mock('../../../src/server/jobs/job-process.ts', () => ({
  JobProcess: class {
    started = Promise.resolve(++job.births > 0);
    end;
    exited = new Promise((resolve) => {
      this.end = resolve;
      if (job.crashes) setTimeout(resolve, 100);
    });
    async stop() {
      this.end();
    }
  },
}));

test('dial-in that a caller has crashed again and again comes back by itself', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const dialIn = new DialIn({});
  const setup = { host: '127.0.0.1', sipPort: 5060, sipAllow: ['192.0.2.0/24'] };
  await dialIn.open(setup, { path: async () => '' }, pino({ enabled: false }));
  await vi.advanceTimersByTimeAsync(30_000);
  expect([job.births, dialIn.trouble]).toEqual([6, expect.stringContaining('is tried again within a minute')]);
  job.crashes = false;
  await vi.advanceTimersByTimeAsync(60_000);
  expect([job.births, dialIn.trouble]).toEqual([7, undefined]);
  await dialIn.close();
});
