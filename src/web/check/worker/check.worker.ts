/** Tries the decoders and the voice codec in a worker, which is where the hall runs them. */
import type { VoiceFrame } from '../../../codec/frames.ts';
import { keyOf, OWN } from '../../../protocol/route.ts';
import type { CapturedFrame, DecodedFrame } from '../../audio/ports.ts';
import { VoiceReceiver } from '../../audio/worker/voice-receiver.ts';
import { VoiceSender } from '../../audio/worker/voice-sender.ts';
import { Port, pagePort } from '../../platform/port.ts';
import type { CheckToPage, PageToCheck } from '../ports.ts';
import { tryDecoders } from './decoding.ts';

let sender: VoiceSender | undefined;
let receiver: VoiceReceiver;
const recording: VoiceFrame[] = [];

/** Each frame arrives at its own pace, as if it were spoken now. */
async function play(frames: readonly VoiceFrame[]): Promise<void> {
  const shiftMs = Date.now() - (frames[0]?.capturedAt ?? 0);
  for (const frame of frames) {
    const capturedAt = frame.capturedAt + shiftMs;
    await new Promise((resolve) => setTimeout(resolve, capturedAt - Date.now()));
    await receiver.push(keyOf(OWN), { ...frame, capturedAt });
  }
  page.send({ type: 'played', frames: frames.length });
}

const page = pagePort<CheckToPage, PageToCheck>((message) => {
  switch (message.type) {
    case 'decode':
      void tryDecoders().then((decoded) => page.send({ type: 'decoded', ...decoded }));
      break;
    case 'ports': {
      new Port<never, CapturedFrame>(message.capture, (frame) => sender?.push(frame));
      const playback = new Port<DecodedFrame, unknown>(message.playback, () => {});
      receiver = new VoiceReceiver((frame) => playback.send(frame));
      break;
    }
    case 'record':
      sender = new VoiceSender('speech', (frame) => recording.push(frame));
      break;
    case 'play':
      sender?.close();
      sender = undefined;
      void play(recording.splice(0));
      break;
  }
});
