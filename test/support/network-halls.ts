/** Agents and FFmpeg senders on test hosts. */
import { expect, vi } from 'vitest';
import type { Host, Process } from './network.ts';

export const GROUP = '239.192.1.1:5004';

/** Generous, because many processes may be starting on a busy machine. */
export function eventually<Result>(check: () => Result): Promise<Result> {
  return vi.waitFor(check, { timeout: 120_000, interval: 200 });
}

export function said({ output }: Process, pattern: RegExp | string): Promise<void> {
  return eventually(() => expect(output.stderr).toMatch(pattern));
}

/** Later flags override the defaults. */
export async function startAgent(host: Host, ...flags: string[]): Promise<Process> {
  const defaults = ['--listen', '0.0.0.0:6000', '--to', GROUP, '--codec', 'h261', '--grid', '2x2'];
  const agent = host.amphitheater('agent', ...defaults, ...flags);
  await said(agent, 'Listening on');
  return agent;
}

/** FFmpeg's arguments for a QCIF picture of one brightness. */
export function flatPicture(luma: number): string[] {
  return ['-v', 'error', '-f', 'lavfi', '-i', `color=size=qcif:rate=8,format=yuv420p,lutyuv=${luma}:128:128`];
}

/** An FFmpeg that knows nothing of halls: it asks `discover` where to send. */
export async function sendWithFfmpeg(host: Host, hall: string, luma: number): Promise<string> {
  const { status, stdout, stderr } = await host.amphitheater('discover', '--hall', hall).exited;
  expect(status, stderr).toBe(0);
  const h261 = ['-c:v', 'h261', '-g', '4', '-f_strict', 'experimental', '-f', 'rtp'];
  host.start('ffmpeg', ['-re', ...flatPicture(luma), '-t', '300', ...h261, stdout.trim()]);
  return stdout.trim();
}

/** The lines that tshark prints for the packets of a capture that match a filter. */
export async function dissect(host: Host, capture: string, filter: string, ...args: string[]): Promise<string[]> {
  const { status, stdout, stderr } = await host.start('tshark', ['-n', '-r', capture, '-Y', filter, ...args]).exited;
  expect(status, stderr).toBe(0);
  return stdout.split('\n').filter(Boolean);
}
