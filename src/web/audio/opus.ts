import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';

const OPUS = {
  codec: 'opus',
  sampleRate: VOICE_RATE,
  numberOfChannels: 1,
  opus: { frameDuration: VOICE_FRAME_MS * 1000 },
};

/** With FEC, for those who hear it by WebRTC. */
export const OPUS_ENCODER: AudioEncoderConfig = {
  ...OPUS,
  bitrate: 32_000,
  opus: { ...OPUS.opus, useinbandfec: true, packetlossperc: 10 },
};

/** For music mode and a shared screen's sound. A constant rate makes every packet 240 bytes, well under the node's limit. */
export const OPUS_MUSIC_ENCODER: AudioEncoderConfig = { ...OPUS, bitrate: 96_000, bitrateMode: 'constant' };
