import { BitrateBudget } from '../../base/bitrate-budget.ts';
import { BitReader, BitstreamError } from '../../codec/bits.ts';
import type { StageFrame } from '../../codec/frames.ts';
import { NAL_TYPE, nalType } from '../../codec/h264/nal.ts';
import { PeerError } from '../../protocol/errors.ts';
import { MAX_ENCODER_KBPS, MAX_MESSAGE_BYTES, MAX_STAGE_SIDE } from '../../protocol/limits.ts';
import { checkStageFrame } from '../../protocol/stage-check.ts';
import { joinAnnexB, splitAnnexB } from '../rtp/payloads/h264.ts';
import type { WebRtcCodec } from '../rtp/payloads/video.ts';
import type { ReceivedFrame } from './video-receiver.ts';

/** Tighter than the node's policing of the share, so that every frame that is left out is known of here. */
const LEEWAY = { rate: 1.2, slackMs: 4000 } as const;
/** Room for a record's header. */
const MAX_FRAME_BYTES = MAX_MESSAGE_BYTES - 64;
/** Viewers who have waited this long for a key frame think that it is broken. */
const KEY_PATIENCE_MS = 5000;
/** Sender reports that put a picture further from the node's clock are not believed. */
const ASTRAY_MS = 15_000;
/** OBS's Simple mode has no setting for key frames or B-frames. */
const IN_OBS = 'In OBS, under Settings, Output, set Output Mode to Advanced';

/** H.264, 7.3.3. */
function isBSlice(unit: Uint8Array): boolean {
  if (nalType(unit) !== NAL_TYPE.slice) return false;
  try {
    const header = new BitReader(unit.subarray(1));
    header.ue(); // first_mb_in_slice
    return header.ue() % 5 === 1;
  } catch (error) {
    if (error instanceof BitstreamError) return false;
    throw error;
  }
}

/**
 * An encoder's one quality as stage frames. It goes as the low one, which every viewer's plan has. An encoder may follow
 * no share and heed no request, so what does not fit is left out up to its next key frame, and the host is told why.
 */
export class EncoderPictures {
  readonly #codec: WebRtcCodec;
  readonly #trouble: (words: string) => void;
  readonly #allowance = new BitrateBudget(0, LEEWAY.slackMs);
  #shareKbps = 0;
  #inStep = false;
  /** Whether it has sent a B frame. Those come out of order, and so cannot be kept in step with a voice. */
  #reorders = false;
  #keyWantedAt: number | undefined;
  #ownShiftMs: number | undefined;
  #newestAt = 0;

  /** `trouble` takes what the host should change, for as long as it holds. */
  constructor(codec: WebRtcCodec, trouble: (words: string) => void) {
    this.#codec = codec;
    this.#trouble = trouble;
  }

  /** 0 while nobody watches. */
  follow(shareKbps: number): void {
    this.#shareKbps = shareKbps;
    if (shareKbps > 0) this.#allowance.kbps = LEEWAY.rate * shareKbps;
    else this.loseStep();
  }

  /** Nothing more goes before a key frame. */
  loseStep(): void {
    this.#inStep = false;
  }

  wantKey(unixMs: number): void {
    this.#keyWantedAt ??= unixMs;
  }

  /**
   * `reported` says that the frame's time is on the encoder's clock, and `shiftMs` leads from there to its voice's.
   * Undefined for a frame that is left out.
   */
  take(
    received: ReceivedFrame,
    reported: boolean,
    shiftMs: number | undefined,
    unixMs: number,
  ): StageFrame | undefined {
    const { key } = received;
    if (key) this.#keyWantedAt = undefined;
    if (unixMs - (this.#keyWantedAt ?? unixMs) > KEY_PATIENCE_MS)
      this.#trouble(`keeps newcomers waiting for a key frame. ${IN_OBS} and Keyframe Interval to 2 s.`);
    if (reported) this.#ownShiftMs ??= unixMs - received.capturedAt;
    const shifted = received.capturedAt + (reported ? (shiftMs ?? this.#ownShiftMs ?? 0) : 0);
    this.#newestAt = Math.max(this.#newestAt + 1, Math.abs(shifted - unixMs) > ASTRAY_MS ? unixMs : shifted);
    const frame: StageFrame = {
      codec: this.#codec === 'VP8' ? 'vp8' : 'avc1.42e01f',
      key,
      cutOut: false,
      low: true,
      capturedAt: this.#newestAt,
      data: this.#codec === 'VP8' ? received.data : this.#withoutFiller(received.data),
    };
    this.#inStep = (key || (this.#inStep && !this.#reorders)) && this.#isSound(frame) && this.#fits(unixMs);
    if (!this.#inStep) return undefined;
    this.#allowance.spend(frame.data.length, unixMs);
    return frame;
  }

  /** At a constant bit rate, most of a slide's stream is filler. */
  #withoutFiller(data: Uint8Array): Uint8Array {
    const units = splitAnnexB(data);
    if (units.some(isBSlice)) {
      this.#reorders = true;
      this.#trouble(
        `shows only still pictures, because it sends B-frames. Turn them off and start it again. ${IN_OBS} and untick Use B-Frames, or choose the encoder x264.`,
      );
    }
    const kept = units.filter((unit) => nalType(unit) !== NAL_TYPE.filler);
    return kept.length < units.length ? joinAnnexB(kept) : data;
  }

  #isSound(frame: StageFrame): boolean {
    if (frame.data.length > MAX_FRAME_BYTES) {
      this.#trouble(`sends pictures of over ${MAX_MESSAGE_BYTES / 1024} KiB, which are left out. Lower its bit rate.`);
      return false;
    }
    try {
      checkStageFrame(frame);
      return true;
    } catch (error) {
      if (!(error instanceof PeerError)) throw error;
      this.#trouble(`cannot be shown. ${error.message} Send 8-bit 4:2:0 at up to ${MAX_STAGE_SIDE}×1080.`);
      return false;
    }
  }

  #fits(unixMs: number): boolean {
    const kbps = this.#shareKbps;
    if (kbps === 0 || this.#allowance.room(unixMs) > 0) return kbps > 0;
    this.#trouble(
      kbps < MAX_ENCODER_KBPS
        ? `keeps stopping: the hall's bandwidth limit leaves it ${kbps} kb/s. Lower its bit rate, or raise that limit.`
        : `keeps stopping: it sends more than ${MAX_ENCODER_KBPS} kb/s. Lower its bit rate; 2500 is plenty.`,
    );
    return false;
  }
}
