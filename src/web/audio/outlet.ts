import type { OutputDevice } from './output-device.ts';

const CHIME_HZ = [523.25, 659.25, 783.99];
const NOTE_SECONDS = 0.22;
const RING_SECONDS = 0.9;

/** The node through which a context plays on the chosen device. */
export function openOutlet(context: AudioContext, speaker: OutputDevice): AudioNode {
  const outlet = new GainNode(context);
  outlet.connect(context.destination);
  if ('setSinkId' in context) {
    speaker.direct(context as AudioContext & Pick<HTMLMediaElement, 'setSinkId'>);
    return outlet;
  }
  // Firefox can direct only an element. That adds delay, so it is used only for a device other than the system's.
  const detour = new MediaStreamAudioDestinationNode(context);
  const element = new Audio();
  speaker.direct(element);
  speaker.activeId.subscribe((id) => {
    outlet.disconnect();
    outlet.connect(id ? detour : context.destination);
    element.srcObject = id ? detour.stream : null;
    if (id) element.play().catch(() => {});
  });
  return outlet;
}

/** Three rising notes. */
export function playChime(outlet: AudioNode): void {
  const { context } = outlet;
  for (const [i, frequency] of CHIME_HZ.entries()) {
    const at = context.currentTime + i * NOTE_SECONDS;
    const note = new OscillatorNode(context, { frequency });
    const swell = new GainNode(context, { gain: 0 });
    swell.gain.setValueAtTime(0, at).linearRampToValueAtTime(0.2, at + 0.01);
    swell.gain.exponentialRampToValueAtTime(0.001, at + RING_SECONDS);
    note.connect(swell).connect(outlet);
    note.onended = () => swell.disconnect();
    note.start(at);
    note.stop(at + RING_SECONDS);
  }
}
