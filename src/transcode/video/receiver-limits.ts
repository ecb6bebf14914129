/** What a receiver's `a=fmtp` says that it can decode (RFC 6184, 8.1; RFC 7741, 6.1). */
import { parameterOf } from '../../codec/fmtp.ts';
import type { VideoFormat } from '../../net/rtp/payloads/video.ts';

/** Each is infinite where nothing is said. */
export interface ReceiverLimits {
  /** Of one picture. */
  readonly macroblocks: number;
  readonly macroblocksASecond: number;
  readonly fps: number;
  readonly kbps: number;
}

type Level = readonly [levelIdc: number, maxMbps: number, maxFs: number, maxBr: number];

const NONE = Number.POSITIVE_INFINITY;
const LEVEL_1B: Level = [9, 1485, 99, 128];
/** H.264, table A-1, up to the level that covers all that we send. */
const H264_LEVELS: readonly Level[] = [
  LEVEL_1B,
  [10, 1485, 99, 64],
  [11, 3000, 396, 192],
  [12, 6000, 396, 384],
  [13, 11_880, 396, 768],
  [20, 11_880, 396, 2000],
  [21, 19_800, 792, 4000],
  [22, 20_250, 1620, 4000],
  [30, 40_500, 1620, 10_000],
  [31, 108_000, 3600, 14_000],
  [32, 216_000, 5120, 20_000],
  [40, 245_760, 8192, 20_000],
  [41, 245_760, 8192, 50_000],
];
const CONSTRAINT_SET_3 = 0x10;
const NO_LIMITS: ReceiverLimits = { macroblocks: NONE, macroblocksASecond: NONE, fps: NONE, kbps: NONE };

/** The standard takes no `profile-level-id` for level 1, which is QCIF at 64 kb/s. Nobody who omits it means that. */
export function levelLimits(fmtp: string | undefined): ReceiverLimits {
  const id = parameterOf(fmtp, 'profile-level-id') ?? '';
  const [constraints, levelIdc] = [id.slice(2, 4), id.slice(4)].map((pair) => Number.parseInt(pair, 16));
  const is1b = levelIdc === 11 && constraints & CONSTRAINT_SET_3;
  const level = is1b ? LEVEL_1B : levelIdc > 0 && H264_LEVELS.find(([highest]) => levelIdc <= highest);
  return level ? { macroblocksASecond: level[1], macroblocks: level[2], fps: NONE, kbps: level[3] } : NO_LIMITS;
}

export function receiverLimits(format: VideoFormat, fmtp: string | undefined): ReceiverLimits {
  const level = format === 'H264' ? levelLimits(fmtp) : NO_LIMITS;
  const stated = (name: string, otherwise: number): number => {
    const value = Number(parameterOf(fmtp, name));
    return value >= 1 ? value : otherwise;
  };
  return {
    macroblocks: stated('max-fs', level.macroblocks),
    macroblocksASecond: stated('max-mbps', level.macroblocksASecond),
    fps: stated('max-fr', NONE),
    kbps: stated('max-br', level.kbps),
  };
}
