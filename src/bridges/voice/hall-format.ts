import type { AudioFormat } from '../../codec/audio/formats.ts';
import { VOICE_RATE } from '../../codec/frames.ts';

/** What a voice record holds. */
export const HALL_VOICE: AudioFormat = { encoding: 'opus', clockRate: VOICE_RATE, sampleRate: VOICE_RATE, channels: 1 };
