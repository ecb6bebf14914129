#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

function oneLine(message: string): string {
  return `amphitheater: ${message
    .trim()
    .replace(/^error: /, '')
    .replace(/\s*\n\s*/g, ' ')}\n`;
}

const program = new Command('amphitheater')
  .description(description)
  .version(version)
  .addHelpText('after', '\nExample:\n  amphitheater demo')
  .configureOutput({ outputError: (message, write) => write(oneLine(message)) });

const commands: Record<string, () => Promise<Command>> = {
  serve: async () => (await import('./serve.ts')).serveCommand(),
  doctor: async () => (await import('./doctor.ts')).doctorCommand(),
  backup: async () => (await import('./backup.ts')).backupCommand(),
  token: async () => (await import('./token.ts')).tokenCommand(),
  import: async () => (await import('./import.ts')).importCommand(),
  demo: async () => (await import('./demo.ts')).demoCommand(),
  crowd: async () => (await import('./crowd.ts')).crowdCommand(),
  tile: async () => (await import('./tile.ts')).tileCommand(),
  simulate: async () => (await import('./simulate.ts')).simulateCommand(),
  agent: async () => (await import('./agent.ts')).agentCommand(),
  send: async () => (await import('./send.ts')).sendCommand(),
  receive: async () => (await import('./receive.ts')).receiveCommand(),
  discover: async () => (await import('./discover.ts')).discoverCommand(),
  gateway: async () => (await import('./gateway.ts')).gatewayCommand(),
};
// Loading all of them takes most of a second, so that is left to the help and to a mistyped name.
const named = process.argv[2];
for (const load of Object.hasOwn(commands, named) ? [commands[named]] : Object.values(commands)) {
  program.addCommand((await load()).copyInheritedSettings(program));
}

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(oneLine(error instanceof Error ? error.message : String(error)));
  process.exitCode = 1;
}
