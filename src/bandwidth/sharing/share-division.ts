/** Between the streams of one sender that are watched, and the one number that the allocator deals in. */
import { MAX_ENCODER_KBPS } from '../../protocol/limits.ts';
import {
  PANELIST_HIGH,
  type Share,
  STREAM_NAMES,
  STREAMS,
  type Stream,
  type StreamNeeds,
} from '../../protocol/streams.ts';
import type { Claim } from './allocator.ts';

/** What is sent in place of a stream that the share cannot pay for. */
const STAND_IN: Partial<Record<Stream, Stream>> = { audience: 'far', close: 'front', stageHigh: 'stageLow' };
/** A stream with no stand-in slows down to this part of its frame rate before it stops. */
const SLOWEST = 0.2;
/** A stream that is not running needs this much more to start, so that a share at its limit does not see-saw. */
const HEADROOM = 1.15;
const ENCODER_STEP_KBPS = 500;

export function needsOf(stream: Stream, panelist: boolean): StreamNeeds {
  return stream === 'stageHigh' && panelist ? PANELIST_HIGH : STREAMS[stream];
}

export function amountsFor(watched: readonly Stream[], panelist: boolean): Pick<Claim, 'floor' | 'suitable' | 'most'> {
  const amounts = { floor: 0, suitable: 0, most: 0 };
  for (const stream of watched) {
    const { suitable, most } = needsOf(stream, panelist);
    if (stream === 'far' || stream === 'audience') amounts.floor += suitable;
    amounts.suitable += suitable;
    amounts.most += most;
  }
  return amounts;
}

/** An encoder sends what it was set to, so it claims that, with room to grow when a slide gives way to a film. */
export function encoderAmounts(
  watched: readonly Stream[],
  measuredKbps: number = MAX_ENCODER_KBPS,
): Pick<Claim, 'floor' | 'suitable' | 'most'> {
  const wanted = Math.min(
    MAX_ENCODER_KBPS,
    ENCODER_STEP_KBPS * (1 + Math.ceil((1.25 * measuredKbps) / ENCODER_STEP_KBPS)),
  );
  const kbps = watched.includes('stageLow') ? wanted : 0;
  return { floor: 0, suitable: kbps, most: kbps };
}

/** Its one quality goes as the low one, which every viewer's plan has. */
export function encoderShare(kbps: number): Share['streams'] {
  return kbps >= 1 ? { stageLow: { kbps: coarse(kbps), fps: STREAMS.stageHigh.fps } } : {};
}

/** Rounds down to two digits, so that a share that barely moves needs no message. */
function coarse(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.floor(value / unit + 1e-6) * unit).toPrecision(2));
}

/** Gives up the last of the `watched` streams until the rest can be paid for, and then raises those together. */
export function divideShare(
  kbps: number,
  watched: readonly Stream[],
  panelist: boolean,
  isRunning: (stream: Stream) => boolean,
): Share['streams'] {
  const levelsOf = (stream: Stream): number[] => {
    const { least, suitable, most } = needsOf(stream, panelist);
    return [stream === 'far' ? 0 : STAND_IN[stream] ? least : SLOWEST * least, least, suitable, most];
  };
  const chosen = new Map(watched.map((stream) => [stream, levelsOf(stream)]));
  for (const stream of STREAM_NAMES.toReversed()) {
    let entry = 0;
    for (const [one, levels] of chosen) entry += levels[0] * (isRunning(one) ? 1 : HEADROOM);
    if (entry <= kbps) break;
    const standIn = STAND_IN[stream];
    if (chosen.delete(stream) && standIn) chosen.set(standIn, levelsOf(standIn));
  }

  const totals = [0, 1, 2, 3].map((level) => [...chosen.values()].reduce((sum, levels) => sum + levels[level], 0));
  const level = Math.min(
    2,
    totals.findLastIndex((total) => total <= kbps + 1e-9),
  );
  const along = Math.min(1, (kbps - totals[level]) / (totals[level + 1] - totals[level]) || 0);
  const streams: { -readonly [Name in Stream]?: Share['streams'][Name] } = {};
  for (const [stream, levels] of kbps > 0 ? chosen : []) {
    const rate = coarse(levels[level] + Math.max(0, along) * (levels[level + 1] - levels[level]));
    const { least, fps } = needsOf(stream, panelist);
    if (rate > 0) streams[stream] = { kbps: rate, fps: rate < least ? coarse((fps * rate) / least) : fps };
  }
  return streams;
}

/** The tiled streams go at no more than `fps`, and the front rung at no more than `frontFps`. */
export function slowed(streams: Share['streams'], fps: number, frontFps: number = STREAMS.front.fps): Share['streams'] {
  const slow = { ...streams };
  for (const [stream, most] of [
    ['far', fps],
    ['audience', fps],
    ['front', frontFps],
  ] as const) {
    const rate = streams[stream];
    if (!rate || rate.fps <= most) continue;
    // What a frame costs the node goes by its bits, so fewer large ones must not grow to fill the same rate.
    slow[stream] = { kbps: stream === 'front' ? coarse(rate.kbps * (most / rate.fps) ** 0.6) : rate.kbps, fps: most };
  }
  return slow;
}
