import { Command, InvalidArgumentError, Option } from 'commander';
import type { Drops } from '../io/guards.ts';
import type { Grid } from '../mixer/grid-tiler.ts';
import { type Endpoint, formatEndpoint } from '../net/endpoint.ts';
import { parseGrid } from '../net/rtp/seat-list.ts';
import { describeHall } from '../net/sdp/hall-sdp.ts';
import { writeSdp } from '../net/sdp/sdp.ts';
import { Agent } from '../plane/agent.ts';
import { CODECS, type Codec, FORMATS } from '../plane/codecs.ts';
import { type Presence, startPresence } from '../plane/discovery/presence.ts';
import { LOOKS, type Look } from '../protocol/hall-info.ts';
import { MAX_PANELISTS } from '../protocol/limits.ts';
import { stopSignal } from './lifetime.ts';
import { notEmpty, wholeNumber } from './options.ts';
import { endpoint, networkOf, type PlaneFlags, withPlaneOptions } from './plane-options.ts';

const DROPS_REPORT_MS = 10_000;

const EXAMPLES = `
It prints the SDP file that a player opens. Nothing on this plane is encrypted.

Example:
  amphitheater agent --listen 0.0.0.0:5004 --to 239.192.1.1:5006 --codec h261 --grid 2x2 > hall.sdp
  amphitheater agent --listen 0.0.0.0:5004 --to 239.192.1.1:5006 --codec h264 --hall Seminar --sip 0.0.0.0:5060`;

interface AgentFlags extends PlaneFlags {
  listen: Endpoint;
  to: Endpoint;
  codec: Codec;
  grid: Grid;
  fps: number;
  stage?: string[];
  look?: Look;
  hall?: string;
  hierarchy?: boolean;
  sip?: Endpoint;
}

function grid(text: string): Grid {
  const parsed = parseGrid(text);
  if (parsed) return parsed;
  throw new InvalidArgumentError('Give columns and rows, each from 1 to 15, such as 5x3.');
}

function stage(cname: string, earlier: string[] = []): string[] {
  if (earlier.length > MAX_PANELISTS) {
    throw new InvalidArgumentError(`The stage holds a speaker and ${MAX_PANELISTS} panelists.`);
  }
  if (Buffer.byteLength(cname) > 255 || /\p{Cc}/u.test(cname)) {
    throw new InvalidArgumentError('A CNAME is one line of at most 255 bytes.');
  }
  return [...earlier, notEmpty(cname).trim()];
}

function say(line: string): void {
  console.error(line);
}

/** Reports the counts whenever they have grown, and once more when the result is called. */
function reportDrops(drops: Drops): () => void {
  let reported = 0;
  const report = (): void => {
    if (drops.total > reported) say(String(drops));
    reported = drops.total;
  };
  const timer = setInterval(report, DROPS_REPORT_MS);
  return () => {
    clearInterval(timer);
    report();
  };
}

async function runAgent(flags: AgentFlags): Promise<void> {
  const { listen, to, grid, fps, hall, hierarchy = false, sip, look, stage = [] } = flags;
  const stopped = stopSignal();
  const network = networkOf(flags);
  let presence: Presence | undefined;
  const admits = (address: string): boolean => presence?.admits(address) ?? !hierarchy;
  const [format, name] = [FORMATS[flags.codec], hall ?? 'Amphitheater'];
  const agent = await Agent.start({ listen, to, format, grid, fps, name, stage, look, network, admits, say });
  const endReports = reportDrops(network.drops);
  try {
    if (hall || hierarchy || sip) {
      presence = await startPresence({
        hall: agent.hall,
        announce: hall !== undefined,
        hierarchy,
        fps,
        listen,
        sip,
        plane: { ...network, key: flags.key },
        senders: () => agent.senders,
        onParent: (parent) => agent.redirect(parent),
        onFps: (agreed) => agent.setFps(agreed),
        say,
      });
    }
    process.stdout.write(writeSdp(describeHall(agent.hall)));
    say(`Listening on ${formatEndpoint(listen)} for ${format.input.encoding}, and sending to ${formatEndpoint(to)}.`);
    await stopped;
  } finally {
    await Promise.all([presence?.close(), agent.close()]);
    endReports();
  }
}

export function agentCommand(): Command {
  const codec = new Option('--codec <NAME>', 'what senders send').choices(CODECS).makeOptionMandatory();
  const geometry = new Option('--grid <COLUMNSxROWS>', 'the cells of a stream; at most 15 are seats').argParser(grid);
  const command = new Command('agent')
    .description('tile RTP video senders into shared streams, without decoding them')
    .requiredOption('--listen <ADDR:PORT>', 'where senders send; RTCP takes the port above', endpoint)
    .requiredOption('--to <ADDR:PORT>', 'the group or receiver that gets the tiled streams', endpoint)
    .addOption(codec)
    .addOption(geometry.default({ columns: 5, rows: 3 }, '5x3'))
    .option('--fps <N>', "output frames a second; a hall's agents take the lowest of theirs", wholeNumber(1, 30), 8)
    .option('--stage <CNAME>', 'leave this sender untiled: the speaker, then each panelist', stage)
    .addOption(new Option('--look <NAME>', 'the chair for senders who are cut out (default: velvet)').choices(LOOKS))
    .option('--hall <NAME>', 'announce the hall by SAP, and let senders find this agent', notEmpty)
    .option('--hierarchy', "form a tree with the hall's other agents")
    .option('--sip <ADDR:PORT>', 'answer SIP calls here, by UDP and TCP', endpoint);
  return withPlaneOptions(command).addHelpText('after', EXAMPLES).action(runAgent);
}
