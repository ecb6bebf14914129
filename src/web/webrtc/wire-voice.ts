import { effect, type ReadonlySignal } from '@preact/signals';
import { MICROPHONE_TRACK, PRIVATE_TRACK, TRACKS } from '../../protocol/tracks.ts';
import { OPUS_ENCODER, OPUS_MUSIC_ENCODER } from '../audio/opus.ts';
import type { Visit } from '../link/visit.ts';

/** A sender fails only on a connection that has closed, and the WebSocket then has the voice. */
const ignore = (): void => {};

/**
 * Gives the microphone to the browser's own encoder, for the hall or for a private talk, and leads every voice frame
 * through the link worker. That decides what leaves, and plays what comes as it plays the WebSocket's.
 */
export function wireRtcVoice(visit: Visit, microphone: ReadonlySignal<MediaStreamTrack | null>): void {
  const { call, privateTalk } = visit;
  call.prepare((transceivers) => {
    for (const { mid, kind, direction } of TRACKS) {
      const transceiver = transceivers.get(mid);
      if (!transceiver || kind !== 'audio') continue;
      if (direction !== 'down') call.tap(transceiver, 'sender');
      if (direction !== 'up') call.tap(transceiver, 'receiver');
    }
  });
  const uses = [
    [MICROPHONE_TRACK, () => visit.microphone.value && !privateTalk.microphone.value],
    [PRIVATE_TRACK, () => privateTalk.microphone.value],
  ] as const;
  for (const [{ mid }, isLive] of uses) {
    effect(() => {
      const sender = call.transceivers.value?.get(mid)?.sender;
      sender?.replaceTrack(isLive() ? microphone.value : null).catch(ignore);
    });
    effect(() => {
      const sender = call.transceivers.value?.get(mid)?.sender;
      const parameters = sender?.getParameters();
      if (!parameters?.encodings[0]) return;
      parameters.encodings[0].maxBitrate = (visit.music.value ? OPUS_MUSIC_ENCODER : OPUS_ENCODER).bitrate;
      sender?.setParameters(parameters).catch(ignore);
    });
  }
}
