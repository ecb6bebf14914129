import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { VOICE_FRAME_MS } from '../../src/codec/frames.ts';
import { Client } from '../../test/support/client.ts';
import { BIN, startProcess } from '../../test/support/command.ts';
import { writeCertificate } from '../../test/support/operator.ts';
import { playOnStage, steadily } from '../bandwidth/stage-sender.ts';
import { percentile } from './figures.ts';
import { type Rig, TOKEN } from './rig.ts';

export const DECK = join(import.meta.dirname, '../../test/fixtures/decks/lecture.pdf');
export const LAPTOP = { viewport: { width: 1440, height: 900 }, ignoreHTTPSErrors: true };
/** The size of an Opus frame at 32 kb/s. */
export const VOICE = new Uint8Array(80);

export const spread = (values: number[]) => ({
  median: percentile(values, 0.5),
  p95: percentile(values, 0.95),
  worst: percentile(values, 1),
});

/** The only host that a benchmark talks to is the node that it starts, with a certificate that it has just made. */
export function trustOwnNode(): void {
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
}

/** Starts a node. `open` makes a hall with the deck in it, unless `bin` is that of a release with no slides. */
export async function startNode(rig: Rig, bin = BIN) {
  const { flags } = await writeCertificate(rig.folder);
  const node = startProcess(process.execPath, [
    bin,
    'serve',
    '--port',
    '0',
    '--data',
    rig.folder,
    '--admin-token',
    TOKEN,
    ...flags,
  ]);
  rig.stops.push(node.stop);
  const link = await node.printed(/https:\S+\/h\/main/);
  const post = async (path: string, type: string, body: string | Buffer) => {
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': type };
    const response = await fetch(new URL(`/api/halls${path}`, link), { method: 'POST', headers, body });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const open = async () => {
    const hall = await post('', 'application/json', '{"title":"Lecture"}');
    const deck = bin === BIN ? await post(`/${hall.id}/decks`, 'application/pdf', readFileSync(DECK)) : undefined;
    return { ...hall, deck };
  };
  return { pid: node.child.pid, link, open };
}

/** A host at the lectern, whose camera runs at the most that the node gives, and who never stops talking. */
export async function lecturer(rig: Rig, hostUrl: string, place: 'speaker' | 'panelist' = 'speaker'): Promise<Client> {
  const client = await Client.join(hostUrl, { name: 'Lecturer', roster: 'brief' });
  rig.stops.push(() => client.close());
  await playOnStage(rig, client, place);
  await client.ask({ type: 'presence', microphone: true });
  const say = (): void =>
    client.sendRecord({
      kind: 'voice',
      seat: 0,
      frame: { level: 25, last: false, capturedAt: performance.now(), data: VOICE },
    });
  rig.stops.push(steadily(VOICE_FRAME_MS, say));
  return client;
}

/** Fetches each slide as a page does. `take` gives the delays of the voice frames since the last call. */
export async function listener(rig: Rig, link: string, onPicture = (_page: number): void => {}) {
  const client = await Client.join(link, { name: 'Listener', roster: 'brief' });
  rig.stops.push(() => client.close());
  client.watch({ sections: 'all', far: 'all', stage: true });
  const delays: number[] = [];
  client.socket.on('message', (_: unknown, binary: boolean) => {
    const { type, deck, page } = binary ? {} : client.messages.at(-1);
    if (type === 'slide' && deck)
      client.send({ type: 'getSlide', wanted: ['picture', 'text'].map((part) => ({ deck, page, part })) });
    for (const record of client.records.splice(0)) {
      if (record.kind === 'voice') delays.push(performance.now() - record.frame.capturedAt);
      else if (record.part === 'picture') onPicture(record.page);
    }
  });
  return { client, take: () => spread(delays.splice(0)) };
}
