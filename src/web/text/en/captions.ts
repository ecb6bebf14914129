/** Captions under the hall, and their transcript. */
import { isolate } from './format.ts';

export const captions = {
  says: (name: string) => `${isolate(name)}:`,
  size: 'Under the hall',
  sizes: { off: 'Off', normal: 'Normal', large: 'Large', largest: 'Largest' },
  transcript: 'Transcript',
  none: 'What is said will be written here.',
  nameless: 'No name',
  earlier: 'Earlier lines',
  correction: {
    title: 'Correct this line',
    advice: 'It changes for everyone, and in the export and the playback.',
    box: 'What was said',
    missing: 'A line cannot be empty. For one that was never said, put a dash.',
    verb: 'Correct',
  },
  automatic: {
    start: 'Caption automatically',
    stop: 'Stop automatic captions',
    title: 'Caption this meeting?',
    advice:
      'What the hall hears goes to a speech server, and is kept as text. Everyone is told. Groups and private talks are never captioned.',
    language: 'Spoken language',
    confirm: 'Start captions',
  },
} as const;
