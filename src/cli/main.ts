#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { agentCommand } from './agent.ts';
import { backupCommand } from './backup.ts';
import { crowdCommand } from './crowd.ts';
import { demoCommand } from './demo.ts';
import { discoverCommand } from './discover.ts';
import { doctorCommand } from './doctor.ts';
import { receiveCommand } from './receive.ts';
import { sendCommand } from './send.ts';
import { serveCommand } from './serve.ts';
import { simulateCommand } from './simulate.ts';
import { tileCommand } from './tile.ts';
import { tokenCommand } from './token.ts';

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

const commands = [
  serveCommand,
  doctorCommand,
  backupCommand,
  tokenCommand,
  demoCommand,
  crowdCommand,
  tileCommand,
  simulateCommand,
  agentCommand,
  sendCommand,
  receiveCommand,
  discoverCommand,
];
for (const command of commands) {
  program.addCommand(command().copyInheritedSettings(program));
}

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(oneLine(error instanceof Error ? error.message : String(error)));
  process.exitCode = 1;
}
