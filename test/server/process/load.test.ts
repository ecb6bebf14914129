import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { shedLoad } from '../../../src/server/process/load.ts';

test('one sample a second tells WebRTC, the frame rate and the door, in that order', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers().restoreAllMocks());
  performance.eventLoopUtilization = () => ({ utilization: 0.9 });
  vi.spyOn(process, 'cpuUsage').mockReturnValue({ user: 400_000, system: 100_000 });
  const told = [];
  const sheddable = {
    webrtc: { review: (load) => told.push(`webrtc ${load.toFixed(2)}`) },
    frames: { fps: 5, worked: (busy) => told.push(`frames ${busy.toFixed(2)}`) },
    door: { review: ({ lagMs, cpu }) => told.push(`door ${lagMs} ${cpu}`) },
  };
  const stop = shedLoad(sheddable, pino({ enabled: false }));
  await vi.advanceTimersByTimeAsync(3000);
  stop();
  await vi.advanceTimersByTimeAsync(3000);
  const door = 'door 0 0.5';
  expect(told).toEqual(['webrtc 0.27', door, 'webrtc 0.46', door, 'webrtc 0.59', 'frames 0.90', door]);
});
