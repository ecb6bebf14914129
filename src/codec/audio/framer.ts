import { durationMs, joinSamples, type Pcm, withChannels } from './pcm.ts';
import { pitchPeriod } from './pitch.ts';
import { Resampler } from './resampler.ts';

/** Pitch periods of speech. */
const MIN_PERIOD_MS = 2.5;
const MAX_PERIOD_MS = 15;
/** A sound that is repeated for longer begins to buzz. */
const FADE_OUT_MS = 60;
const BLEND_MS = 3;

/** Stands in for lost sound on one channel: the last pitch period goes on, fades, and blends into what follows. */
class Concealment {
  readonly #perMs: number;
  #recent: Float32Array;

  constructor(rate: number) {
    this.#perMs = rate / 1000;
    this.#recent = new Float32Array(2 * this.#count(MAX_PERIOD_MS));
  }

  /** Returns `missing` made-up samples, and then `samples`. */
  after(missing: number, samples: Float32Array): Float32Array {
    const whole = missing === 0 ? samples : this.#bridge(missing, samples);
    this.#recent = joinSamples(this.#recent, whole).subarray(whole.length);
    return whole;
  }

  #bridge(missing: number, samples: Float32Array): Float32Array {
    const whole = joinSamples(new Float32Array(missing), samples);
    const cycle = this.#recent.subarray(-this.#period());
    const [blend, fade] = [Math.min(samples.length, this.#count(BLEND_MS)), this.#count(FADE_OUT_MS)];
    for (let i = 0; i < missing + blend; i++) {
      const guess = cycle[i % cycle.length] * Math.max(0, 1 - i / fade);
      whole[i] = i < missing ? guess : guess + ((whole[i] - guess) * (i - missing)) / blend;
    }
    return whole;
  }

  #period(): number {
    const newestFirst = this.#recent.slice().reverse();
    return pitchPeriod(newestFirst, this.#count(MIN_PERIOD_MS), this.#count(MAX_PERIOD_MS), Math.ceil(this.#perMs / 8));
  }

  #count(ms: number): number {
    return Math.floor(ms * this.#perMs);
  }
}

/** Senders round their timestamps and clocks drift, so a step this small is no gap. */
const SLACK_MS = 4;
/** A gap up to this long is filled. After a longer one, or as long a step back, a new run begins. */
const MAX_CONCEALED_MS = 100;

export interface PcmFrame {
  readonly planes: readonly Float32Array[];
  /** The time of its first sample, in ms on the input's clock. */
  readonly at: number;
  /** It begins a run of sound. */
  readonly first: boolean;
}

export interface FrameShape {
  readonly rate: number;
  readonly channels: number;
  /** In samples. */
  readonly length: number;
}

interface Channel {
  readonly concealment: Concealment;
  readonly resampler: Resampler;
  /** Less than a frame, at the output's rate. */
  rest: Float32Array;
}

interface Run {
  readonly rate: number;
  readonly channels: Channel[];
  /** The time just after the newest input. */
  endAt: number;
  begun: boolean;
}

/** Turns timed pieces of sound, of any rate and length and with gaps between them, into frames of one shape. */
export class Framer {
  readonly #shape: FrameShape;
  #run: Run | undefined;

  constructor(shape: FrameShape) {
    this.#shape = shape;
  }

  /** Whether sound at this time and rate would carry on from the last. If not, `push` forgets what `flush` has. */
  continues({ rate }: Pcm, at: number): boolean {
    return this.#run?.rate === rate && Math.abs(at - this.#run.endAt) <= MAX_CONCEALED_MS;
  }

  /** `at` is the time of the first sample, in ms. */
  push(pcm: Pcm, at: number): PcmFrame[] {
    const { rate, channels } = this.#shape;
    if (!this.#run || !this.continues(pcm, at)) {
      const open = (): Channel => ({
        concealment: new Concealment(pcm.rate),
        resampler: new Resampler(pcm.rate, rate),
        rest: new Float32Array(0),
      });
      this.#run = { rate: pcm.rate, channels: Array.from({ length: channels }, open), endAt: at, begun: false };
    }
    const run = this.#run;
    const gapMs = at - run.endAt;
    const missing = gapMs > SLACK_MS ? Math.round((gapMs * pcm.rate) / 1000) : 0;
    for (const [i, plane] of withChannels(pcm.planes, channels).entries()) {
      const channel = run.channels[i];
      channel.rest = joinSamples(channel.rest, channel.resampler.process(channel.concealment.after(missing, plane)));
    }
    run.endAt = at + durationMs(pcm);
    return this.#take(run);
  }

  /** Ends the run. Returns what was short of a frame, filled up with silence. */
  flush(): PcmFrame[] {
    const run = this.#run;
    if (!run) return [];
    const { rate, length } = this.#shape;
    const [{ rest, resampler }] = run.channels;
    const heldMs = (1000 * rest.length) / rate + resampler.delayMs;
    const count = Math.ceil((heldMs * rate) / 1000 / length);
    const silence = new Float32Array(Math.ceil(((count * length - rest.length) * run.rate) / rate) + 1);
    const frames = this.push({ rate: run.rate, planes: [silence] }, run.endAt);
    this.#run = undefined;
    return frames.slice(0, count);
  }

  #take(run: Run): PcmFrame[] {
    const { rate, length } = this.#shape;
    const [head] = run.channels;
    const frames: PcmFrame[] = [];
    while (head.rest.length >= length) {
      const at = run.endAt - head.resampler.delayMs - (1000 * head.rest.length) / rate;
      frames.push({ planes: run.channels.map(({ rest }) => rest.subarray(0, length)), at, first: !run.begun });
      run.begun = true;
      for (const channel of run.channels) channel.rest = channel.rest.subarray(length);
    }
    return frames;
  }
}
