import { Command } from 'commander';
import { checkExposure } from '../server/checkup/exposure.ts';
import { greeting } from './greeting.ts';
import { stopSignal } from './lifetime.ts';
import { type NodeFlags, withNodeOptions } from './node-options.ts';

const EXAMPLES = `
Example:
  amphitheater serve --port 9000 --data /var/lib/amphitheater
  amphitheater serve --host 0.0.0.0 --port 8443
  amphitheater serve --host :: --port 443 --tls-cert fullchain.pem --tls-key privkey.pem
  amphitheater serve --public-url https://hall.example.org --trusted-proxies 127.0.0.1`;

async function serve(flags: NodeFlags): Promise<void> {
  const stopped = stopSignal();
  const { startNode } = await import('../server/node.ts');
  const { createLog } = await import('../server/log.ts');
  const { checkAv } = await import('../server/checkup/jobs.ts');
  const log = createLog(flags.logLevel);
  const node = await startNode({ ...flags, log });
  // With no certificate to reload, closing a terminal ends the node as it ends any program.
  if (node.keeper || !process.stdout.isTTY) process.on('SIGHUP', () => node.keeper?.reload());
  console.log(greeting(node, flags));
  log.info({ host: node.address.address, port: node.address.port }, 'listening');
  for (const { verdict, text } of checkExposure(flags)) if (verdict !== 'ok') log.warn(text);
  const av = checkAv(flags);
  if (av.verdict === 'fault') log.warn(av.text);
  await stopped;
  log.info('stopping');
  await node.close();
}

export function serveCommand(): Command {
  return withNodeOptions(new Command('serve'))
    .description('start a node, and print its links')
    .addHelpText('after', EXAMPLES)
    .action(serve);
}
