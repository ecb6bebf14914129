import { describe, test } from 'vitest';
import { type Host, hasTestHosts, testNetwork } from '../support/network.ts';

/** Sends numbered bursts to a group, and gives the numbers that each listener heard. */
async function hear(group: string, from: Host, listeners: Host[]): Promise<number[][]> {
  const open = `import dgram from 'node:dgram'; const socket = dgram.createSocket('udp${group.includes(':') ? 6 : 4}');`;
  const ears = listeners.map((host) =>
    host.node(`${open} socket.on('message', (text) => console.log('' + text));
      socket.bind(5000, () => { socket.addMembership('${group}'); console.log('ready'); });`),
  );
  await Promise.all(ears.map((ear) => ear.printed(/ready/)));
  from.node(`${open} for (let n = 0; n < 5000; n++) {
    socket.send(n < 200 ? '' + n : 'end', 5000, '${group}');
    if (n % 10 === 9) await new Promise((resolve) => setTimeout(resolve, 40)); }`);
  await ears[0].printed(/end/);
  return Promise.all(ears.map(async (ear) => (await ear.stop()).stdout.match(/\d+/g)?.map(Number) ?? []));
}

describe.runIf(hasTestHosts()).concurrent('test hosts', () => {
  test.for(['239.255.1.1', 'ff05::1:1'])('%s stays within its site', async (group, context) => {
    const network = testNetwork(context);
    const [from, near, far] = await Promise.all([network.host('a'), network.host('b'), network.host('c', 2)]);
    const [inside, outside] = await hear(group, from, [near, far]);
    context.expect(inside.length).toBeGreaterThan(100);
    context.expect(outside).toEqual([]);
  });

  test('an impaired host loses and reorders packets', async (context) => {
    const network = testNetwork(context);
    const [from, to] = await Promise.all([network.host('a'), network.host('b', 2)]);
    await Promise.all([from.impair({ loss: 0, reorder: true }), to.impair({ loss: 0.2 })]);
    const [heard] = await hear('239.192.1.1', from, [to]);
    context.expect(heard.length).toBeLessThan(195);
    context.expect(heard.filter((number, index) => number < heard[index - 1]).length).toBeGreaterThan(3);
  });
});
