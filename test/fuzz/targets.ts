import type { Target } from './target.ts';

/** By the file in targets/ that exports them. */
const GROUPS = {
  hall: ['slice', 'records', 'requests', 'stage', 'parcel', 'note'],
  packets: ['rtp', 'rtcp', 'feedback', 'dvi', 'opus', 'dtmf'],
  video: ['h261', 'h261t', 'yuvcr', 'h264', 'vp8', 'jpeg'],
  sessions: ['sdp', 'side', 'whip', 'sap', 'sip', 'merge', 'link'],
  files: ['roster', 'y4m', 'image', 'mp4', 'workbook', 'pack', 'upload'],
  texts: ['query', 'modules', 'sealed', 'headers', 'schedule', 'vtt', 'speech', 'sentences', 'names'],
};

export const TARGET_NAMES = Object.values(GROUPS).flat();

export async function loadTarget(name: string): Promise<Target> {
  const [group] = Object.entries(GROUPS).find(([, names]) => names.includes(name));
  return (await import(`./targets/${group}.ts`))[name];
}
