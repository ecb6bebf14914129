/** A node and two Chromiums, each on a test host. The first has the mouth's sound card, and the second the ear's. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, Page } from 'playwright-core';
import { type Host, hasTestHosts, Network } from '../../test/support/network.ts';
import { chromiumOn, serveOn, TRUSTING } from '../../test/support/network-browsers.ts';
import { findProgram } from '../../test/support/outside.ts';
import { button, openDoor, statsOf, takeSeat } from '../../test/support/page.ts';
import { need } from '../support/figures.ts';
import type { Rig } from '../support/rig.ts';

export const NO_CAMERA = `sessionStorage['amphitheater.cameraWanted'] = 'false'`;
const PATIENCE_MS = 20_000;

export interface Side {
  readonly host: Host;
  readonly browser: Browser;
}

export type Panel = Awaited<ReturnType<typeof openPanel>>;

export function openNetwork(rig: Rig): Network {
  if (!hasTestHosts()) throw new Error('this benchmark needs test hosts');
  const network = new Network();
  rig.stops.push(() => network.close());
  return network;
}

export async function openPanel(rig: Rig) {
  const network = openNetwork(rig);
  const sound = await rig.sound();
  const chromium = need(findProgram('chromium'), 'Chromium');
  const side = async (name: 'mouth' | 'ear'): Promise<Side> => {
    const host = await network.host(name);
    const browser = await chromiumOn(host, chromium, ['--use-fake-ui-for-media-stream'], sound[name]);
    rig.stops.push(() => browser.close());
    return { host, browser };
  };
  const [node, mouth, ear] = await Promise.all([
    network.host('node').then((host) => serveOn(host)),
    side('mouth'),
    side('ear'),
  ]);
  return { network, sound, node, mouth, ear };
}

export async function untilPath(page: Page, path: 'WebRTC' | 'WebSocket'): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while ((await statsOf(page)).path !== path) {
    if (performance.now() > deadline) throw new Error(`a page did not come to use ${path}`);
    await sleep(100);
  }
}

/** Seats both, with live microphones as on a panel. `init` are scripts for the mouth's page. */
export async function seatBoth({ node, mouth, ear }: Panel, init = [NO_CAMERA]): Promise<[Page, Page]> {
  const seat = async ({ browser }: Side, name: string, init: string[]): Promise<Page> => {
    const page = await openDoor(browser, node.hall.inviteUrl, { ...TRUSTING, init });
    await takeSeat(page, name);
    await button(page, 'Unmute').click();
    return page;
  };
  return Promise.all([seat(mouth, 'Mouth', init), seat(ear, 'Ear', [NO_CAMERA])]);
}
