import { Command } from 'commander';
import type { Logger } from 'pino';
import { checkExposure } from '../server/checkup/exposure.ts';
import { createLog } from '../server/common/log.ts';
import { certificateKind, checkSetup, workerSetup } from '../server/common/setup.ts';
import { Supervisor, Workers } from '../server/process/workers.ts';
import { greeting } from './greeting.ts';
import { stopSignal } from './lifetime.ts';
import { type NodeFlags, withNodeOptions } from './node-options.ts';

const EXAMPLES = `
Example:
  amphitheater serve --port 9000 --data /var/lib/amphitheater
  amphitheater serve --host 0.0.0.0 --port 8443
  amphitheater serve --public-url https://hall.example.org --acme
  amphitheater serve --host :: --port 443 --tls-cert fullchain.pem --tls-key privkey.pem
  amphitheater serve --public-url https://hall.example.org --trusted-proxies 127.0.0.1
  amphitheater serve --nats nats://127.0.0.1:4222 --workers auto`;

/** With no certificate to reload, closing a terminal ends the node as it ends any program. */
function onHangUp(flags: NodeFlags, reload: () => void): void {
  if (certificateKind(flags) !== 'none' || !process.stdout.isTTY) process.on('SIGHUP', reload);
}

async function logWarnings(flags: NodeFlags, log: Logger): Promise<void> {
  const { checkAv } = await import('../server/checkup/jobs.ts');
  for (const { verdict, text } of checkExposure(flags)) if (verdict !== 'ok') log.warn(text);
  const av = checkAv(flags);
  if (av.verdict === 'fault') log.warn(av.text);
}

async function runNode(flags: NodeFlags, log: Logger, stopped: Promise<void>, supervisor?: Supervisor): Promise<void> {
  const { startNode } = await import('../server/process/node.ts');
  const node = await startNode({ ...flags, log, allMetrics: supervisor && (() => supervisor.gather()) });
  const reload = (): void => void node.certificates?.reload();
  onHangUp(flags, reload);
  const { newToken, metrics } = node;
  if (supervisor) supervisor.started({ greeting: greeting(node, flags), newToken }, { reload, metrics });
  else console.log(greeting(node, flags));
  log.info({ host: node.address.address, port: node.address.port }, 'listening');
  if (!supervisor) await logWarnings(flags, log);
  await stopped;
  log.info('stopping');
  await node.drain();
  await node.close();
}

async function runWorkers(flags: NodeFlags, count: number, log: Logger, stopped: Promise<void>): Promise<void> {
  const { lockFolder } = await import('../server/store/folder-lock.ts');
  checkSetup(flags);
  const unlock = lockFolder(flags.data);
  const workers = new Workers(log);
  onHangUp(flags, () => workers.reload());
  try {
    // The first makes what they all share: the certificate, the streams and the token.
    const first = await workers.start(1);
    await Promise.all(Array.from({ length: count - 1 }, (_, i) => workers.start(i + 2))).catch((error) => {
      if (first.newToken) console.log(`Operator's token: ${first.newToken}`);
      throw error;
    });
    console.log(first.greeting);
    await logWarnings(flags, log);
    await stopped;
  } finally {
    await workers.stop();
    unlock();
  }
}

async function serve(flags: NodeFlags): Promise<void> {
  const stopped = stopSignal();
  const log = createLog(flags.logLevel);
  const supervisor = Supervisor.find();
  if (!supervisor) return flags.workers ? runWorkers(flags, flags.workers, log, stopped) : runNode(flags, log, stopped);
  const { number: worker } = supervisor;
  const told = Promise.race([stopped, supervisor.stopped]);
  await runNode(workerSetup(flags, worker), log.child({ worker }), told, supervisor).then(
    () => supervisor.leave(),
    (error) => supervisor.leave(error),
  );
}

export function serveCommand(): Command {
  return withNodeOptions(new Command('serve'))
    .description('start a node, and print its links')
    .addHelpText('after', EXAMPLES)
    .action(serve);
}
