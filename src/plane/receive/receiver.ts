import { randomBytes } from 'node:crypto';
import { greyPicture, type Size } from '../../codec/picture.ts';
import { RtpLink } from '../../io/rtp-link.ts';
import type { NetworkOptions } from '../../io/udp.ts';
import { type Endpoint, formatEndpoint } from '../../net/endpoint.ts';
import { VIDEO_CLOCK_RATE } from '../../net/rtp/payloads/payload-types.ts';
import type { Description } from '../../net/rtp/sdes.ts';
import type { HallDescription } from '../../net/sdp/hall-sdp.ts';
import { compose, fitTo } from '../compose.ts';
import { describeChoices, frontRowAddress } from '../front-row.ts';
import { Pacer } from '../pacer.ts';
import { FrontViewer } from './front-viewer.ts';
import { HallView, type ViewerListener } from './hall-view.ts';
import { Y4mOutput } from './y4m-output.ts';

/** Y4M cannot change its size, so after the first picture the other streams get this long to show. */
const SETTLE_MS = 1500;
/** How long a recording of a set length waits for its first picture. */
const PATIENCE_MS = 30_000;
const REMIND_MS = 5000;

export interface ReceiverOptions {
  readonly hall: HallDescription;
  /** The name or CNAME of each who is to sit in this receiver's front row. */
  readonly front: readonly string[];
  readonly network: NetworkOptions;
  /** A path, or `-`. */
  readonly output: string;
  readonly size?: Size;
  readonly fps: number;
  readonly seconds?: number;
  say(line: string): void;
}

interface Viewers {
  readonly hall: HallView;
  readonly front: FrontViewer | undefined;
}

/** Writes the hall as Y4M until the time is up, the reader goes, or `signal` is aborted. */
export async function receiveHall(options: ReceiverOptions, signal: AbortSignal): Promise<void> {
  const { hall, front, network, say } = options;
  const frontAt = front.length > 0 ? frontRowAddress(hall) : undefined;
  const cname = randomBytes(12).toString('base64');
  const links = new Map<keyof Viewers, RtpLink>();
  const listenerOf = (name: keyof Viewers): ViewerListener => ({
    requestKeyFrame: (source, now) => links.get(name)?.session.requestKeyFrame(source, now),
    onNotice: say,
  });
  const viewers: Viewers = {
    hall: new HallView(hall, listenerOf('hall')),
    front: frontAt && new FrontViewer(hall, front, listenerOf('front')),
  };
  const join = async (name: keyof Viewers, listen: Endpoint, more?: Description): Promise<void> => {
    const link = await RtpLink.open({
      network,
      listen,
      source: hall.source,
      description: { cname, ...more },
      clockRateOf: (payloadType) => viewers.hall.formatOf(payloadType) && VIDEO_CLOCK_RATE,
      listener: {
        onFrame: (source, frame, now) => viewers[name]?.receive(source, frame, now),
        onLeft: (source) => viewers[name]?.remove(source),
      },
    });
    links.set(name, link);
  };
  let output: Y4mOutput | undefined;
  try {
    await join('hall', hall.to);
    if (frontAt) await join('front', frontAt, describeChoices(front));
    say(`Receiving on ${formatEndpoint(hall.to)}.`);
    output = new Y4mOutput(options.output, options.fps);
    await record(viewers, output, options, signal);
  } finally {
    await Promise.all(Array.from(links.values(), (link) => link.close()));
    viewers.hall.close();
    viewers.front?.close();
    await output?.close();
  }
}

async function record(
  viewers: Viewers,
  output: Y4mOutput,
  options: ReceiverOptions,
  signal: AbortSignal,
): Promise<void> {
  const { fps, seconds, hall, say } = options;
  const pacer = new Pacer(fps);
  const startedAt = await pacer.next();
  const nothing = `no picture has come on ${formatEndpoint(hall.to)}`;
  let places = new Map<string, string>();
  let { size } = options;
  let firstAt: number | undefined;
  let reminded = false;
  const excused = new Set<string>();
  for (let written = 0; written < fps * (seconds ?? Number.POSITIVE_INFINITY); ) {
    const now = await pacer.next();
    if (signal.aborted || output.ended) return;
    const front = viewers.front?.seats(now) ?? [];
    const scene = viewers.hall.scene(now, front);
    places = sayChanges(places, viewers.hall.places(front), say);
    const picture = scene && compose(scene);
    if (picture) firstAt ??= now;
    if (firstAt === undefined) {
      if (seconds && now - startedAt > PATIENCE_MS) throw new Error(`${nothing} in ${PATIENCE_MS / 1000} s`);
      if (!reminded && now - startedAt > REMIND_MS) say(`So far ${nothing}. Is anybody sending?`);
      reminded = now - startedAt > REMIND_MS;
      continue;
    }
    if (viewers.front && now - firstAt > REMIND_MS) {
      for (const excuse of viewers.front.excuses(viewers.hall.seated())) {
        if (!excused.has(excuse)) say(excuse);
        excused.add(excuse);
      }
    }
    if (written === 0 && !options.size) {
      size = picture ?? size;
      if (now - firstAt < SETTLE_MS) continue;
    }
    if (size) output.write(picture ? fitTo(picture, size) : greyPicture(size));
    written++;
  }
}

function sayChanges(
  before: Map<string, string>,
  places: Map<string, string>,
  say: (line: string) => void,
): Map<string, string> {
  for (const place of before.keys()) if (!places.has(place)) say(`${place} is empty`);
  for (const [place, name] of places) if (before.get(place) !== name) say(`${place}: ${name}`);
  return places;
}
