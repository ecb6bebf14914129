/**
 * What kind of sound Safari takes the page's for. Left to itself it obeys an iPhone's silent switch while no microphone
 * is open. `playback` does not, but under it a microphone is refused, so the kind must change before one is asked for.
 */

function setKind(type: 'playback' | 'play-and-record'): void {
  const { audioSession } = navigator as { audioSession?: { type: string } };
  if (audioSession && audioSession.type !== type) audioSession.type = type;
}

/** For while no microphone is open or being asked for. */
export function listenOnly(): void {
  setKind('playback');
}

/** `getUserMedia`, which the page calls nowhere else. */
export function openMedia(constraints: MediaStreamConstraints): Promise<MediaStream> {
  if (constraints.audio) setKind('play-and-record');
  return navigator.mediaDevices.getUserMedia(constraints);
}
