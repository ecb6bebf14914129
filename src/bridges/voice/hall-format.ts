import type { AudioFormat } from '../../codec/audio/formats.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';

/** What a voice record holds. */
export const HALL_VOICE: AudioFormat = { encoding: 'opus', clockRate: VOICE_RATE, sampleRate: VOICE_RATE, channels: 1 };
export const VOICE_FRAME_SAMPLES = (VOICE_RATE * VOICE_FRAME_MS) / 1000;
