import { Command } from 'commander';
import { Crowd } from '../crowd/crowd.ts';
import { MAX_SEATS } from '../protocol/limits.ts';
import { greeting } from './greeting.ts';
import { stopSignal } from './lifetime.ts';
import { adminTokenOption, logLevelOption, type NodeFlags, portOption, webrtcPortOption } from './node-options.ts';
import { wholeNumber } from './options.ts';

/** A speaker and two panelists, which leaves two places on stage for visitors. */
const ON_STAGE = 3;
/** A smaller demo leaves the stage to its visitors. */
const STAGED_FROM = 20;

type DemoFlags = Pick<NodeFlags, 'port' | 'webrtcPort' | 'adminToken' | 'logLevel'> & { size: number };

async function demo({ size, logLevel, ...flags }: DemoFlags): Promise<void> {
  const stopped = stopSignal();
  const { startNode } = await import('../server/process/node.ts');
  const { createLog } = await import('../server/common/log.ts');
  const setup = { ...flags, host: '127.0.0.1' };
  const node = await startNode({ ...setup, log: createLog(logLevel) });
  const crowd = new Crowd(new URL(node.link));
  console.log(greeting(node, setup));
  try {
    // The figures watch nothing, so that only what a visitor looks at is sent.
    const filled = crowd
      .fill({ size, onStage: size >= STAGED_FROM ? ON_STAGE : 0, watching: 'nothing' })
      .then(() => true);
    if (await Promise.race([filled, stopped])) console.log(`${size} simulated attendees are seated. Ctrl+C stops.`);
    await stopped;
  } finally {
    crowd.close();
    await node.close();
  }
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('start a node that keeps nothing, with simulated attendees, and print its link')
    .option('--size <N>', 'how many simulated attendees', wholeNumber(1, MAX_SEATS - 1), 300)
    .addOption(portOption())
    .addOption(webrtcPortOption())
    .addOption(adminTokenOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExample:\n  amphitheater demo --size 1000')
    .action(demo);
}
