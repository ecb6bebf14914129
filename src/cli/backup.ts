import { statSync } from 'node:fs';
import { Command } from 'commander';
import type { NatsSetup } from '../server/cluster/nats-options.ts';
import { checkClusterFlags } from '../server/setup.ts';
import { dataOption, withNatsOptions } from './node-options.ts';
import { notEmpty } from './options.ts';

const HELP = `
Example:
  amphitheater backup --data /var/lib/amphitheater -o monday.db
  amphitheater backup --nats nats://10.0.0.5:4222 -o monday.db

Recordings are not in it: they are plain files in the folder recordings/, to be copied like any others.
To restore, copy the file into an empty folder as amphitheater.db, and give that folder to \`serve --data\`,
or for a cluster to \`import --data\`.`;

async function backup(flags: Partial<NatsSetup> & { data: string; output: string }): Promise<void> {
  const { data, nats, output } = flags;
  checkClusterFlags(flags);
  if (nats === undefined) (await import('../server/backup.ts')).backUp(data, output);
  else await (await import('../server/cluster/export.ts')).backUpCluster({ ...flags, nats }, output);
  console.log(
    `Wrote ${output} (${Math.ceil(statSync(output).size / 1000)} kB). It holds every link, so keep it private.`,
  );
}

export function backupCommand(): Command {
  return withNatsOptions(new Command('backup').addOption(dataOption()))
    .description("copy a node's database, or a cluster's, to one file, even while it runs")
    .requiredOption('-o, --output <FILE>', 'where to write; it must not exist yet', notEmpty)
    .addHelpText('after', HELP)
    .action(backup);
}
