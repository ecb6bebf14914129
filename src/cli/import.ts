import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { Outcome } from '../server/backup/cluster-import.ts';
import type { ClusterSetup } from '../server/common/setup.ts';
import { dataOption, natsCopiesOption, withNatsOptions } from './node-options.ts';

type ImportFlags = Partial<ClusterSetup> & { readonly data: string; readonly keepMain?: boolean };

const HELP = `
Example:
  amphitheater import --data /var/lib/amphitheater --nats nats://10.0.0.5:4222

Stop the node first. Its folder is left as it is, and running this again is safe.`;

const HEADINGS: Record<Outcome, string> = {
  imported: 'Halls imported',
  there: 'Already in the cluster, and left as they are there',
  deleted: 'Deleted in the cluster, and not brought back',
  kept: 'Left out, since the cluster keeps its own main hall',
};

const TOKENS = {
  database: "The node's operator's token is now the cluster's.",
  cluster: "The cluster keeps its own operator's token.",
};

async function importData({ data, nats, keepMain = false, ...flags }: ImportFlags): Promise<void> {
  if (nats === undefined) throw new Error('Give --nats, the URL of the NATS server that the cluster uses.');
  const { importFolder } = await import('../server/backup/cluster-import.ts');
  const { RECORDINGS_FOLDER } = await import('../server/recordings/recordings.ts');
  const { halls, token } = await importFolder(data, { ...flags, nats }, keepMain);
  for (const [outcome, heading] of Object.entries(HEADINGS)) {
    const count = halls.filter((hall) => hall.outcome === outcome).length;
    if (count > 0 || outcome === 'imported') console.log(`${heading}: ${count}`);
  }
  if (token) console.log(TOKENS[token]);
  if (existsSync(join(data, RECORDINGS_FOLDER))) {
    console.log(`Recordings stay in ${data}. Hosts reach them while a node of the cluster has that as its --data.`);
  }
}

export function importCommand(): Command {
  return withNatsOptions(new Command('import').addOption(dataOption()))
    .description("bring a single node's halls, pictures and token into a cluster")
    .addOption(natsCopiesOption())
    .option('--keep-main', "leave the cluster's main hall in place of the node's")
    .addHelpText('after', HELP)
    .action(importData);
}
