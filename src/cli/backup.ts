import { statSync } from 'node:fs';
import { Command } from 'commander';
import { dataOption } from './node-options.ts';
import { notEmpty } from './options.ts';

const HELP = `
Example:
  amphitheater backup --data /var/lib/amphitheater -o monday.db

Recordings are not in it: they are plain files in the folder recordings/, to be copied like any others.
To restore, copy the file into an empty folder as amphitheater.db, and give that folder to \`serve --data\`.`;

async function backup({ data, output }: { data: string; output: string }): Promise<void> {
  const { backUp } = await import('../server/backup.ts');
  backUp(data, output);
  console.log(
    `Wrote ${output} (${Math.ceil(statSync(output).size / 1000)} kB). It holds every link, so keep it private.`,
  );
}

export function backupCommand(): Command {
  return new Command('backup')
    .description("copy a node's database to one file, even while the node runs")
    .addOption(dataOption())
    .requiredOption('-o, --output <FILE>', 'where to write; it must not exist yet', notEmpty)
    .addHelpText('after', HELP)
    .action(backup);
}
