/** What a node sent of a hall of 1,000, decoded again in real time in Chromium: by our WebAssembly, and by WebCodecs. */
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codecString } from '../src/codec/h264/parameter-sets.ts';
import { AUDIENCE, FAR, type Rung } from '../src/protocol/rungs.ts';
import { launchChromium } from '../test/support/chromium.ts';
import { Client } from '../test/support/client.ts';
import { findProgram } from '../test/support/outside.ts';
import { need } from './support/figures.ts';
import { loadClips, Rig } from './support/rig.ts';
import { coresOf, pidOf } from './support/usage.ts';

const FULL = 1000;
const SECONDS = 10;
/** For the catch-ups, and for the compiler. */
const WARM_UP_SECONDS = 4;

const IMPORTS = '<script type="importmap">{"imports": {"#assembled": "/assembled.js"}}</script>';

/** Each makes `open`, which gives a function that takes a unit. Both count the pictures that end as bytes in memory. */
const WAYS = {
  nothing: 'const open = () => () => pictures++;',
  ours: `const { ColumnDecoder } = await import('/codec/h264/column-decoder.js');
    const decoder = new ColumnDecoder();
    const open = () => {
      const column = decoder.open(geometry);
      return (unit) => (column.decode(unit), column.picture(), pictures++);
    };`,
  webCodecs: `const open = () => {
      let bytes;
      const output = async (frame) => {
        await frame.copyTo((bytes ??= new Uint8Array(frame.allocationSize())));
        frame.close();
        pictures++;
      };
      const decoder = new VideoDecoder({ output, error: reportError });
      decoder.configure({ codec, optimizeForLatency: true, hardwareAcceleration: 'prefer-software' });
      let timestamp = 0;
      return (data) => decoder.decode(new EncodedVideoChunk({ type: timestamp ? 'delta' : 'key', timestamp: timestamp++, data }));
    };`,
};

type Unit = { atMs: number; section: number; base64: string };

async function capture(rig: Rig): Promise<Unit[][]> {
  const { link } = await rig.node();
  await rig.crowd(link, { size: FULL, loops: await loadClips(), watching: 'nothing' });
  const viewers = [await Client.join(link, { roster: 'brief' }), await Client.join(link, { roster: 'brief' })];
  rig.stops.push(() => Promise.all(viewers.map((viewer) => viewer.close())));
  const start = performance.now();
  const units = [FAR, AUDIENCE].map((rung, i) => {
    const taken: Unit[] = [];
    viewers[i].socket.on('message', () => {
      for (const { kind, section, rung: id, frame } of viewers[i].records.splice(0)) {
        if (kind === 'section' && id === rung.id && !frame.ended)
          taken.push({ atMs: performance.now() - start, section, base64: Buffer.from(frame.data).toString('base64') });
      }
    });
    viewers[i].watch({ sections: 'all', far: rung === FAR ? 'all' : [] });
    return taken;
  });
  await sleep(1000 * (WARM_UP_SECONDS + SECONDS));
  return units;
}

async function replay(rig: Rig, units: Unit[], { coded, seats }: Rung, way: string): Promise<object> {
  const browser = await launchChromium(need(findProgram('chromium'), 'Chromium'));
  rig.stops.push(() => browser.close());
  const page = await browser.newPage();
  await page.route('**', (route) => {
    const { pathname } = new URL(route.request().url());
    const path = join(import.meta.dirname, '../dist', pathname);
    return route.fulfill(pathname === '/' ? { contentType: 'text/html', body: IMPORTS } : { path });
  });
  await page.goto('http://localhost/');
  await page.evaluate(`(async () => {
    window.pictures = 0;
    const geometry = ${JSON.stringify({ ...coded, seats })};
    const codec = '${codecString({ width: coded.width, height: seats * coded.height })}';
    ${way}
    const streams = [];
    for (const { atMs, section, base64 } of ${JSON.stringify(units)}) {
      const unit = Uint8Array.fromBase64(base64);
      setTimeout(() => (streams[section] ??= open())(unit), atMs);
    }
  })()`);
  await sleep(1000 * WARM_UP_SECONDS);
  const cores = await coresOf(await pidOf(browser), SECONDS);
  await sleep(500);
  return { cores, pictures: await page.evaluate('pictures') };
}

export async function run(): Promise<object> {
  const captured = await Rig.run(capture);
  const result = {};
  for (const [i, rung] of [FAR, AUDIENCE].entries()) {
    const figures = { units: captured[i].length };
    for (const [name, way] of Object.entries(WAYS))
      figures[name] = await Rig.run((rig) => replay(rig, captured[i], rung, way));
    result[rung.name] = figures;
  }
  return result;
}
