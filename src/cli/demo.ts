import { Command } from 'commander';
import { Crowd } from '../crowd/crowd.ts';
import { demoDeck } from '../crowd/demo-deck.ts';
import { MAX_SEATS } from '../protocol/limits.ts';
import type { RunningNode } from '../server/process/node.ts';
import { greeting } from './greeting.ts';
import { stopSignal } from './lifetime.ts';
import { adminTokenOption, logLevelOption, type NodeFlags, portOption, webrtcPortOption } from './node-options.ts';
import { wholeNumber } from './options.ts';

/** A speaker and two panelists, which leaves two places on stage for visitors. */
const ON_STAGE = 3;
/** A smaller demo leaves the stage and the screen to its visitors. */
const STAGED_FROM = 20;
const TURN_EVERY_MS = 15_000;

type DemoFlags = Pick<NodeFlags, 'port' | 'webrtcPort' | 'adminToken' | 'logLevel'> & { size: number };

/** Resolves once the first slide is up. The pages then turn until someone else changes what is on the screen. */
async function showSlides({ link, halls }: RunningNode, token: string | undefined): Promise<void> {
  const hall = link.split('/').at(-1) as string;
  const answer = await fetch(new URL(`/api/halls/${hall}/decks?name=Optics`, link), {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/pdf' },
    body: demoDeck(),
  });
  const { id: deck, pages, message } = (await answer.json()) as { id: string; pages: number; message?: string };
  if (!answer.ok) throw new Error(message);
  const show = async (page: number): Promise<void> => {
    await halls.get(hall)?.ask({ type: 'slide', deck, page });
    setTimeout(() => {
      const up = halls.get(hall)?.state.projector.up;
      if (up?.deck === deck && up.page === page) show((page % pages) + 1).catch(warn);
    }, TURN_EVERY_MS).unref();
  };
  await show(1);
}

function warn({ message }: Error): void {
  console.error(`The demo goes on without slides: ${message}`);
}

async function demo({ size, logLevel, ...flags }: DemoFlags): Promise<void> {
  const stopped = stopSignal();
  const { startNode } = await import('../server/process/node.ts');
  const { createLog } = await import('../server/common/log.ts');
  const setup = { ...flags, host: '127.0.0.1' };
  const node = await startNode({ ...setup, log: createLog(logLevel) });
  const crowd = new Crowd(new URL(node.link));
  console.log(greeting(node, setup));
  try {
    const isLecture = size >= STAGED_FROM;
    const filled = Promise.all([
      // The figures watch nothing, so that only what a visitor looks at is sent.
      crowd.fill({ size, onStage: isLecture ? ON_STAGE : 0, watching: 'nothing' }),
      isLecture && Promise.race([showSlides(node, flags.adminToken ?? node.newToken), stopped]).catch(warn),
    ]);
    if (await Promise.race([filled, stopped])) console.log(`${size} simulated attendees are seated. Ctrl+C stops.`);
    await stopped;
  } finally {
    crowd.close();
    await node.close();
  }
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('start a node that keeps nothing, with a simulated lecture, and print its link')
    .option('--size <N>', 'how many simulated attendees', wholeNumber(1, MAX_SEATS - 1), 300)
    .addOption(portOption())
    .addOption(webrtcPortOption())
    .addOption(adminTokenOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExample:\n  amphitheater demo --size 1000')
    .action(demo);
}
