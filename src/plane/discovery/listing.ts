import { formatEndpoint } from '../../net/endpoint.ts';
import { formatGrid, printable } from '../../net/rtp/seat-list.ts';
import type { Announced } from '../../net/sap/directory.ts';
import { attribute } from '../../net/sdp/sdp.ts';
import { announcedHall } from './find.ts';
import { SIP_ATTRIBUTE } from './presence.ts';

const MAX_FIELD_LENGTH = 200;

/** Anybody may announce anything, and none of it may steer a terminal or start a column. */
function field(text: string): string {
  return printable(text.slice(0, MAX_FIELD_LENGTH));
}

function columnsOf(session: Announced): { isHall: boolean; what: string[]; who: string[] } {
  const { name, media, attributes } = session.description;
  const hall = announcedHall(session);
  if (!hall) {
    const streams = media.map(({ connection, port }) => formatEndpoint({ address: connection?.address ?? '?', port }));
    const formats = media.map((stream) => stream.formats[0]?.encoding ?? stream.media);
    return { isHall: false, what: [name, streams.join(' '), formats.join(' ')], who: [`from ${session.announcer}`] };
  }
  const { to, format, grid, fps, agent } = hall;
  const looks = [format.encoding, grid && formatGrid(grid), fps && `${fps} fps`].filter(Boolean).join(' ');
  const who = [agent ? `rtp://${formatEndpoint(agent)}` : [], attribute(attributes, SIP_ATTRIBUTE)?.value ?? []];
  return { isHall: true, what: [name, formatEndpoint(to), looks], who: who.flat() };
}

/** One line for each hall, however many agents announce it. Tabs part its name, group, format and ways in. */
export function listingOf(sessions: readonly Announced[], all: boolean): string[] {
  const lines = new Map<string, Set<string>>();
  for (const { isHall, what, who } of sessions.map(columnsOf)) {
    if (!isHall && !all) continue;
    const start = what.map(field).join('\t');
    lines.set(start, new Set([...(lines.get(start) ?? []), ...who.map(field)]));
  }
  return Array.from(lines, ([start, who]) => `${start}\t${[...who].sort().join(' ')}`).sort();
}
