import type { Caption } from '../../protocol/talk.ts';

/** A cue lasts as long as it takes to read, within these bounds, or until the next one. */
const READING = { msPerCharacter: 70, leastMs: 2000, mostMs: 15_000 } as const;
/** Captions that come closer together than this are spread out, so that every cue has a length. */
const SHORTEST_CUE_MS = 100;

function timestamp(ms: number): string {
  const hours = `${Math.floor(ms / 3_600_000)}`.padStart(2, '0');
  return `${hours}${new Date(ms).toISOString().slice(13, 23)}`;
}

/** A blank line would end the cue. Escaping > also rules out -->. */
function cueText(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const lines = escaped.split(/[\r\n\u2028\u2029]/).map((line) => line.trim());
  return lines.filter(Boolean).join('\n');
}

/** WebVTT, whose time starts at the first caption. A note says when that was. */
export function writeVtt(captions: readonly Caption[]): string {
  const blocks = ['WEBVTT'];
  const origin = captions[0]?.at;
  if (origin !== undefined) blocks.push(`NOTE Time zero is ${new Date(origin).toISOString()}`);
  let end = origin;
  for (const [i, { at, text }] of captions.entries()) {
    const start = Math.max(at, end);
    const readingMs = Math.min(Math.max(text.length * READING.msPerCharacter, READING.leastMs), READING.mostMs);
    end = Math.max(start + SHORTEST_CUE_MS, Math.min(start + readingMs, captions[i + 1]?.at ?? Infinity));
    blocks.push(`${timestamp(start - origin)} --> ${timestamp(end - origin)}\n${cueText(text)}`);
  }
  return `${blocks.join('\n\n')}\n\n`;
}
