/** A real NATS server on loopback, which stops when the test ends. */
import { onTestFinished } from 'vitest';
import { launchNats, startRelay } from './cluster.ts';
import { testFolder } from './node.ts';

export async function startNats(program: string, flags: string[] = []) {
  const nats = await launchNats(program, testFolder(), flags);
  onTestFinished(nats.kill);
  return nats;
}

/** A way to NATS that can be cut. */
export async function startCable(port: number) {
  const cable = await startRelay([port]);
  onTestFinished(cable.close);
  return cable;
}
