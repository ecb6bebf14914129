import { effect, type ReadonlySignal } from '@preact/signals';
import { MICROPHONE_TRACK, PRIVATE_TRACK, STAGE_TRACK, TRACKS } from '../../protocol/tracks.ts';
import { OPUS_BITRATE } from '../audio/opus.ts';
import type { Camera } from '../camera/camera.ts';
import type { Visit } from '../link/visit.ts';
import type { StagePictures } from '../stage/stage-pictures.ts';

/** The browser's encoder makes only carriers, which should cost nothing. Its rate is what parcels may be paced at. */
const CARRIERS = { scaleResolutionDownBy: 16, maxBitrate: 3_000_000 } as const;

async function makeCarriers(sender: RTCRtpSender, camera: MediaStreamTrack | null): Promise<void> {
  const parameters = sender.getParameters();
  const encodings = [{ ...parameters.encodings[0], ...CARRIERS }];
  await Promise.all([
    camera && sender.setParameters({ ...parameters, encodings, degradationPreference: 'maintain-framerate' }),
    sender.replaceTrack(camera),
  ]);
}

/** Leads the stage's track through the camera worker on its way out, and through the stage worker on its way in. */
export function wireRtcStage({ call, pictured }: Visit, camera: Camera, stage: StagePictures): void {
  call.prepare((transceivers) => {
    const transceiver = transceivers.get(STAGE_TRACK.mid);
    if (!transceiver) return;
    transceiver.sender.transform = camera.newTransform();
    transceiver.receiver.transform = stage.newTransform();
  });
  const sender = (): RTCRtpSender | undefined => call.transceivers.value?.get(STAGE_TRACK.mid)?.sender;
  const track = (): MediaStreamTrack | null => (pictured.value ? camera.track.value : null);
  effect(() => {
    const now = sender();
    // With no carriers, the stage stays on the WebSocket.
    if (now) makeCarriers(now, track()).catch((error) => console.warn('The stage cannot be sent by WebRTC.', error));
  });
  effect(() => camera.setWebRtc(call.carries.value && sender() !== undefined && track() !== null));
}

/** A sender fails only on a connection that has closed, and the WebSocket then has the voice. */
const ignore = (): void => {};

/**
 * Gives the microphone to the browser's own encoder, for the hall or for a group, and leads every voice frame
 * through the link worker. That decides what leaves, and plays what comes as it plays the WebSocket's.
 */
export function wireRtcVoice(visit: Visit, microphone: ReadonlySignal<MediaStreamTrack | null>): void {
  const { call, groupMicrophone } = visit;
  call.prepare((transceivers) => {
    for (const { mid, kind, direction } of TRACKS) {
      const transceiver = transceivers.get(mid);
      if (!transceiver || kind !== 'audio') continue;
      if (direction !== 'down') call.tap(transceiver, 'sender');
      if (direction !== 'up') call.tap(transceiver, 'receiver');
    }
  });
  const uses = [
    [MICROPHONE_TRACK, () => visit.microphone.value && !groupMicrophone.value],
    [PRIVATE_TRACK, () => groupMicrophone.value],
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
      parameters.encodings[0].maxBitrate = OPUS_BITRATE[visit.music.value ? 'music' : 'speech'];
      sender?.setParameters(parameters).catch(ignore);
    });
  }
}
