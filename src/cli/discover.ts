import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import type { Plane } from '../io/resources.ts';
import { formatEndpoint } from '../net/endpoint.ts';
import { SAP_GROUPS } from '../net/sap/packet.ts';
import { describeHall } from '../net/sdp/hall-sdp.ts';
import { writeSdp } from '../net/sdp/sdp.ts';
import { stopSignal } from './lifetime.ts';
import { notEmpty } from './options.ts';
import { networkOf, type PlaneFlags, withPlaneOptions } from './plane-options.ts';

/** Longer than the longest gap between two announcements on a quiet group. */
const LISTEN_MS = 7000;
const WATCH_MS = 100;

interface DiscoverFlags extends PlaneFlags {
  all?: boolean;
  watch?: boolean;
  hall?: string;
  sdp?: boolean;
}

async function printHall(hall: string, plane: Plane, asSdp: boolean): Promise<void> {
  const { findAgentOnce, findHall } = await import('../plane/discovery/find.ts');
  if (asSdp) {
    const found = await findHall(hall, plane);
    // A node's hall has voice and sections too, which only its announcement lists.
    process.stdout.write(writeSdp(found.announced && !found.needsMerge ? found.announced : describeHall(found)));
  } else console.log(`rtp://${formatEndpoint((await findAgentOnce(hall, plane)).agent)}`);
}

async function listHalls(plane: Plane, { all = false, watch }: DiscoverFlags): Promise<void> {
  const { listingOf } = await import('../plane/discovery/listing.ts');
  const { sealerOf } = await import('../io/resources.ts');
  const { listenToSap } = await import('../io/sap.ts');
  const stopped = stopSignal();
  const { directory, close } = await listenToSap(SAP_GROUPS, plane, sealerOf(plane));
  console.error(watch ? 'Listening for announcements.' : `Listening for ${LISTEN_MS / 1000} s.`);
  let shown = new Set<string>();
  const show = (): void => {
    const lines = new Set(listingOf(directory.sessions, all));
    for (const line of shown) if (!lines.has(line)) console.log(`- ${line}`);
    for (const line of lines) if (!shown.has(line)) console.log(watch ? `+ ${line}` : line);
    shown = lines;
  };
  const timer = watch ? setInterval(show, WATCH_MS) : undefined;
  await (watch ? stopped : Promise.race([stopped, sleep(LISTEN_MS, undefined, { ref: false })]));
  clearInterval(timer);
  show();
  await close();
  if (!watch && shown.size === 0) {
    const others = directory.sessions.length > 0 ? ' --all lists the other sessions that are.' : '';
    console.error(`No hall is announced.${others}`);
  }
  if (plane.drops.total > 0) console.error(String(plane.drops));
}

async function discover(flags: DiscoverFlags): Promise<void> {
  const plane = { ...networkOf(flags), key: flags.key };
  if (flags.hall !== undefined) await printHall(flags.hall, plane, flags.sdp === true);
  else if (flags.sdp) throw new Error('--sdp needs --hall, to say which hall.');
  else await listHalls(plane, flags);
}

export function discoverCommand(): Command {
  const hall = new Option('--hall <NAME|sip:ADDR>', 'print where to send to join this hall, as rtp://ADDR:PORT');
  const command = new Command('discover')
    .description('list the halls that are announced on this network, or find an agent of one')
    .option('--all', 'list every announced session, not only halls')
    .option('--watch', 'keep listening, and print a + or - line for each change')
    .addOption(hall.argParser(notEmpty).conflicts(['all', 'watch']))
    .option('--sdp', "with --hall, print the hall's SDP file instead, for a player");
  return withPlaneOptions(command)
    .addHelpText('after', '\nExample:\n  amphitheater discover --hall Physics --sdp > physics.sdp')
    .action(discover);
}
