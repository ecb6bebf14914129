/** A hall on the RTP plane, as an SDP file. Any player can open it; the `x-` attributes are for our own commands. */
import { LOOKS, type Look } from '../../protocol/hall-info.ts';
import { canonicalAddress, type Endpoint, isMulticast } from '../endpoint.ts';
import { VIDEO_CLOCK_RATE } from '../rtp/payloads/payload-types.ts';
import { formatGrid, parseGrid, type Tiling } from '../rtp/seat-list.ts';
import {
  type Attribute,
  addressField,
  attribute,
  type MediaDescription,
  SdpError,
  type SessionDescription,
} from './sdp.ts';

export interface HallDescription {
  readonly origin: SessionDescription['origin'];
  readonly name: string;
  /** Where the audience's streams go, and the stage's. */
  readonly to: Endpoint;
  readonly ttl?: number;
  /** The one host whose packets count, in a source-specific group. */
  readonly source?: string;
  /** The port on that host which takes receivers' reports (RFC 5760). */
  readonly reportPort?: number;
  /** Of the audience's streams. */
  readonly format: { readonly payloadType: number; readonly encoding: string; readonly parameters?: string };
  /** Undefined for a stream that is not tiled. */
  readonly grid?: Tiling['grid'];
  readonly fps?: number;
  /** The CNAMEs of the speaker, then the panelists. */
  readonly stage: readonly string[];
  /** The chair on which senders put their cut-outs. Undefined means the default. */
  readonly look?: Look;
  /** Attendees send to an agent, not to `to`. */
  readonly needsMerge: boolean;
  /** Where that agent listens. */
  readonly agent?: Endpoint;
}

export const MERGE_ATTRIBUTE = 'x-merge-service';
/** Marks a browser hall that a node sends out. It has no agent to send to. */
export const NODE_ATTRIBUTE = 'x-hall';

export function describeHall(hall: HallDescription): SessionDescription {
  const { origin, name, to, ttl, source, reportPort, format, grid, fps, stage, look, needsMerge, agent } = hall;
  const optional = (key: string, value: string | undefined): Attribute[] => (value ? [{ name: key, value }] : []);
  const reportsTo = source && reportPort ? `${reportPort} ${addressField(source)}` : undefined;
  const video: MediaDescription = {
    media: 'video',
    port: to.port,
    protocol: 'RTP/AVP',
    formats: [{ ...format, clockRate: VIDEO_CLOCK_RATE }],
    connection: { address: to.address, ttl },
    attributes: [
      ...optional('rtcp', reportsTo),
      ...optional('framerate', fps?.toString()),
      ...optional('x-grid', grid && formatGrid(grid)),
    ],
  };
  const attributes = [
    ...(needsMerge ? [{ name: MERGE_ATTRIBUTE }] : []),
    ...optional('x-agent', agent && `${addressField(agent.address)} ${agent.port}`),
    ...stage.flatMap((cname) => optional('x-stage', cname)),
    ...optional('x-look', look),
    ...optional('source-filter', source && ` incl ${addressField(to.address)} ${source}`),
    ...optional('rtcp-unicast', reportsTo && 'reflection'),
  ];
  return { origin, name, attributes, media: [video] };
}

/** Reads the first video stream of any description, ours or not. Throws `SdpError` if there is none to receive. */
export function readHall({ origin, name, attributes: common, media }: SessionDescription): HallDescription {
  const videos = media.filter((section) => section.media === 'video');
  const video = videos.find(({ port }) => port !== 0) ?? videos.at(0);
  if (!video) throw new SdpError('it describes no video (no m=video line)');
  const { port, protocol, connection, line } = video;
  if (!/^RTP\/AVPF?$/.test(protocol)) throw new SdpError('only plain RTP/AVP is carried, with no encryption', line);
  if (port === 0) throw new SdpError('the video has port 0, so it is turned off or has to be set up by RTSP', line);
  if (port === 0xffff) throw new SdpError('port 65535 leaves no port above it for RTCP', line);
  if (!connection) throw new SdpError('the video has no address (no c= line)', line);
  if (!canonicalAddress(connection.address))
    throw new SdpError("the video's c= line must give a numeric address", line);
  const [{ payloadType, encoding, parameters }] = video.formats;
  if (!encoding) throw new SdpError(`payload type ${payloadType} has no a=rtpmap line`, line);

  const attributes = [...video.attributes, ...common];
  const read = <T>(key: string, form: string, parse: (value: string) => T | undefined): T | undefined => {
    const found = attribute(attributes, key);
    const value = found && parse(found.value ?? '');
    if (found && value === undefined) throw new SdpError(`expected a=${key}:${form}`, found.line);
    return value;
  };
  const fps = Number(attribute(attributes, 'framerate')?.value);
  return {
    origin,
    name,
    to: { address: connection.address, port },
    ttl: connection.ttl,
    source: isMulticast(connection.address)
      ? read('source-filter', ' incl IN IP4 GROUP SOURCE', readSource)
      : undefined,
    reportPort:
      attribute(attributes, 'rtcp-unicast') && read('rtcp', 'PORT', (value) => Number.parseInt(value, 10) || undefined),
    format: { payloadType, encoding, parameters },
    grid: read('x-grid', 'COLUMNSxROWS, each from 1 to 15', parseGrid),
    fps: fps > 0 && Number.isFinite(fps) ? fps : undefined,
    stage: attributes.flatMap(({ name: key, value }) => (key === 'x-stage' && value ? [value] : [])),
    look: LOOKS.find((look) => look === attribute(attributes, 'x-look')?.value?.toLowerCase()),
    needsMerge: attribute(attributes, MERGE_ATTRIBUTE) !== undefined,
    agent: read('x-agent', 'IN IP4 ADDRESS PORT', readAgent),
  };
}

/** RFC 4570. */
export function readSource(value: string): string | undefined {
  return canonicalAddress(/^incl\s+IN\s+\S+\s+\S+\s+(\S+)$/i.exec(value)?.[1] ?? '');
}

function readAgent(value: string): Endpoint | undefined {
  const match = /^IN\s+IP[46]\s+(\S+)\s+(\d+)$/i.exec(value);
  const address = canonicalAddress(match?.[1] ?? '');
  const port = Number(match?.[2]);
  return address && port > 0 && port < 0xffff ? { address, port } : undefined;
}
