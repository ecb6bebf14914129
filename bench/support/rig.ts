import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { clipLoops } from '../../src/crowd/clips.ts';
import { Crowd, type CrowdOptions } from '../../src/crowd/crowd.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { launchChromium } from '../../test/support/chromium.ts';
import { openHall } from '../../test/support/command.ts';
import { findFootage, findProgram } from '../../test/support/outside.ts';
import { openDoor } from '../../test/support/page.ts';
import { startPulse, writeSpeech } from '../../test/support/pulse.ts';
import { need } from './figures.ts';
import { WIRING } from './mouth-to-ear.ts';

/** Longer than a loop, so that late viewers meet a history of the usual length. */
const SETTLE_MS = 10_000;
export const CROWD_NICENESS = 5;
export const TOKEN = randomUUID();
export const SCREEN = { viewport: { width: 1920, height: 1080 }, ignoreHTTPSErrors: true };
export const HIDE_TAB = `Object.defineProperty(document, 'visibilityState', { value: 'hidden' });
Object.defineProperty(document, 'hidden', { value: true });
document.dispatchEvent(new Event('visibilitychange'))`;

export const peopleFolder = (): string => need(findFootage('people'), 'the footage in people/');

export async function loadClips(): Promise<SeatLoop[]> {
  const loops: SeatLoop[] = [];
  for await (const loop of clipLoops(peopleFolder())) loops.push(loop);
  return loops;
}

/** The running product. Whatever a part of a benchmark starts is stopped when it ends, newest first. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
  readonly stops: (() => unknown)[] = [() => rmSync(this.folder, { recursive: true, force: true })];

  async node(...flags: string[]) {
    const node = await openHall('serve', '--port', '0', '--data', this.folder, '--admin-token', TOKEN, ...flags);
    this.stops.push(node.stop);
    return { link: node.link, pid: node.child.pid };
  }

  async crowd(link: string, options: CrowdOptions): Promise<Crowd> {
    const crowd = new Crowd(new URL(link));
    this.stops.push(() => crowd.close());
    await crowd.fill(options);
    await sleep(SETTLE_MS);
    return crowd;
  }

  async door(link: string, options: object, args: string[] = [], launch: object = {}): Promise<Page> {
    const browser = await launchChromium(need(findProgram('chromium'), 'Chromium'), args, launch);
    this.stops.push(() => browser.close());
    return openDoor(browser, link, options);
  }

  /** Sound cards for a mouth and an ear. `speak` says the speech so many times, and returns the recording of both. */
  async sound() {
    const pulse = await startPulse(need(findProgram('pulseaudio'), 'PulseAudio'), this.folder, ['nowhere'], WIRING);
    this.stops.push(pulse.stop);
    const speech = writeSpeech(need(findProgram('espeak'), 'espeak-ng'), this.folder);
    return {
      mouth: pulse.browser('nowhere', 'mouth_in'),
      ear: pulse.browser('ear', 'nowhere_in'),
      speech,
      async speak(times = 1, wav = speech): Promise<Float32Array> {
        const stop = pulse.record('both', 2);
        for (let i = 0; i < times; i++) await pulse.play('mouth', wav);
        return stop();
      },
    };
  }

  static async run<Result>(part: (rig: Rig) => Promise<Result>): Promise<Result> {
    const rig = new Rig();
    try {
      return await part(rig);
    } finally {
      for (const stop of rig.stops.reverse()) await stop();
    }
  }
}
