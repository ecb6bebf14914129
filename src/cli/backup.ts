import { statSync } from 'node:fs';
import { Command } from 'commander';
import type { NatsSetup } from '../server/common/setup.ts';
import { checkClusterFlags } from '../server/common/setup.ts';
import { dataOption, withNatsOptions } from './node-options.ts';
import { notEmpty } from './options.ts';

type BackupFlags = Partial<NatsSetup> & { readonly data: string; readonly output?: string };

const HELP = `
Example:
  amphitheater backup --data /var/lib/amphitheater monday
  amphitheater backup --nats nats://10.0.0.5:4222 monday
  amphitheater backup --data /var/lib/amphitheater -o monday.db

To restore, give a copy of the folder to \`serve --data\`, or for a cluster to \`import --data\`.
A file made with -o goes into an empty folder as amphitheater.db.`;

const PRIVATE = 'It holds every link, so keep it private.';

async function backUpDatabase({ nats, ...flags }: BackupFlags, output: string): Promise<void> {
  if (nats === undefined) (await import('../server/backup/database.ts')).backUp(flags.data, output);
  else await (await import('../server/backup/cluster-export.ts')).backUpCluster({ ...flags, nats }, output);
  console.log(`Wrote ${output} (${Math.ceil(statSync(output).size / 1000)} kB). ${PRIVATE}`);
  console.log(
    'It leaves out recordings, decks’ files and the self-signed certificate. Without -o, a backup has everything.',
  );
}

async function backUpEverything({ nats, data, ...flags }: BackupFlags, folder: string): Promise<void> {
  const { recordings, live, nodes, decks, lostDecks } =
    nats === undefined
      ? await (await import('../server/backup/folder.ts')).backUpAll(data, folder)
      : await (await import('../server/backup/cluster-export.ts')).backUpAllOfCluster({ ...flags, nats }, data, folder);
  console.log(`Wrote the folder ${folder}. ${PRIVATE}`);
  console.log(`Decks: ${decks}${lostDecks > 0 ? `, and ${lostDecks} left out whose files are gone` : ''}`);
  console.log(`Recordings: ${recordings}${live > 0 ? `, of which ${live} unfinished and kept up to now` : ''}`);
  if (nodes !== undefined)
    console.log(`Nodes that handed over theirs: ${nodes}. Those of a stopped node are left out, unless in ${data}.`);
}

async function backup(folder: string | undefined, flags: BackupFlags): Promise<void> {
  checkClusterFlags(flags);
  if (flags.output === undefined) {
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    await backUpEverything(flags, folder ?? `amphitheater-backup-${time}`);
  } else if (folder === undefined) await backUpDatabase(flags, flags.output);
  else throw new Error('Give a folder for everything, or -o for the database alone, but not both.');
}

export function backupCommand(): Command {
  return withNatsOptions(new Command('backup').addOption(dataOption()))
    .description('copy all that a node or a cluster keeps, decks and recordings too, even while it runs')
    .argument('[FOLDER]', 'where to write; it must not exist yet (default: amphitheater-backup-TIME)', notEmpty)
    .option('-o, --output <FILE>', 'write the database alone, to one file that must not exist yet', notEmpty)
    .addHelpText('after', HELP)
    .action(backup);
}
