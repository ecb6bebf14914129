/** The inward half of the RTP bridge: the senders of a session become attendees of the hall. */
import { randomBytes } from 'node:crypto';
import { TokenBucket } from '../../../base/token-bucket.ts';
import { Drops, Networks } from '../../../io/guards.ts';
import { RtpLink } from '../../../io/rtp-link.ts';
import { clock, DEFAULT_TTL } from '../../../io/udp.ts';
import { VIDEO_CLOCK_RATE } from '../../../net/rtp/payloads/payload-types.ts';
import { displayName } from '../../../net/rtp/seat-list.ts';
import { WallClockOffset } from '../../../net/rtp/sender-clock.ts';
import type { SessionListener } from '../../../net/rtp/session.ts';
import type { Source } from '../../../net/rtp/source.ts';
import { MEDIA_KINDS, type MediaKind, type SideFormat, type SideMedia } from '../../../net/sdp/side.ts';
import { FORMATS } from '../../../plane/codecs.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { VideoError } from '../../../transcode/video/frame.ts';
import type { JobContext, JobSettings } from '../../job.ts';
import { BridgedAttendee } from './attendee.ts';
import type { Standing } from './auto-presence.ts';
import { checkInbound, type InboundSession } from './check.ts';
import { MAX_SENDERS, type Newcomer, ParticipantMap } from './participant-map.ts';
import { AudioStream, type StreamContext, VideoStream } from './streams.ts';

/** Of each kind. It leaves room for those who are removed, or have started again. */
const MAX_STREAMS = MAX_SENDERS + 32;
const MAX_REMEMBERED = 4096;
const TICK_MS = 100;
const DROPS_EVERY_MS = 10_000;
/** Senders choose when they come and what goes wrong, so what is said of them is limited. */
const LINES = { perSecond: 1, burst: 2 * MAX_SENDERS };

/** Whoever is on an agent's stage need not use its audience's format. */
const STAGE_FORMATS: SideFormat[] = Object.values(FORMATS).map(({ input }) => ({
  ...input,
  clockRate: VIDEO_CLOCK_RATE,
  channels: 1,
}));

class InboundBridge {
  readonly #settings: JobSettings['rtp'];
  readonly #context: JobContext;
  readonly #session: InboundSession;
  readonly #allow: Networks;
  readonly #streamContext: StreamContext;
  readonly #links: Partial<Record<MediaKind, RtpLink>> = {};
  readonly #streams = { audio: new Map<Source, AudioStream>(), video: new Map<Source, VideoStream>() };
  readonly #cname = randomBytes(12).toString('base64');
  readonly #standings = new Map<string, Standing>();
  readonly #wallClocks = new Map<string, WallClockOffset>();
  /** The outward half's. Their last packets may arrive after it has forgotten them. */
  readonly #ours = new WeakSet<Source>();
  readonly #complainedOf = new WeakSet<Source>();
  readonly #said = new Set<string>();
  readonly #lines = new TokenBucket(LINES);
  readonly #drops = new Drops();
  #dropsSaid = { total: 0, at: 0 };
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(settings: JobSettings['rtp'], context: JobContext, av: Av, isOurs: (ssrc: number) => boolean) {
    this.#settings = settings;
    this.#context = context;
    this.#allow = new Networks(settings.allow);
    this.#session = checkInbound(settings.attachment.sdp ?? '', (address) => this.#allow.has(address));
    const people = new ParticipantMap<BridgedAttendee>(settings.attachment.name, {
      arrive: (newcomer, now) => this.#arrive(newcomer, now),
      lose: (guest, kind) => kind === 'audio' && guest.fallSilent(),
      leave: (guest) => guest.close(),
      full: () => this.#sayOnce(`Senders are left out: ${MAX_SENDERS} are in, or too many have come at once.`),
    });
    this.#streamContext = {
      av,
      people,
      grid: this.#session.grid,
      isOurs,
      wallClockOf: (source) => remembered(this.#wallClocks, senderOf(source), () => new WallClockOffset()),
      requestKeyFrame: (source, now) => this.#links.video?.session.requestKeyFrame(source, now),
    };
  }

  async start(): Promise<void> {
    for (const note of this.#session.notes) this.#say(`In the SDP, ${note}.`);
    for (const kind of MEDIA_KINDS) {
      const media = this.#session[kind];
      if (media) this.#links[kind] = await this.#listen(kind, media);
    }
    this.#timer = setInterval(() => this.#tick(clock()), TICK_MS);
  }

  /** Those of its senders. */
  seats(): number[] {
    return this.#streamContext.people.guests.flatMap(({ seat }) => seat ?? []);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#timer);
    for (const kind of MEDIA_KINDS) for (const source of this.#streams[kind].keys()) this.#remove(kind, source);
    await Promise.all(Object.values(this.#links).map((link) => link.close()));
  }

  #listen(kind: MediaKind, media: SideMedia): Promise<RtpLink> {
    const listed = kind === 'video' && this.#session.grid ? [...STAGE_FORMATS, ...media.formats] : media.formats;
    const formats = new Map(listed.map((format) => [format.payloadType, format]));
    const take = (source: Source, payloadType: number, use: (format: SideFormat) => void): void => {
      const format = formats.get(payloadType);
      if (format && this.#admits(kind, source)) this.#guarded(source, () => use(format));
    };
    const { audio, video } = this.#streams;
    const onFrame: SessionListener['onFrame'] = (source, frame, now) =>
      take(source, frame.payloadType, (format) => {
        remembered(video, source, () => new VideoStream(source, this.#streamContext)).take(frame, format, now);
      });
    const onPacket: SessionListener['onPacket'] = (source, packet, _afterLoss, now) =>
      take(source, packet.payloadType, (format) => {
        remembered(audio, source, () => new AudioStream(source, this.#streamContext)).take(packet, format, now);
      });
    return RtpLink.open({
      network: { ttl: media.ttl ?? DEFAULT_TTL, allow: this.#allow, drops: this.#drops },
      listen: media.rtp,
      // RTCP is taken on the RTP port in any case.
      rtcpPort: media.rtcpPort === media.rtp.port ? undefined : media.rtcpPort,
      source: media.source,
      description: { cname: this.#cname, tool: 'amphitheater' },
      clockRateOf: (payloadType) => {
        const format = formats.get(payloadType);
        if (!format) this.#sayOnce(`Payload type ${payloadType} comes, but line ${media.line} of the SDP lacks it.`);
        return format?.clockRate;
      },
      listener: {
        ...(kind === 'video' ? { onFrame } : { onPacket }),
        onLeft: (source) => this.#remove(kind, source),
      },
    });
  }

  #admits(kind: MediaKind, source: Source): boolean {
    if (this.#streamContext.isOurs(source.ssrc)) this.#ours.add(source);
    if (this.#stopped || this.#ours.has(source)) return false;
    const streams = this.#streams[kind];
    if (streams.has(source) || streams.size < MAX_STREAMS) return true;
    this.#sayOnce(`Senders are left out: ${MAX_STREAMS} ${kind} streams are coming.`);
    return false;
  }

  /** Any error but a `VideoError` is our own fault, but one sender's frame must not unseat the others. */
  #guarded(source: Source, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (this.#complainedOf.has(source)) return;
      this.#complainedOf.add(source);
      const who = `${displayName({ cname: 'a sender', ...source.description })} at ${source.address}`;
      const why = error instanceof VideoError ? error.message : `the bridge failed on it: ${(error as Error).stack}`;
      this.#say(`Some of the stream from ${who} cannot be used: ${why}.`);
    }
  }

  #arrive({ identity, name, affiliation, cname }: Newcomer, now: WallTime): BridgedAttendee {
    const { door, hall, attachment } = this.#settings;
    const position = cname === undefined ? -1 : this.#session.stage.indexOf(cname);
    return new BridgedAttendee(
      this.#streamContext.av,
      {
        entry: { door, hall, attachment: attachment.id },
        identity,
        name,
        affiliation,
        place: position < 0 ? undefined : position === 0 ? 'speaker' : 'panelist',
        standing: remembered(this.#standings, identity, () => ({ muted: false, sentBack: false })),
        onRefused: (message) => this.#say(`${displayName({ name })} is not in the hall: ${message}`, 'info'),
      },
      now,
    );
  }

  #remove(kind: MediaKind, source: Source): void {
    this.#streams[kind].get(source)?.close();
    this.#streams[kind].delete(source);
    this.#streamContext.people.remove(source);
  }

  #tick(now: WallTime): void {
    for (const guest of this.#streamContext.people.guests) guest.tick(now);
    const { total } = this.#drops;
    // Each line waits for twice the drops of the last, so that a steady trickle does not fill the log.
    if (total <= 2 * this.#dropsSaid.total || now - this.#dropsSaid.at < DROPS_EVERY_MS) return;
    this.#dropsSaid = { total, at: now };
    this.#say(String(this.#drops), 'info');
  }

  #say(line: string, level: 'info' | 'warn' = 'warn'): void {
    if (this.#lines.take(1, clock())) this.#context.log(level, line);
  }

  #sayOnce(line: string): void {
    if (!this.#said.has(line)) this.#say(line);
    this.#said.add(line);
  }
}

/** Streams with the same one share a wall clock. */
function senderOf({ address, description }: Source): string {
  return `${address} ${description.cname ?? ''}`;
}

/** Past `MAX_REMEMBERED` entries, the oldest goes. */
function remembered<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  const known = map.get(key);
  if (known) return known;
  const [oldest] = map.keys();
  if (map.size >= MAX_REMEMBERED) map.delete(oldest);
  const value = create();
  map.set(key, value);
  return value;
}

/** `isOurs` knows the SSRCs of the outward half, which may send to the same group. Rejects with words for a host. */
export async function startInbound(
  settings: JobSettings['rtp'],
  context: JobContext,
  av: Av,
  isOurs: (ssrc: number) => boolean,
): Promise<InboundBridge> {
  const bridge = new InboundBridge(settings, context, av, isOurs);
  try {
    await bridge.start();
  } catch (error) {
    await bridge.stop();
    throw error;
  }
  return bridge;
}
