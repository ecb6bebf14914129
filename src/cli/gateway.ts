import { Command } from 'commander';
import { readSide } from '../net/sdp/side.ts';
import { startGateway } from '../plane/gateway/gateway.ts';
import type { SideFile } from '../plane/gateway/routes.ts';
import { readSdpFile } from '../plane/hall-file.ts';
import { stopSignal } from './lifetime.ts';
import { notEmpty, wholeNumber } from './options.ts';
import { networkOf, type PlaneFlags, withNetworkOptions } from './plane-options.ts';

const DEFAULT_SPEAKERS = 16;
/** A beacon lists them all in one datagram. */
const MAX_SPEAKERS = 256;

interface GatewayFlags extends Omit<PlaneFlags, 'key'> {
  speaker?: string[];
  maxSpeakers: number;
  kbps?: number;
}

async function readFile(path: string): Promise<SideFile> {
  return { ...(await readSdpFile(path, readSide)), path };
}

async function gateway(first: string, second: string, flags: GatewayFlags, command: Command): Promise<void> {
  const sides = [await readFile(first), await readFile(second)] as const;
  const network = networkOf(flags);
  const stopped = stopSignal();
  const running = await startGateway({
    sides,
    network,
    ttl: command.getOptionValueSource('ttl') === 'cli' ? flags.ttl : undefined,
    only: flags.speaker,
    maxSpeakers: flags.maxSpeakers,
    kbps: flags.kbps,
    say: console.error,
  });
  console.log(`The gateway between ${first} and ${second} is running.`);
  await stopped;
  await running.close();
  if (network.drops.total > 0) console.error(String(network.drops));
}

export function gatewayCommand(): Command {
  const names = (text: string, earlier: string[] = []): string[] => [...earlier, notEmpty(text)];
  const command = new Command('gateway')
    .description('join two RTP sessions, translating audio and video between their formats')
    .argument('<A_SDP>', 'one side; if its address is on this host, the gateway listens there', notEmpty)
    .argument('<B_SDP>', 'the other; if its address is on this host, the gateway sends there', notEmpty)
    .option('--speaker <WHO>', 'carry only this CNAME, name, address or SSRC; again for more (default: all)', names)
    .option(
      '--max-speakers <N>',
      'at once, for each of audio and video',
      wholeNumber(1, MAX_SPEAKERS),
      DEFAULT_SPEAKERS,
    )
    .option('--kbps <N>', "the highest rate of one speaker's video (default: by format)", wholeNumber(32, 1_000_000));
  return withNetworkOptions(command, "the SDP file's, or 1")
    .addHelpText('after', '\nExample:\n  amphitheater gateway camera.sdp player.sdp')
    .action(gateway);
}
