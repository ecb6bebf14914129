/** A voice from one sound card to another by way of WebRTC's clock, note and slot, on a simulated clock. */
import { CaptureClock } from '../../src/codec/audio/capture-clock.ts';
import { FrameOrder } from '../../src/codec/audio/frame-order.ts';
import { JitterBuffer } from '../../src/codec/audio/jitter-buffer.ts';
import { parseRtp } from '../../src/net/rtp/packet.ts';
import { readNoted, writeNoted } from '../../src/net/rtp/payloads/opus-note.ts';
import { VoiceSlot } from '../../src/net/webrtc/voice-slot.ts';
import { SLOT_TRACKS } from '../../src/protocol/tracks.ts';
import { seededRandom } from './random.ts';

/** A low rate keeps it quick, and changes nothing about time. */
const RATE = 2000;
const FRAME = RATE / 50;
const EPOCH = 1_800_000_000_000;
const LINK_MS = 30;

/**
 * The sender's card runs `ppm` faster than the listener's and than both system clocks. Each sample's value is the
 * second at which it was said, so what is played tells its own delay. Gives each minute's mean delay, and the silence.
 */
export function listenForMinutes(minutes: number, ppm: number): { delaysMs: number[]; silentMs: number } {
  const random = seededRandom(8);
  const [clock, slot, order, buffer] = [
    new CaptureClock(),
    new VoiceSlot(SLOT_TRACKS[0]),
    new FrameOrder(),
    new JitterBuffer(RATE),
  ];
  const saidAt = (sample: number): number => (1000 * sample) / RATE / (1 + ppm / 1e6);
  const delaysMs = Array.from({ length: minutes }, () => 0);
  const output = new Float32Array(RATE / 100);
  let [n, arrival, silentMs] = [0, 20 + LINK_MS, 0];
  for (let now = 0; now < minutes * 60_000; now += 10) {
    for (; arrival <= now; arrival = saidAt((++n + 1) * FRAME) + LINK_MS + 5 * random()) {
      const capturedAt = clock.stamp((4_294_000_000 + 960 * n) >>> 0, Math.floor(EPOCH + arrival - LINK_MS));
      const sent = { seat: 1, frame: { level: 20, last: false, capturedAt, data: Uint8Array.of(0x78, 0) } };
      const { frame } = readNoted(parseRtp(slot.packet(sent, writeNoted(sent), arrival)).payload);
      const samples = Float32Array.from({ length: FRAME }, (_, i) => 1 + saidAt(n * FRAME + i) / 1000);
      if (order.take(frame) !== undefined) buffer.push(samples, frame.capturedAt, now);
    }
    buffer.mixInto(output.fill(0), now);
    if (now < 1000) continue;
    if (output.includes(0)) silentMs += 10;
    const minute = Math.floor(now / 60_000);
    delaysMs[minute] += (now - 1000 * (output[0] - 1)) / (minute === 0 ? 5900 : 6000);
  }
  return { delaysMs, silentMs };
}
