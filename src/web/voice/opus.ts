import { VOICE_FRAME_MS, VOICE_RATE } from '../../protocol/frames.ts';

export const OPUS_DECODER: AudioDecoderConfig = { codec: 'opus', sampleRate: VOICE_RATE, numberOfChannels: 1 };

export const OPUS_ENCODER: AudioEncoderConfig = {
  ...OPUS_DECODER,
  bitrate: 32_000,
  opus: { frameDuration: VOICE_FRAME_MS * 1000 },
};

/** For music mode and a shared screen's sound. A constant rate makes every packet 240 bytes, well under the node's limit. */
export const OPUS_MUSIC_ENCODER: AudioEncoderConfig = { ...OPUS_ENCODER, bitrate: 96_000, bitrateMode: 'constant' };
