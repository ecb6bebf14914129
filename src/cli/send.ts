import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { parse } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import type { Size } from '../codec/picture.ts';
import { requireFfmpeg } from '../io/clip-frames.ts';
import { localAddressFor, type NetworkOptions } from '../io/udp.ts';
import { type Endpoint, formatEndpoint, isMulticast, isSourceSpecific, isUnspecified } from '../net/endpoint.ts';
import { printable } from '../net/rtp/seat-list.ts';
import { describeHall, type HallDescription } from '../net/sdp/hall-sdp.ts';
import { writeSdp } from '../net/sdp/sdp.ts';
import { describeAttendee, MAX_AFFILIATION_BYTES } from '../plane/attendee.ts';
import { CODECS, type Codec, checkSize, codecOf, defaultSize, FORMATS } from '../plane/codecs.ts';
import { findAgent } from '../plane/discovery/find.ts';
import { frontRowAddress } from '../plane/front-row.ts';
import { readHallFile } from '../plane/hall-file.ts';
import { checkCutOutSize, cutOutPictures, readEmptyRoom } from '../plane/send/cut-out.ts';
import { FrontSender, frontQuality } from '../plane/send/front-sender.ts';
import { play, RtpSender } from '../plane/send/sender.ts';
import { checkVideoFile, readPictures } from '../plane/send/video-file.ts';
import { stopSignal } from './lifetime.ts';
import { frameRateOf, MAX_FPS, pictureSize } from './media-options.ts';
import { notEmpty, wholeNumber } from './options.ts';
import { endpoint, networkOf, type PlaneFlags, withPlaneOptions } from './plane-options.ts';

interface SendFlags extends PlaneFlags {
  to?: Endpoint;
  sdp?: string;
  hall?: string;
  codec?: Codec;
  size?: Size;
  fps?: number;
  name?: string;
  affiliation?: string;
  cname?: string;
  willing?: boolean;
  emptyRoom?: string;
  loop?: boolean;
}

/** Where the stream goes. With `--hall` that changes, and at times there is nowhere. */
interface Target {
  /** As it was at the start. There is none with `--to`. */
  readonly hall?: HallDescription;
  destination(): Endpoint | undefined;
  close?(): Promise<void>;
}

/** The receivers of a source-specific group hear only its agent, which passes the stage on. */
function bypassesAgent(hall: HallDescription, cname: string): boolean {
  return hall.stage.includes(cname) && !hall.source;
}

function destinationIn(hall: HallDescription, cname: string): Endpoint {
  if (bypassesAgent(hall, cname)) return hall.to;
  if (hall.agent) return hall.agent;
  if (hall.needsMerge || hall.grid) throw new Error('the SDP file names no agent to send to: give --hall or --to');
  return hall.to;
}

/** Undefined if it is stopped before an agent answers. */
async function findTarget(
  { to, sdp, hall, key }: SendFlags,
  cname: string,
  network: NetworkOptions,
  signal: AbortSignal,
): Promise<Target | undefined> {
  if (!hall) {
    const described = sdp ? await readHallFile(sdp) : undefined;
    const fixed = described ? destinationIn(described, cname) : to;
    if (fixed && isUnspecified(fixed.address)) throw new Error(`${formatEndpoint(fixed)} is no address to send to`);
    return { hall: described, destination: () => fixed };
  }
  const first = new EventTarget();
  let [current, latest]: (HallDescription | undefined)[] = [];
  const onAgent = (found: HallDescription | undefined): void => {
    // The stage needs no agent, and goes on without one.
    current = found ?? (latest && bypassesAgent(latest, cname) ? latest : undefined);
    latest = found ?? latest;
    if (found) first.dispatchEvent(new Event('found'));
    else if (!current) console.error('The agent is gone. Looking for another.');
  };
  const finder = await findAgent(hall, { ...network, key }, { onAgent, say: console.error });
  if (!latest) await once(first, 'found', { signal }).catch(() => finder.close());
  return (
    latest && { hall: latest, destination: () => current && destinationIn(current, cname), close: () => finder.close() }
  );
}

/** A seat must be in its hall's codec. The stage may be in any. */
function chooseCodec(wanted: Codec | undefined, hall: HallDescription | undefined, onStage: boolean): Codec {
  const halls = hall && codecOf(hall);
  if (wanted && halls && wanted !== halls && !onStage) throw new Error(`this hall's seats are ${halls}, not ${wanted}`);
  const codec = wanted ?? halls;
  if (!codec) throw new Error(`with --to, give the agent's --codec: ${CODECS.join(', ')}`);
  return codec;
}

async function printSdp(
  stream: Pick<HallDescription, 'name' | 'to' | 'format' | 'fps'>,
  flags: SendFlags,
): Promise<void> {
  const { address } = stream.to;
  const own = await localAddressFor(stream.to, flags.interface);
  const hall: HallDescription = {
    ...stream,
    origin: { username: '-', sessionId: String(Date.now()), version: '1', address: own },
    ttl: isMulticast(address) ? flags.ttl : undefined,
    source: isSourceSpecific(address) ? own : undefined,
    stage: [],
    needsMerge: false,
  };
  process.stdout.write(writeSdp(describeHall(hall)));
}

function affiliationText(text: string): string {
  if (Buffer.byteLength(text) <= MAX_AFFILIATION_BYTES) return notEmpty(text).trim();
  throw new InvalidArgumentError(`An affiliation has at most ${MAX_AFFILIATION_BYTES} bytes.`);
}

function onChosen(chosen: boolean): void {
  console.error(chosen ? 'Somebody has you in their front row.' : 'Nobody has you in their front row any longer.');
}

async function send(path: string, flags: SendFlags): Promise<void> {
  if (!flags.to && !flags.sdp && !flags.hall) throw new Error('say where to send, with --to, --sdp or --hall');
  const stop = new AbortController();
  void stopSignal().then(() => stop.abort());
  await checkVideoFile(path);
  await requireFfmpeg('reading a video file');
  const room = flags.emptyRoom ? await readEmptyRoom(flags.emptyRoom) : undefined;
  // RFC 7022: a CNAME that tells nothing, and that no other sender on this host has.
  const {
    name = parse(path).name,
    cname = randomBytes(12).toString('base64'),
    affiliation,
    willing,
    loop = false,
  } = flags;
  const network = networkOf(flags);
  const target = await findTarget(flags, cname, network, stop.signal);
  if (!target) return;
  try {
    const { hall, destination } = target;
    const onStage = hall?.stage.includes(cname) ?? false;
    if (willing && onStage) throw new Error('somebody on stage cannot sit in the front row too: leave out --willing');
    const codec = chooseCodec(flags.codec, hall, onStage);
    const { size = defaultSize(codec, onStage), fps = frameRateOf(hall) } = flags;
    checkSize(codec, size);
    if (room) checkCutOutSize(size);
    const format = FORMATS[codec].input;
    const { payloadType } = hall && !hall.grid && codecOf(hall) === codec ? hall.format : format;
    if (flags.to) await printSdp({ name, to: flags.to, format, fps }, flags);
    const what = `${printable(name)} as ${format.encoding}, ${size.width}x${size.height} at ${fps} fps`;
    const onMoved = (to: Endpoint): void =>
      console.error(`Sending ${what}, to ${formatEndpoint(to)}${onStage ? ', on stage' : ''}.`);
    const description = describeAttendee({ cname, name, affiliation, willing });
    const seat = { codec, payloadType, size, fps, description, network, destination, onMoved };
    const quality = willing ? frontQuality(seat) : seat;
    const sink =
      willing && hall ? await FrontSender.open({ seat, to: frontRowAddress(hall), onChosen }) : new RtpSender(seat);
    const playback = { path, fps: quality.fps, loop };
    const onOtherView = (): void =>
      console.error(`${path} does not show the empty room's view, so the chair is empty.`);
    const pictures = room
      ? cutOutPictures(playback, room, quality.size, onOtherView, hall?.look)
      : readPictures(playback, quality.size);
    await play(pictures, quality.fps, sink, stop.signal);
  } finally {
    await target.close?.();
  }
}

export function sendCommand(): Command {
  const command = new Command('send')
    .description('send a video file over RTP, as a seat or to the stage (needs FFmpeg)')
    .argument('<FILE>', 'any video that FFmpeg reads', notEmpty)
    .addOption(
      new Option('--to <ADDR:PORT>', "an agent's --listen, a group or a player; prints the stream's SDP")
        .argParser(endpoint)
        .conflicts(['sdp', 'hall']),
    )
    .addOption(new Option('--sdp <FILE>', 'the SDP file that an agent printed').argParser(notEmpty).conflicts('hall'))
    .option('--hall <NAME|sip:ADDR>', 'find or call an agent of this hall, and move if it dies or is crowded', notEmpty)
    .addOption(new Option('--codec <NAME>', "what to send (default: the hall's)").choices(CODECS))
    .option('--size <WxH>', 'of the picture (default: 80x64; 176x144 in H.261; 352x288 on stage)', pictureSize)
    .option('--fps <N>', "frames a second (default: the hall's, or 8)", wholeNumber(1, MAX_FPS))
    .option('--name <NAME>', "what the seat is called (default: the file's name)", notEmpty)
    .option('--affiliation <TEXT>', 'shown after the name', affiliationText)
    .addOption(
      new Option('--willing', 'send a larger picture too, while a viewer has you in their --front row').conflicts('to'),
    )
    .option('--cname <CNAME>', "keeps a seat over a restart; one of the hall's --stage bypasses the agent", notEmpty)
    .option(
      '--empty-room <FILE>',
      'cut the person out: a picture of the room, or a video that starts without them',
      notEmpty,
    )
    .option('--loop', 'play the file again and again');
  return withPlaneOptions(command)
    .addHelpText(
      'after',
      '\nExample:\n  amphitheater send alice.mp4 --to 127.0.0.1:5004 --codec h264 --name Alice --loop',
    )
    .action(send);
}
