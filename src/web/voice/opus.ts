import { VOICE_FRAME_MS, VOICE_RATE } from '../../protocol/frames.ts';

export const OPUS_DECODER: AudioDecoderConfig = { codec: 'opus', sampleRate: VOICE_RATE, numberOfChannels: 1 };

export const OPUS_ENCODER: AudioEncoderConfig = {
  ...OPUS_DECODER,
  bitrate: 32_000,
  opus: { frameDuration: VOICE_FRAME_MS * 1000 },
};
