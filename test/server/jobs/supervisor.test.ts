import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { JobSupervisor, STEADY_MS } from '../../../src/server/jobs/supervisor.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** `fate(n)` says how the nth life goes: whether it starts, how long it lasts, and its last words. */
function keep(fate, insist = false) {
  const seen = { births: [], interruptions: 0, lost: [], alive: 0 };
  const origin = performance.now();
  const spawn = async () => {
    const { starts = true, lastsMs = 0, trouble } = fate(seen.births.push(performance.now() - origin));
    let end = (_trouble?) => {};
    seen.alive++;
    const exited = new Promise((resolve) => (end = resolve)).finally(() => seen.alive--);
    setTimeout(() => end(trouble), lastsMs);
    return { started: Promise.resolve(starts), exited, stop: async () => end() };
  };
  const lost = (trouble) => seen.lost.push(trouble);
  return { seen, job: new JobSupervisor({ name: 'It', spawn, interrupted: () => seen.interruptions++, lost }, insist) };
}

test('a job that keeps crashing is tried again after ever longer waits, and then given up in words', async () => {
  const { seen, job } = keep(() => ({ lastsMs: 100 }));
  await vi.runAllTimersAsync();
  expect(await job.firstTry).toBeUndefined();
  expect(seen).toMatchObject({ births: [0, 600, 1700, 3800, 7900, 16_000], interruptions: 5 });
  expect(seen.lost).toEqual([expect.stringContaining('its process on the server failed')]);
});

test('crashes that are far apart never use up its tries', async () => {
  const { seen, job } = keep(() => ({ lastsMs: STEADY_MS + 1 }));
  await vi.advanceTimersByTimeAsync(20 * STEADY_MS);
  expect([seen.births.length, seen.lost, job.running]).toEqual([20, [], true]);
  await job.stop();
  expect(seen.alive).toBe(0);
});

test('a job that says why it stops is not tried again', async () => {
  const { seen } = keep(() => ({ trouble: 'The disk is full.' }));
  await vi.runAllTimersAsync();
  expect(seen).toMatchObject({ births: [0], lost: ['The disk is full.'] });
});

test('a first start that fails is the end of a new job, and not of one that resumes', async () => {
  const busyAtFirst = (n) => (n < 3 ? { starts: false, trouble: 'The port is in use.' } : { lastsMs: 1e6 });
  const [fresh, resumed] = [keep(busyAtFirst), keep(busyAtFirst, true)];
  await vi.advanceTimersByTimeAsync(10_000);
  expect(await fresh.job.firstTry).toBe('The port is in use.');
  expect(fresh.seen).toMatchObject({ births: [0], lost: [] });
  expect([resumed.seen.births.length, resumed.job.running]).toEqual([3, true]);
});

test.each([undefined, 50, 200])('stopping at %s ms leaves nothing running or waiting', async (ms) => {
  const { seen, job } = keep(() => ({ lastsMs: 100 }));
  if (ms) await vi.advanceTimersByTimeAsync(ms);
  await job.stop();
  await vi.runAllTimersAsync();
  expect(seen).toMatchObject({ births: [0], lost: [], alive: 0 });
});
