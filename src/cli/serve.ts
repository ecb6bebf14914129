import { Command } from 'commander';
import { stopSignal } from './lifetime.ts';
import { notEmpty, portOption } from './options.ts';

interface ServeOptions {
  port: number;
  host: string;
  data: string;
}

async function serve(options: ServeOptions): Promise<void> {
  const stopped = stopSignal();
  const { startNode } = await import('../server/node.ts');
  const node = await startNode(options);
  console.log(`The hall is open: ${node.link}`);
  await stopped;
  await node.close();
}

export function serveCommand(): Command {
  return new Command('serve')
    .description('start a node, and print the link to its hall')
    .addOption(portOption())
    .option('--host <ADDRESS>', 'address to listen on', notEmpty, '127.0.0.1')
    .option('--data <DIR>', 'folder in which the node keeps who sits where', notEmpty, 'amphitheater-data')
    .addHelpText('after', '\nExample:\n  amphitheater serve --port 9000 --data /var/lib/amphitheater')
    .action(serve);
}
