import { Command } from 'commander';
import { dataOption } from './node-options.ts';

async function replaceToken({ data }: { data: string }): Promise<void> {
  const { existingDatabase } = await import('../server/backup.ts');
  const { makeToken } = await import('../server/operator-token.ts');
  const { Store } = await import('../server/store.ts');
  existingDatabase(data);
  const store = new Store(data);
  try {
    console.log(`Operator's token: ${makeToken(store)}`);
    console.log('It replaces the old one at once, unless the node is given a token by flag or environment.');
  } finally {
    store.close();
  }
}

export function tokenCommand(): Command {
  return new Command('token')
    .description("replace the operator's token and print the new one, even while the node runs")
    .addOption(dataOption())
    .addHelpText('after', '\nExample:\n  amphitheater token --data /var/lib/amphitheater')
    .action(replaceToken);
}
