import { Command, InvalidArgumentError } from 'commander';
import type { Size } from '../codec/picture.ts';
import { requireFfmpeg } from '../io/clip-frames.ts';
import { codecOf } from '../plane/codecs.ts';
import { findHall } from '../plane/discovery/find.ts';
import { MAX_FRONT_ROW } from '../plane/front-row.ts';
import { readHallFile } from '../plane/hall-file.ts';
import { receiveHall } from '../plane/receive/receiver.ts';
import { stopSignal } from './lifetime.ts';
import { frameRateOf, MAX_FPS, pictureSize } from './media-options.ts';
import { notEmpty, wholeNumber } from './options.ts';
import { networkOf, type PlaneFlags, withPlaneOptions } from './plane-options.ts';

const WEEK_SECONDS = 7 * 24 * 3600;

interface ReceiveFlags extends PlaneFlags {
  output: string;
  hall?: string;
  stage?: string[];
  front?: string[];
  size?: Size;
  fps?: number;
  seconds?: number;
}

async function receive(sdp: string | undefined, flags: ReceiveFlags): Promise<void> {
  const { output, size, seconds, key, front = [] } = flags;
  if ((sdp === undefined) === (flags.hall === undefined)) throw new Error('give either an SDP file or --hall');
  if (output === '-' && process.stdout.isTTY) {
    throw new Error('video is not for a terminal: give -o FILE, or end the command with `| ffplay -`');
  }
  const network = networkOf(flags);
  const found = sdp ? await readHallFile(sdp) : await findHall(flags.hall ?? '', { ...network, key });
  const hall = { ...found, stage: flags.stage ?? found.stage };
  if (codecOf(hall) !== 'yuvcr' || hall.stage.length + front.length > 0)
    await requireFfmpeg('decoding H.261 and H.264');
  const stop = new AbortController();
  void stopSignal().then(() => stop.abort());
  const fps = flags.fps ?? frameRateOf(hall);
  try {
    await receiveHall({ hall, front, network, output, size, fps, seconds, say: console.error }, stop.signal);
  } finally {
    if (network.drops.total > 0) console.error(String(network.drops));
  }
}

function frontRow(name: string, earlier: string[] = []): string[] {
  if (earlier.length >= MAX_FRONT_ROW) throw new InvalidArgumentError(`The front row has ${MAX_FRONT_ROW} places.`);
  return [...earlier, notEmpty(name)];
}

export function receiveCommand(): Command {
  const cnames = (text: string, earlier: string[] = []): string[] => [...earlier, notEmpty(text)];
  const command = new Command('receive')
    .description('write the audience of an RTP hall as Y4M video, and say who sits where')
    .argument('[SDP_FILE]', 'as an agent printed it, or of any H.261 or H.264 stream', notEmpty)
    .option('--hall <NAME|sip:ADDR>', 'in place of the file: a hall that is announced, or an agent to call', notEmpty)
    .option('-o, --output <FILE>', 'where the video goes; - is standard output', notEmpty, '-')
    .option('--stage <CNAME>', "the speaker; again for each panelist (default: the hall's)", cnames)
    .option('--front <NAME>', 'show this --willing sender larger, in your front row; again for each', frontRow)
    .option('--size <WxH>', 'scale to fit this (default: the size of what is there at the start)', pictureSize)
    .option('--fps <N>', "frames a second (default: the hall's, or 8)", wholeNumber(1, MAX_FPS))
    .option('--seconds <S>', 'stop after this much video (default: go on)', wholeNumber(1, WEEK_SECONDS));
  return withPlaneOptions(command)
    .addHelpText('after', '\nExample:\n  amphitheater receive hall.sdp --size 1280x720 | ffplay -')
    .action(receive);
}
