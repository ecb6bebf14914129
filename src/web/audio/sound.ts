import { type ReadonlySignal, signal } from '@preact/signals';
import { levelOf } from '../../codec/audio/voice-gate.ts';
import { OutputDevice } from './output-device.ts';
import workletUrl from './worklet/voice.worklet.ts?worker&url';

/**
 * In Firefox on Linux, reading `outputLatency` can freeze the tab for good: it asks PulseAudio while holding the graph's
 * lock, for which PulseAudio's thread may be waiting. So does `getOutputTimestamp`. This many seconds stand in.
 */
const ASSUMED_LATENCY = /X11.*Firefox\//.test(navigator.userAgent) ? 0.025 : undefined;
const CHIME_HZ = [523.25, 659.25, 783.99];
const NOTE_SECONDS = 0.22;
const RING_SECONDS = 0.9;

/**
 * The page's audio graph. Voices play straight into the context's destination, at the device's own rate:
 * that is the output which browsers give their echo cancellers as the reference.
 */
export class Sound {
  readonly #context = new AudioContext({ latencyHint: 'interactive' });
  readonly speaker = new OutputDevice();
  readonly #outlet = openOutlet(this.#context, this.speaker);
  readonly #analyser = new AnalyserNode(this.#context, { fftSize: 2048 });
  readonly #playing = signal(this.#context.state === 'running');
  #capture: AudioWorkletNode | undefined;
  #screenCapture: AudioWorkletNode | undefined;
  #screenSource: MediaStreamAudioSourceNode | undefined;
  #live = false;
  #source: MediaStreamAudioSourceNode | undefined;

  /** The ports lead to the link worker. */
  constructor(capturePort: MessagePort, playbackPort: MessagePort, screenPort: MessagePort) {
    const context = this.#context;
    context.onstatechange = () => {
      this.#playing.value = context.state === 'running';
    };
    // Chromium suspends a context whose loudspeaker is unplugged, and does not resume it on the next one.
    context.addEventListener('sinkchange', () => this.resume());
    // An iPhone interrupts it for a call or a locked screen, and tells a window of no click on what is not a control.
    for (const type of ['click', 'keydown', 'touchend', 'visibilitychange']) {
      addEventListener(type, () => this.resume(), { capture: true });
    }
    void context.audioWorklet.addModule(workletUrl).then(() => {
      const playback = new AudioWorkletNode(context, 'playback', { numberOfInputs: 0, outputChannelCount: [1] });
      playback.port.postMessage(playbackPort, [playbackPort]);
      this.#capture = this.#openCapture(capturePort);
      this.#screenCapture = this.#openCapture(screenPort);
      this.#wireCapture();
      this.#wireScreen();
      playback.connect(this.#outlet);
    });
  }

  /** False while the browser holds sound back until a click. */
  get playing(): ReadonlySignal<boolean> {
    return this.#playing;
  }

  /** From the worklet to the loudspeaker. */
  get outputLatencyMs(): number {
    return 1000 * (this.#context.baseLatency + (ASSUMED_LATENCY ?? (this.#context.outputLatency || 0)));
  }

  resume(): void {
    if (this.#context.state !== 'running') this.#context.resume().catch(() => {});
  }

  test(): void {
    playChime(this.#outlet);
  }

  setMicrophone(track: MediaStreamTrack | null): void {
    this.#source?.disconnect();
    this.#source = track ? this.#context.createMediaStreamSource(new MediaStream([track])) : undefined;
    this.#source?.connect(this.#analyser);
    // A page that is capturing may play without a click.
    if (track) this.resume();
    // Browsers name the loudspeakers only to a page that may use a microphone.
    if (track) void this.speaker.list();
  }

  /** The microphone's samples go to the link worker only while it is live. */
  setLive(live: boolean): void {
    this.#live = live;
    this.#wireCapture();
  }

  /** A shared screen's sound goes to the link worker, whether or not the microphone is live, and is not played. */
  setScreen(track: MediaStreamTrack | null): void {
    this.#screenSource?.disconnect();
    this.#screenSource = track ? this.#context.createMediaStreamSource(new MediaStream([track])) : undefined;
    this.#wireScreen();
  }

  /** The microphone's loudness in −dBov. */
  level(): number {
    const samples = new Float32Array(this.#analyser.fftSize);
    this.#analyser.getFloatTimeDomainData(samples);
    return levelOf(samples);
  }

  #openCapture(port: MessagePort): AudioWorkletNode {
    const capture = new AudioWorkletNode(this.#context, 'capture', { channelCount: 1, channelCountMode: 'explicit' });
    capture.port.postMessage(port, [port]);
    return capture;
  }

  #wireScreen(): void {
    if (!this.#screenCapture) return;
    this.#screenCapture.disconnect();
    this.#screenSource?.connect(this.#screenCapture).connect(this.#context.destination);
  }

  #wireCapture(): void {
    if (!this.#capture) return;
    this.#analyser.disconnect();
    this.#capture.disconnect();
    this.#capture.port.postMessage(null);
    // The capture node's output is silent. Some browsers run only nodes that lead to the destination.
    if (this.#live) this.#analyser.connect(this.#capture).connect(this.#context.destination);
  }
}

/** The node through which a context plays on the chosen device. */
function openOutlet(context: AudioContext, speaker: OutputDevice): AudioNode {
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
function playChime(outlet: AudioNode): void {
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
