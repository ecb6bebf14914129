/** A tone into a hall and out of it, by a test client. */
import { createDecoder, createEncoder } from 'libopus-wasm';
import { onTestFinished } from 'vitest';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../src/codec/frames.ts';
import { OWN } from '../../src/protocol/route.ts';
import { joinAll, tone } from './sound.ts';

const FRAME_SAMPLES = (VOICE_RATE * VOICE_FRAME_MS) / 1000;

/** Unmutes, and hums until the test ends. */
export async function hum(client, hz: number): Promise<void> {
  const encoder = await createEncoder({ channels: 1, bitrate: 32_000 });
  await client.ask({ type: 'presence', microphone: true });
  const start = Date.now();
  let sent = 0;
  const timer = setInterval(() => {
    for (; start + sent * VOICE_FRAME_MS < Date.now(); sent++) {
      const data = encoder.encodeFloat(tone(hz, VOICE_RATE, sent * FRAME_SAMPLES, FRAME_SAMPLES));
      const frame = { level: 10, last: false, capturedAt: start + sent * VOICE_FRAME_MS, data };
      client.sendRecord({ kind: 'voice', ...OWN, to: 'hall', frame });
    }
  }, VOICE_FRAME_MS);
  onTestFinished(() => {
    clearInterval(timer);
    encoder.free();
  });
}

/** The last so many frames that a client has been sent of one seat's voice, decoded. */
export async function voiceOf(client, seat: number, frames = 50): Promise<Float32Array> {
  const decoder = await createDecoder({ channels: 1 });
  const records = client.of('voice').filter((record) => record.seat === seat);
  const samples = joinAll(records.slice(-frames).map(({ frame }) => decoder.decodeFloat(frame.data)));
  decoder.free();
  return samples;
}
