/** The session whose senders come into a hall. The node reads it too, so nothing here loads node-av. */
import { audioFormatOf, canDecode } from '../../../codec/audio/formats.ts';
import type { Tiling } from '../../../net/rtp/seat-list.ts';
import { readHall } from '../../../net/sdp/hall-sdp.ts';
import { parseSdp, SdpError } from '../../../net/sdp/sdp.ts';
import { MEDIA_KINDS, readSide, type Side } from '../../../net/sdp/side.ts';

const LOWEST_PORT = 1024;

export interface InboundSession extends Side {
  /** Of an agent's tiled streams. */
  readonly grid?: Tiling['grid'];
  /** The CNAMEs of that agent's speaker, then its panelists. */
  readonly stage: readonly string[];
}

/** Throws `SdpError`, which names the line. */
export function checkInbound(sdp: string, allows: (address: string) => boolean): InboundSession {
  const side = readSide(sdp, ['H261T']);
  if (side.ivsReportPort)
    throw new SdpError("a hall takes IVS's variant (a=x-ivs) only through `amphitheater gateway`");
  for (const kind of MEDIA_KINDS) {
    const media = side[kind];
    if (!media) continue;
    const { rtp, rtcpPort, source, line } = media;
    const barred = [rtp.address, source].find((address) => address !== undefined && !allows(address));
    if (barred) throw new SdpError(`the operator does not allow ${barred}, which the ${kind} needs`, line);
    if (Math.min(rtp.port, rtcpPort) < LOWEST_PORT || rtp.port === 0xffff) {
      throw new SdpError(`the ${kind}'s ports must be from ${LOWEST_PORT} to 65534`, line);
    }
  }
  if (side.audio && !side.audio.formats.map(audioFormatOf).some((format) => format && canDecode(format))) {
    throw new SdpError(
      `${side.audio.formats[0].encoding} cannot be decoded, so a hall cannot hear it`,
      side.audio.line,
    );
  }
  const description = parseSdp(sdp);
  const ours = [description, ...description.media].some(({ attributes }) =>
    attributes.some(({ name }) => name === 'x-grid' || name === 'x-stage'),
  );
  const agent = ours && side.video ? readHall(description) : undefined;
  return { ...side, grid: agent?.grid, stage: agent?.stage ?? [] };
}
