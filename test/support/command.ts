/** Runs the built `amphitheater` command as users do. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const BIN = join(import.meta.dirname, '../../dist/cli/main.js');

// WebRTC runs only between test hosts, where a test gives `--webrtc-port`. Every other node inherits this.
process.env.AMPHITHEATER_WEBRTC_PORT = 'off';

export function startProcess(program: string, args: string[], options = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (data) => (output.stdout += data));
  child.stderr.on('data', (data) => (output.stderr += data));
  const exited = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  return {
    child,
    output,
    exited,
    /** Resolves with the first match in standard output, or rejects if the process ends without one. */
    printed(pattern: RegExp) {
      return new Promise<string>((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(output.stdout);
          if (match) resolve(match[0]);
        };
        child.stdout.on('data', look);
        look();
        exited.then(() => reject(new Error(`ended without printing ${pattern}: ${output.stderr}`)));
      });
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export function amphitheater(...args: string[]) {
  return startProcess(process.execPath, [BIN, ...args]);
}

export const LINK = /http:\S+\/h\/main/;

/** Starts `serve` or `demo`, and waits for its link. */
export async function openHall(...args: string[]) {
  const command = amphitheater(...args);
  return { ...command, link: await command.printed(LINK) };
}
