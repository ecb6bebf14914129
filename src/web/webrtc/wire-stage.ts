import { effect } from '@preact/signals';
import { STAGE_TRACK } from '../../protocol/tracks.ts';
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
export function wireRtcStage({ call, place }: Visit, camera: Camera, stage: StagePictures): void {
  call.prepare((transceivers) => {
    const transceiver = transceivers.get(STAGE_TRACK.mid);
    if (!transceiver) return;
    transceiver.sender.transform = camera.newTransform();
    transceiver.receiver.transform = stage.newTransform();
  });
  const sender = (): RTCRtpSender | undefined => call.transceivers.value?.get(STAGE_TRACK.mid)?.sender;
  const track = (): MediaStreamTrack | null => (place.value ? camera.track.value : null);
  effect(() => {
    const now = sender();
    // With no carriers, the stage stays on the WebSocket.
    if (now) makeCarriers(now, track()).catch((error) => console.warn('The stage cannot be sent by WebRTC.', error));
  });
  effect(() => camera.setWebRtc(call.carries.value && sender() !== undefined && track() !== null));
}
