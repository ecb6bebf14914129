/** Our own part of a caption's delay: from a phrase's last sound to its caption at another client, with a server that answers at once. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '../test/support/client.ts';
import { findSpeech } from '../test/support/outside.ts';
import { framesOf, sentence, speak, speechServer } from '../test/support/speech.ts';
import { need } from './support/figures.ts';
import { Rig, TOKEN } from './support/rig.ts';

/** A frame with a peak of this part of the sentence's own is sound. */
const SOUND = 0.05;

export function run(): Promise<object> {
  need(findSpeech(), 'pocketsphinx-testdata');
  return Rig.run(async (rig) => {
    const server = await speechServer(() => ({ text: 'Words' }));
    rig.stops.push(server.close);
    const { link } = await rig.node('--transcribe-url', server.url);
    const [speaker, reader] = [await Client.join(link), await Client.join(link)];
    rig.stops.push(() => [speaker, reader].map(({ socket }) => socket.terminate()));
    await speaker.ask({ type: 'presence', microphone: true });
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
    const body = JSON.stringify({ kind: 'captions', language: 'en' });
    await fetch(new URL('/api/halls/main/attachments', link), { method: 'POST', headers, body });
    let readAt = 0;
    reader.socket.on(
      'message',
      (data, binary) => (readAt = !binary && JSON.parse(data).captions?.length ? Date.now() : readAt),
    );
    const delays = [];
    for (const samples of ['0880', '0930', '0890', '0920', '0870', '0880', '0930', '0880', '0930'].map(sentence)) {
      const peaks = framesOf(samples).map((frame) => Math.max(...frame));
      const sentAt = await speak(speaker, Int16Array.from([...samples, ...new Int16Array(8000)]));
      await sleep(700);
      delays.push(readAt - sentAt[peaks.findLastIndex((peak) => peak > SOUND * Math.max(...peaks))]);
    }
    delays.sort((a, b) => a - b);
    return { medianMs: delays[delays.length >> 1], worstMs: delays.at(-1), phrases: delays.length, targetMs: 700 };
  });
}
