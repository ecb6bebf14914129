/** A thread that decodes and encodes some speakers' video, so that audio never waits for a picture. */
import { getPriority, setPriority } from 'node:os';
import { type MessagePort, parentPort, receiveMessageOnPort } from 'node:worker_threads';
import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import { VIDEO_CLOCK_RATE } from '../../net/rtp/payloads/payload-types.ts';
import type { VideoFormat } from '../../net/rtp/payloads/video.ts';
import { loadAv } from '../../transcode/av/load.ts';
import { VideoError } from '../../transcode/video/frame.ts';
import { IncomingVideo } from '../../transcode/video/incoming.ts';
import { OutgoingVideo } from '../../transcode/video/outgoing.ts';
import { type Packed, pack, unpack } from './packed.ts';
import type { Route } from './translation.ts';

const MAX_PAYLOAD_BYTES = 1200;
/** A picture that has waited this long, and has a later one behind it, is decoded and not sent. */
const LATE_MS = 150;
const NICENESS = 5;

export type VideoOrder = { readonly id: number } & (
  | { readonly kind: 'open'; readonly route: Route }
  | { readonly kind: 'close' }
  | {
      readonly kind: 'frame';
      readonly frame: Omit<RtpFrame, 'payloads'>;
      readonly payloads: Packed;
      readonly kbps: number;
      readonly key: boolean;
      /** On `Date.now()`, which threads share. */
      readonly at: number;
    }
);

/** One for each frame. */
export interface VideoResult {
  readonly id: number;
  readonly timestamp: number;
  readonly payloads: Packed;
  readonly broken: boolean;
  readonly dropped?: string;
}

interface Work {
  readonly route: Route;
  coders?: { readonly incoming: IncomingVideo; readonly outgoing: OutgoingVideo };
  /** The latest picture's timestamp, and its time on a clock that does not wrap. */
  latest?: { readonly timestamp: number; readonly ms: number };
}

const av = await loadAv();
const port = parentPort as MessagePort;
const works = new Map<number, Work>();

function closeCoders(work: Work | undefined): void {
  work?.coders?.incoming.close();
  work?.coders?.outgoing.close();
  if (work) work.coders = undefined;
}

function translate(work: Work, order: VideoOrder & { kind: 'frame' }, late: boolean): Uint8Array[] {
  const { from, to } = work.route;
  const { kbps } = order;
  work.coders ??= {
    incoming: new IncomingVideo(av, from.encoding as VideoFormat, from.parameters),
    outgoing: new OutgoingVideo(av, to.encoding as VideoFormat, {
      kbps,
      maxPayload: MAX_PAYLOAD_BYTES,
      fmtp: to.parameters,
    }),
  };
  const { incoming, outgoing } = work.coders;
  outgoing.kbps = kbps;
  if (order.key) outgoing.requestKey();
  const picture = incoming.read({ ...order.frame, payloads: unpack(order.payloads) });
  if (!picture || late) return [];
  const { timestamp } = incoming;
  const last = work.latest ?? { timestamp, ms: 0 };
  work.latest = { timestamp, ms: last.ms + (1000 * ((timestamp - last.timestamp) | 0)) / VIDEO_CLOCK_RATE };
  return outgoing.write(picture, work.latest.ms);
}

function obey(order: VideoOrder, waiting: readonly VideoOrder[]): void {
  const { id } = order;
  const work = works.get(id);
  if (order.kind === 'open') works.set(id, { route: order.route });
  else if (order.kind === 'close') {
    closeCoders(work);
    works.delete(id);
  } else if (work) {
    const late = Date.now() - order.at > LATE_MS && waiting.some((next) => next.id === id && next.kind === 'frame');
    let payloads = pack([]);
    let dropped = late ? 'pictures that there was no time for' : undefined;
    try {
      payloads = pack(translate(work, order, late));
    } catch (error) {
      dropped = error instanceof VideoError ? 'corrupt video' : `not translated (${(error as Error).message})`;
      if (!(error instanceof VideoError)) closeCoders(work);
    }
    const broken = work.coders?.incoming.broken ?? true;
    const result: VideoResult = { id, timestamp: work.latest?.timestamp ?? 0, payloads, broken, dropped };
    port.postMessage(result, [payloads.bytes.buffer]);
  }
}

// Only Linux gives a thread a priority of its own.
if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + NICENESS));
port.on('message', (first: VideoOrder) => {
  const waiting = [first];
  for (let order = waiting.shift(); order; order = waiting.shift()) {
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) waiting.push(next.message);
    obey(order, waiting);
  }
});
port.postMessage('ready');
