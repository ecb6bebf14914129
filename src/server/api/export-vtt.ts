import { type Caption, readingMs } from '../../protocol/talk.ts';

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

export const VTT_HEADER = 'WEBVTT\n\n';

/**
 * What follows the header, a page at a time. With a `span`, it has the captions of that time, counted from its start.
 * Otherwise time starts at the first caption. A note says when that was.
 */
export async function* writeVtt(
  pages: AsyncIterable<{ readonly rows: readonly Caption[] }>,
  span?: { readonly from: number; readonly to: number },
): AsyncGenerator<string> {
  let [origin, end] = [0, 0];
  /** Its cue waits for the time of the next caption. */
  let last: Caption | undefined;
  const cue = ({ at, text, name }: Caption, nextAt: number): string => {
    const start = Math.max(at, end);
    end = Math.max(start + SHORTEST_CUE_MS, Math.min(start + readingMs(text), nextAt));
    return `${timestamp(start - origin)} --> ${timestamp(end - origin)}\n${name ? `<v ${cueText(name)}>` : ''}${cueText(text)}\n\n`;
  };
  for await (const { rows } of pages) {
    let blocks = '';
    for (const caption of rows.filter(({ at }) => !span || (span.from <= at && at < span.to))) {
      if (!last) origin = end = span?.from ?? caption.at;
      blocks += last ? cue(last, caption.at) : `NOTE Time zero is ${new Date(origin).toISOString()}\n\n`;
      last = caption;
    }
    if (blocks) yield blocks;
  }
  if (last) yield cue(last, span?.to ?? Number.POSITIVE_INFINITY);
}
