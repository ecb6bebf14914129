import { loadAv } from '../../transcode/av/load.ts';
import type { Job } from '../job.ts';
import { giveWay } from '../priority.ts';
import { Recording } from './recording.ts';

export const startRecording: Job<'recording'> = async (settings, context) => {
  const recording = await Recording.start(await loadAv(), settings, context);
  giveWay();
  return recording;
};
