import { Command } from 'commander';
import { hashOf, newSecret } from '../server/common/secrets.ts';
import type { NatsSetup } from '../server/common/setup.ts';
import { checkClusterFlags } from '../server/common/setup.ts';
import { makeToken, TOKEN_SETTING } from '../server/store/operator-token.ts';
import { dataOption, withNatsOptions } from './node-options.ts';

async function replaceInFolder(data: string): Promise<string> {
  const { existingDatabase } = await import('../server/store/database-file.ts');
  const { isLocked } = await import('../server/store/folder-lock.ts');
  const { Store } = await import('../server/store/store.ts');
  existingDatabase(data);
  const store = new Store(data, isLocked(data));
  try {
    const token = makeToken(store);
    await store.synced();
    return token;
  } finally {
    store.close();
  }
}

async function replaceInCluster(setup: NatsSetup): Promise<string> {
  const { inExistingCluster } = await import('../server/cluster/commands.ts');
  const { SETTINGS } = await import('../server/cluster/journal.ts');
  const token = newSecret();
  const settings = { [TOKEN_SETTING]: hashOf(token) };
  await inExistingCluster(setup, 'write', ({ services }) => services.journal.append(SETTINGS, { settings }));
  return token;
}

async function replaceToken(flags: Partial<NatsSetup> & { data: string }): Promise<void> {
  const { data, nats } = flags;
  checkClusterFlags(flags);
  const token = await (nats === undefined ? replaceInFolder(data) : replaceInCluster({ ...flags, nats }));
  console.log(`Operator's token: ${token}`);
  console.log('It replaces the old one at once, unless the node is given a token by flag or environment.');
}

export function tokenCommand(): Command {
  return withNatsOptions(new Command('token').addOption(dataOption()))
    .description("replace the operator's token and print the new one, even while the node runs")
    .addHelpText('after', '\nExample:\n  amphitheater token --data /var/lib/amphitheater')
    .action(replaceToken);
}
