/** Gives the translators sockets, a clock and codecs. */
import { createHash, randomInt } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { TokenBucket } from '../../base/token-bucket.ts';
import { audioFormatOf } from '../../codec/audio/formats.ts';
import { clock, type NetworkOptions } from '../../io/udp.ts';
import { type Endpoint, formatEndpoint, isMulticast, isUnspecified } from '../../net/endpoint.ts';
import type { SideMedia } from '../../net/sdp/side.ts';
import { AudioTranscoder } from '../../transcode/audio-transcoder.ts';
import type { Av } from '../../transcode/av/load.ts';
import { hasAv, loadAv } from '../../transcode/av/load.ts';
import { SIDES, type SideIndex } from './member.ts';
import type { OutputSideOptions } from './output-side.ts';
import { isThisHost, type Place, type PortBinding, Ports, placeOf } from './ports.ts';
import { type Lane, needsAv, planLanes, type SideFile } from './routes.ts';
import type { OpenTranslation, Route, Translation, TranslationListener } from './translation.ts';
import { Translator } from './translator.ts';
import { VideoPool } from './video-pool.ts';

/** A packet of sound is too little work to be worth a trip to another thread. */
function translateAudio(av: Av | undefined, route: Route, listener: TranslationListener): Translation {
  const [from, to] = [audioFormatOf(route.from), audioFormatOf(route.to)];
  if (!from || !to) throw new RangeError('only planned routes are opened');
  const transcoder = new AudioTranscoder(av, from, to);
  return {
    packet(packet, now) {
      const { corrupt } = transcoder;
      listener.onOutput(transcoder.push(packet), now);
      if (transcoder.corrupt > corrupt) listener.onDrop('corrupt audio');
    },
    flush: (now) => listener.onOutput(transcoder.flush(), now),
    timestampOf: (timestamp) => transcoder.timestampOf(timestamp),
    close: () => transcoder.close(),
  };
}

const POLL_MS = 20;
/** The highest rate of one speaker, in kb/s: ample for CIF at 30 pictures a second. */
const KBPS: Record<string, number> = { H261: 1920, JPEG: 8000, H264: 2000, VP8: 2000, YUVCR: 50_000 };
/** Lines about participants. */
const LINES = { perSecond: 5, burst: 200 };

export interface GatewayOptions {
  readonly sides: readonly [SideFile, SideFile];
  readonly network: NetworkOptions;
  /** Overrides the files'. */
  readonly ttl?: number;
  readonly only?: readonly string[];
  readonly maxSpeakers: number;
  readonly kbps?: number;
  say(line: string): void;
}

/** Resolves once packets are being carried. */
export async function startGateway(options: GatewayOptions): Promise<{ close(): Promise<void> }> {
  const { sides, network, say } = options;
  const { lanes, notes } = planLanes(sides, hasAv());
  const reserved = reservedPorts(sides, lanes);
  const ports = new Ports(network, reserved);
  const pool = new VideoPool(say);
  const translators: Translator[] = [];
  let timer: NodeJS.Timeout | undefined;
  const close = async (): Promise<void> => {
    clearInterval(timer);
    for (const translator of translators.splice(0)) translator.close();
    await Promise.all([ports.close(), pool.close()]);
  };
  try {
    const lines = new TokenBucket(LINES);
    const ssrc = randomInt(1, 2 ** 32);
    const makers: (() => Translator)[] = [];
    for (const [i, lane] of lanes.entries()) {
      const outputSide = async (side: SideIndex): Promise<OutputSideOptions> => {
        const receive: PortBinding['receive'] = (...datagram) => translators[i]?.receive(side, ...datagram, clock());
        const opened = await openOutputSide(options, ports, lane, side, receive, notes);
        const follows = i > 0 && opened.reportPort !== undefined;
        return { ...opened, reports: !follows, describes: !follows || sides.some((each) => !each.ivsReportPort) };
      };
      const outputSides = [await outputSide(0), await outputSide(1)] as const;
      const open = await codecsFor(lane, pool);
      const tell = (line: string): void => {
        if (lines.take(1, clock())) say(line);
      };
      makers.push(() => makeTranslator({ ...options, say: tell }, lane, ssrc, outputSides, open));
    }
    translators.push(...makers.map((make) => make()));
  } catch (error) {
    await close();
    throw error;
  }
  for (const note of notes) say(note);
  const poll = (): void => {
    for (const translator of translators) translator.poll(clock());
  };
  // A turn of the event loop first reads what has arrived, so that our own stall is not taken for a peer's silence.
  timer = setInterval(() => setImmediate(poll), POLL_MS);
  await sleep(Math.max(0, ...translators.map(({ readyAt }) => readyAt + 1 - clock())));
  return { close };
}

async function codecsFor({ kind, routes }: Lane, pool: VideoPool): Promise<OpenTranslation> {
  const wanted = routes.some((each) => [...each.values()].some(needsAv));
  if (kind === 'video') {
    if (wanted) await pool.warm();
    return (route, listener) => pool.open(route, listener);
  }
  const av = wanted ? await loadAv() : undefined;
  return (route, listener) => translateAudio(av, route, listener);
}

function makeTranslator(
  { sides, network, only, maxSpeakers, kbps, say }: GatewayOptions,
  { kind, media, routes }: Lane,
  ssrc: number,
  outputSides: readonly [OutputSideOptions, OutputSideOptions],
  open: OpenTranslation,
): Translator {
  const places = media.map(({ rtp }) => `${formatEndpoint(rtp)} ${isThisHost(rtp.address) ? hostname() : ''}`);
  const named = SIDES.map(() => new Set<number>());
  return new Translator(
    {
      ssrc,
      cname: `gateway-${ssrc.toString(16)}@${hostname()}`,
      pair: createHash('sha256').update(places.sort().join()).digest().readUInt32BE(),
      outputSides,
      routes,
      open,
      only,
      maxSpeakers,
      say: (line) => say(`${kind === 'video' ? 'Video' : 'Audio'}: ${line}`),
      maxKbps: ({ to }) => (kind === 'video' ? (kbps ?? KBPS[to.encoding]) : undefined),
      random: () => randomInt(2 ** 32) / 2 ** 32,
      drop: (reason) => network.drops.count(reason),
      onUnknownType(side, payloadType, { label }) {
        if (named[side].has(payloadType)) return;
        named[side].add(payloadType);
        const listed = media[side].formats.some((format) => format.payloadType === payloadType);
        const why = listed ? 'cannot cross' : 'is not among its formats';
        say(`${sides[side].path}: line ${media[side].line}: payload type ${payloadType}, sent by ${label}, ${why}.`);
      },
    },
    clock(),
  );
}

async function openOutputSide(
  { sides, network, ttl }: GatewayOptions,
  ports: Ports,
  lane: Lane,
  side: SideIndex,
  receive: PortBinding['receive'],
  notes: string[],
): Promise<Omit<OutputSideOptions, 'reports' | 'describes'>> {
  const { path, ivsReportPort: reportPort } = sides[side];
  const media = lane.media[side];
  const place = placeOf(media, side);
  const binding = { media, place, reportPort, receive, ttl: ttl ?? media.ttl ?? network.ttl };
  const own = await ports.bind(binding).catch((cause: Error) => {
    const taken = place === 'here' && (cause.cause as NodeJS.ErrnoException | undefined)?.code === 'EADDRINUSE';
    const advice = taken && side === 0 ? ' If it is a player, name its file second.' : '';
    throw new Error(`${path}: line ${media.line}: ${cause.message}${advice}`, { cause });
  });
  const [where, rtpPort] = [formatEndpoint(media.rtp), own.rtp.local.port];
  const sending = `sending to ${where}, and listening on port ${rtpPort}`;
  const doing: Record<Place, string> = {
    group: `joined ${where}`,
    here: `listening on ${where}, and answering whoever sends there`,
    player: sending,
    host: sending,
  };
  notes.push(`${path}: ${lane.kind} (${media.formats.map(({ encoding }) => encoding).join(', ')}): ${doing[place]}.`);
  return {
    home: place === 'here' ? undefined : { rtp: media.rtp, rtcp: { ...media.rtp, port: media.rtcpPort } },
    reportPort,
    rtpPort,
    keyRequest: media.keyRequest,
    send(channel, bytes, to) {
      if (lane.kind === 'video') ports.sendSoon(own[channel], bytes, to);
      else own[channel].send(bytes, to);
    },
  };
}

/** The ports that the files name on this host or in a group. Throws if both sides are in one place. */
function reservedPorts(sides: readonly SideFile[], lanes: readonly Lane[]): Endpoint[] {
  const [first, second] = SIDES.map((side) => lanes.map(({ media }) => media[side]));
  const portsOf = ({ rtp, rtcpPort }: SideMedia): number[] => [rtp.port, rtcpPort];
  for (const a of first) {
    for (const b of second) {
      const addresses = [a.rtp.address, b.rtp.address];
      const overlap = addresses[0] === addresses[1] || (addresses.some(isUnspecified) && addresses.every(isThisHost));
      const port = overlap ? portsOf(a).find((each) => portsOf(b).includes(each)) : undefined;
      if (port === undefined) continue;
      const both = `${sides[0].path} (line ${a.line}) and ${sides[1].path} (line ${b.line})`;
      throw new Error(
        `${both} both use ${formatEndpoint({ ...b.rtp, port })}; RTP and RTCP each need a port on each side`,
      );
    }
  }
  return [...first, ...second]
    .filter(({ rtp }) => isMulticast(rtp.address) || isThisHost(rtp.address))
    .flatMap((media) => portsOf(media).map((port) => ({ ...media.rtp, port })));
}
