import { Command } from 'commander';
import { type NodeFlags, withNodeOptions } from './node-options.ts';

async function doctor(flags: NodeFlags): Promise<void> {
  const { checkUp } = await import('../server/checkup/index.ts');
  const findings = await checkUp(flags);
  for (const { verdict, subject, text } of findings) console.log(`${verdict.padEnd(8)}${subject.padEnd(13)}${text}`);
  const faults = findings.filter(({ verdict }) => verdict === 'fault').length;
  console.log(faults === 0 ? '\nNo faults.' : `\n${faults} ${faults === 1 ? 'fault' : 'faults'} to mend.`);
  if (faults > 0) process.exitCode = 1;
}

export function doctorCommand(): Command {
  return withNodeOptions(new Command('doctor'))
    .description('check the set-up that `serve` would have with these flags, and change nothing')
    .addHelpText('after', '\nExample:\n  amphitheater doctor --host 0.0.0.0 --data /var/lib/amphitheater')
    .action(doctor);
}
