/** What all senders really put on the wire, against the hall's limit, while viewers keep changing whom they watch. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { SCHEMES } from '../../src/protocol/hall-info.ts';
import { Client } from '../../test/support/client.ts';
import { button, takeSeat } from '../../test/support/page.ts';
import { clipCamera } from '../support/clip-camera.ts';
import { type Rig, TOKEN } from '../support/rig.ts';
import { Shaper } from './shaper.ts';

const SEATS = 60;
const VIEWERS = 8;
const LIMIT_KBPS = 700;
const SECONDS = 15;
const SAMPLES_A_SECOND = 10;

export async function hallLimit(rig: Rig, loops: SeatLoop[]) {
  const { link } = await rig.node();
  const meter = new Shaper(0);
  rig.stops.push(() => meter.close());
  const metered = await meter.open(link);
  const speaker = await rig.door(metered, clipCamera());
  await takeSeat(speaker, 'Speaker');
  await button(speaker, 'Step on stage').click();
  await rig.crowd(metered, { size: SEATS - 1, loops, watching: 'nothing' });
  const viewers = await Promise.all(Array.from({ length: VIEWERS }, () => Client.join(link)));
  rig.stops.push(() => Promise.all(viewers.map((viewer) => viewer.close())));

  const sampleKbps = async (settings: object): Promise<number> => {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
    await fetch(new URL('/api/halls/main', link), { method: 'PATCH', headers, body: JSON.stringify(settings) });
    const samples: { at: number; bytes: number }[] = [];
    for (let i = 0; i < SECONDS * SAMPLES_A_SECOND; i++) {
      // Each viewer turns to someone else every 4 s.
      if (i % 5 === 0) {
        const [viewer, seats] = [viewers[(i / 5) % VIEWERS], [1 + Math.floor(Math.random() * (SEATS - 1))]];
        viewer.send({ type: 'interest', seats });
        viewer.watch({ sections: 'all', close: seats, stage: true });
        viewer.records.length = 0;
      }
      await sleep(1000 / SAMPLES_A_SECOND);
      samples.push({ at: performance.now(), bytes: meter.bytesUp });
    }
    const windows = samples
      .slice(5 * SAMPLES_A_SECOND)
      .map(({ at, bytes }, i) => (8 * (bytes - samples[i].bytes)) / (at - samples[i].at));
    return Math.round(Math.max(...windows));
  };
  const worst5sKbps: Record<string, number> = {};
  for (const scheme of SCHEMES) worst5sKbps[scheme] = await sampleKbps({ scheme, bandwidthKbps: LIMIT_KBPS });
  return { limitKbps: LIMIT_KBPS, worst5sKbps, unlimited5sKbps: await sampleKbps({ bandwidthKbps: 1_000_000 }) };
}
