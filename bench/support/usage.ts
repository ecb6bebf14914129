/** CPU time and memory of other processes, from Linux's /proc. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser } from 'playwright-core';
import { round } from './figures.ts';

const TICKS_A_SECOND = 100;

function statOf(pid: number | string): string[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  } catch {
    return [];
  }
}

/** User and system time of a process and of all that descend from it. */
export function cpuSeconds(pid: number): number {
  const all = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((id) => ({ id, stat: statOf(id) }));
  const ticks = (id: string, stat: string[]): number =>
    all
      .filter((child) => child.stat[1] === id)
      .reduce((sum, child) => sum + ticks(child.id, child.stat), Number(stat[11]) + Number(stat[12]));
  return ticks(`${pid}`, statOf(pid)) / TICKS_A_SECOND;
}

export async function coresOf(pid: number, seconds: number): Promise<number> {
  const before = { cpu: cpuSeconds(pid), at: performance.now() };
  await sleep(1000 * seconds);
  return round((1000 * (cpuSeconds(pid) - before.cpu)) / (performance.now() - before.at));
}

export function peakMegabytes(pid: number): number {
  return Math.round((Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6);
}

export async function pidOf(browser: Browser): Promise<number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  return processInfo.filter(({ type }) => type === 'browser')[0].id;
}
