import { Command } from 'commander';
import { Crowd } from '../crowd/crowd.ts';
import { MAX_SEATS } from '../protocol/limits.ts';
import { stopSignal } from './lifetime.ts';
import { portOption, wholeNumber } from './options.ts';

/** A speaker and two panelists, which leaves two places on stage for visitors. */
const ON_STAGE = 3;
/** A smaller demo leaves the stage to its visitors. */
const STAGED_FROM = 20;

async function demo({ size, port }: { size: number; port: number }): Promise<void> {
  const stopped = stopSignal();
  const { startNode } = await import('../server/node.ts');
  const node = await startNode({ host: '127.0.0.1', port });
  const crowd = new Crowd(new URL(node.link));
  console.log(`The hall is open: ${node.link}`);
  try {
    const filled = crowd.fill({ size, onStage: size >= STAGED_FROM ? ON_STAGE : 0 }).then(() => true);
    if (await Promise.race([filled, stopped])) console.log(`${size} simulated attendees are seated. Ctrl+C stops.`);
    await stopped;
  } finally {
    crowd.close();
    await node.close();
  }
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('start a node with simulated attendees, and print the link to its hall')
    .option('--size <N>', 'how many simulated attendees', wholeNumber(1, MAX_SEATS - 1), 300)
    .addOption(portOption())
    .addHelpText('after', '\nExample:\n  amphitheater demo --size 1000')
    .action(demo);
}
