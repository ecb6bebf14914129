/** Five people on stage, over the WebSocket. Their cameras run at the most that the node gives, and they talk by turns. */

import { VOICE_FRAME_MS } from '../../src/codec/frames.ts';
import { LoopSender } from '../../src/crowd/loop-sender.ts';
import type { SeatLoop } from '../../src/crowd/loops.ts';
import { Client } from '../../test/support/client.ts';
import { runFfmpeg } from '../../test/support/ffmpeg.ts';
import { findProgram } from '../../test/support/outside.ts';
import { writeSpeech } from '../../test/support/pulse.ts';
import { playOnStage, steadily } from '../bandwidth/stage-sender.ts';
import { need } from '../support/figures.ts';
import type { Rig } from '../support/rig.ts';

export const PANEL = 5;
/** In voice frames. Someone begins every 2 s and talks for 3, so for half of the time two talk at once. */
const TURN = { every: 100, lasts: 150 } as const;
/** Of Opus at a constant 32 kb/s. */
const PACKET_BYTES = 80;

function speechPackets(folder: string): Uint8Array[] {
  const speech = writeSpeech(need(findProgram('espeak'), 'espeak-ng'), folder);
  const opus = ['-map', '0:a', '-ar', '48000', '-c:a', 'libopus', '-b:a', '32k', '-vbr', 'off', '-f', 'data', '-'];
  const { output } = runFfmpeg(need(findProgram('ffmpeg'), 'FFmpeg'), ['-i', speech, ...opus]);
  return Array.from({ length: output.length / PACKET_BYTES }, (_, i) =>
    output.subarray(i * PACKET_BYTES, (i + 1) * PACKET_BYTES),
  );
}

export async function seatPanel(rig: Rig, link: string, loops: SeatLoop[]): Promise<void> {
  const packets = speechPackets(rig.folder);
  const panel: Client[] = [];
  for (let i = 0; i < PANEL; i++) {
    const client = await Client.join(link, { name: `Panelist ${i + 1}` });
    const seat = new LoopSender(loops[i % loops.length], undefined, (record) => client.socket.send(record));
    client.socket.on('message', (_: unknown, binary: boolean) => {
      const message = binary ? undefined : client.messages.at(-1);
      if (message?.type === 'share') seat.follow(message);
      if (message?.type === 'key') seat.requestKey(message.stream);
    });
    rig.stops.push(() => client.close().then(() => seat.follow({ streams: {}, slackMs: 0 })));
    await playOnStage(rig, client, i === 0 ? 'speaker' : 'panelist');
    await client.ask({ type: 'presence', microphone: true });
    panel.push(client);
  }
  const start = Date.now();
  const talk = (number: number): void => {
    for (const [i, client] of panel.entries()) {
      const within = (number + (PANEL - i) * TURN.every) % (PANEL * TURN.every);
      if (within >= TURN.lasts) continue;
      const frame = {
        level: 25,
        last: within === TURN.lasts - 1,
        capturedAt: start + number * VOICE_FRAME_MS,
        data: packets[(within + i * TURN.every) % packets.length],
      };
      client.sendRecord({ kind: 'voice', seat: 0, frame });
    }
  };
  rig.stops.push(steadily(VOICE_FRAME_MS, talk));
}
