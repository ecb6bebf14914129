import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import { WATCHES } from '../crowd/attendee.ts';
import { clipLoops } from '../crowd/clips.ts';
import { Crowd, type Watching } from '../crowd/crowd.ts';
import { MAX_SEATS } from '../protocol/limits.ts';
import { stopSignal } from './lifetime.ts';
import { notEmpty, wholeNumber } from './options.ts';

const WEEK_SECONDS = 7 * 24 * 3600;

interface CrowdFlags {
  size: number;
  clips?: string;
  seconds?: number;
  watch: Watching;
}

function hallLink(text: string): URL {
  const link = URL.canParse(text) ? new URL(text) : undefined;
  if (link && /^https?:$/.test(link.protocol) && /^\/h\/[^/]+\/?$/.test(link.pathname)) return link;
  throw new InvalidArgumentError('Give the link to a hall, such as http://127.0.0.1:8080/h/main.');
}

async function runCrowd(link: URL, { size, clips, seconds, watch }: CrowdFlags): Promise<void> {
  const stopped = stopSignal();
  const crowd = new Crowd(link);
  const { tally } = crowd;
  tally.onWait = (why) => console.error(`Trying again: ${why}`);
  const onSkip = (file: string, reason: string): void => console.error(`Skipped ${file}: ${reason}`);
  try {
    const loops = clips ? clipLoops(clips, { onSkip }) : undefined;
    const filled = crowd.fill({ size, loops, watching: watch }).then(() => true);
    if (!(await Promise.race([filled, stopped]))) return;
    console.log(`${size} simulated attendees are ${tally.seated < size ? 'seated or in the lobby' : 'seated'}.`);
    const start = { at: performance.now(), bytes: tally.bytes };
    await (seconds === undefined ? stopped : Promise.race([stopped, sleep(1000 * seconds, 0, { ref: false })]));
    const kbps = Math.round((8 * (tally.bytes - start.bytes)) / size / (performance.now() - start.at));
    console.log(`Each received ${kbps} kb/s on average.`);
    for (const [message, times] of tally.errors) console.error(`The node said, ${times}×: ${message}`);
    if (tally.seated < size) throw new Error(`${size - tally.seated} of ${size} were not in their seats at the end.`);
  } finally {
    crowd.close();
  }
}

export function crowdCommand(): Command {
  return new Command('crowd')
    .description('fill a hall with simulated attendees, each with a socket of its own')
    .argument('<HALL_LINK>', 'an invitation link, in quotes, or the link that `serve` printed', hallLink)
    .requiredOption('--size <N>', 'how many', wholeNumber(1, MAX_SEATS))
    .option('--clips <DIR>', 'use the videos in this folder instead of drawn figures (needs FFmpeg)', notEmpty)
    .addOption(
      new Option('--watch <RUNG>', 'how each takes the whole hall').choices(Object.keys(WATCHES)).default('audience'),
    )
    .option('--seconds <S>', 'leave this long after all are seated (default: stay)', wholeNumber(1, WEEK_SECONDS))
    .addHelpText('after', '\nExample:\n  amphitheater crowd http://127.0.0.1:8080/h/main --size 1000 --seconds 60')
    .action(runCrowd);
}
