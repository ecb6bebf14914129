/** The stage over WebRTC, between Chromium and Firefox on test hosts. Their own statistics say what crossed UDP. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually } from '../support/e2e.ts';
import { fakeDevices } from '../support/media.ts';
import { hasTestHosts, Network } from '../support/network.ts';
import { blockUdp, chromiumOn, firefoxOn, losePackets, serveOn, TRUSTING } from '../support/network-browsers.ts';
import { findProgram } from '../support/outside.ts';
import { button, openDoor, REAL_BACKGROUND, SMALL_CAMERA, statsOf, takeSeat } from '../support/page.ts';
import { QUICK_SNAPSHOTS, WATCH_RTP, WATCH_STAGE } from '../support/stage.ts';

const [chromium, firefox] = ['chromium', 'firefox'].map(findProgram);

describe.skipIf(!chromium || !firefox || !hasTestHosts())('Chromium and Firefox on stage', () => {
  let network: Network;
  let node: Awaited<ReturnType<typeof serveOn>>;
  let both = [];
  const browsers = [];

  beforeAll(async () => {
    network = new Network();
    const hosts = await Promise.all(['node', 'cara', 'finn'].map((name) => network.host(name)));
    const serving = serveOn(hosts[0]);
    const seat = async (host, name, launching) => {
      const browser = await launching;
      browsers.push(browser);
      node = await serving;
      const init = [REAL_BACKGROUND, SMALL_CAMERA, WATCH_STAGE, WATCH_RTP];
      const page = await openDoor(browser, node.hall.inviteUrl, {
        ...TRUSTING,
        init,
        viewport: { width: 1280, height: 560 },
      });
      await takeSeat(page, name);
      await button(page, 'Step on stage').click();
      return Object.assign(page, { host });
    };
    both = await Promise.all([
      seat(hosts[1], 'Cara', chromiumOn(hosts[1], chromium, fakeDevices())),
      seat(hosts[2], 'Finn', firefoxOn(hosts[2], firefox, QUICK_SNAPSHOTS)),
    ]);
  });

  afterAll(async () => {
    await Promise.allSettled(browsers.map((browser) => browser.close()));
    await network?.close();
  });

  const rtp = (page) => page.evaluate('videoRtp()');
  /** After each connection that fails, a page waits twice as long to try again. */
  const patiently = (look) => expect.poll(look, { timeout: 60_000, interval: 200 });
  const way = (page) => patiently(async () => ((await statsOf(page)).stageByWebRtc ? 'WebRTC' : 'WebSocket'));

  /** Waits until each has seen both pictures change this many times more. Says whether any was empty meanwhile. */
  async function seeBothMove(changes = 15) {
    const sums = both.map(() => ({ Cara: 0, Finn: 0 }));
    let blank = false;
    await eventually(async () => {
      for (const [i, page] of both.entries()) {
        for (const [name, seen] of Object.entries(await page.evaluate('stageSeen()'))) {
          sums[i][name] += seen.changes;
          blank ||= seen.blank;
        }
      }
      return Math.min(...sums.flatMap(Object.values));
    }).toBeGreaterThan(changes);
    return { blank };
  }

  async function sendsByWebRtc(page) {
    // The count starts again with each connection.
    let least = Number.POSITIVE_INFINITY;
    await patiently(async () => {
      const { packetsSent } = (await rtp(page)).sent;
      least = Math.min(least, packetsSent ?? least);
      return packetsSent - least;
    }).toBeGreaterThan(15);
  }

  test('send and receive it by WebRTC, and take the node’s packets and reports', async () => {
    for (const page of both) await way(page).toBe('WebRTC');
    await Promise.all(both.map(sendsByWebRtc));
    await seeBothMove();
    for (const page of both) {
      await eventually(() => rtp(page)).toMatchObject({
        received: { frameWidth: 16 },
        reported: { roundTripTime: expect.any(Number) },
      });
    }
  });

  test('have losses repaired both ways, with no call for a key frame', async () => {
    const before = await Promise.all(both.map(rtp));
    await Promise.all(both.map(({ host }) => losePackets(host, 0.05, 'udp')));
    for (const [i, page] of both.entries()) {
      for (const side of ['sent', 'received'])
        await eventually(async () => (await rtp(page))[side].nackCount).toBeGreaterThan(before[i][side].nackCount + 2);
    }
    expect(await seeBothMove()).toEqual({ blank: false });
    for (const [i, page] of both.entries()) {
      await way(page).toBe('WebRTC');
      expect((await rtp(page)).sent.pliCount).toBe(before[i].sent.pliCount);
    }
    await Promise.all(both.map(({ host }) => losePackets(host, 0)));
  });

  test('see each other with no blank when one loses UDP, and when it has it back', async () => {
    const [cara, finn] = both;
    await Promise.all(both.map(({ host }) => blockUdp(host, false)));
    for (const page of both) await way(page).toBe('WebRTC');
    await seeBothMove(2);
    await blockUdp(finn.host);
    await way(finn).toBe('WebSocket');
    expect(await seeBothMove()).toEqual({ blank: false });
    await way(cara).toBe('WebRTC');
    await Promise.all([blockUdp(finn.host, false), blockUdp(cara.host)]);
    await Promise.all([way(finn).toBe('WebRTC'), way(cara).toBe('WebSocket'), sendsByWebRtc(finn)]);
    expect(await seeBothMove()).toEqual({ blank: false });
    await blockUdp(cara.host, false);
    await Promise.all([way(cara).toBe('WebRTC'), sendsByWebRtc(cara)]);
    expect(await seeBothMove()).toEqual({ blank: false });
    expect([cara.faults, finn.faults, await node.metric('refusals_total{code="webrtc-garbage"}')]).toEqual([[], [], 0]);
  });
});
