/** Whole halls on several hosts. Each sender's picture has one brightness of its own, by which it is known. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Host, hasTestHosts, type Network, type Process, testNetwork } from '../support/network.ts';
import { dissect, eventually, flatPicture, said, sendWithFfmpeg, startAgent } from '../support/network-halls.ts';
import { findProgram } from '../support/outside.ts';

const LUMAS: Record<string, number> = { A1: 40, A2: 80, B: 170, C: 210 };
const [WIDTH, HEIGHT] = [160, 128];
const ANYCAST = '198.51.100.1';

function hostsOf(network: Network, sites: Record<string, number>): Promise<Host[]> {
  return Promise.all(Object.entries(sites).map(([name, site]) => network.host(name, site)));
}

async function send(host: Host, name: string, hall: string): Promise<Process> {
  const clip = await host.start('ffmpeg', [...flatPicture(LUMAS[name]), '-t', '30', '-c:v', 'ffv1', `${name}.mkv`])
    .exited;
  expect(clip.status, clip.stderr).toBe(0);
  return host.amphitheater('send', `${name}.mkv`, '--hall', hall, '--loop');
}

/** The agent that a sender streams to now. */
function agentOf({ output }: Process): string | undefined {
  return Array.from(output.stderr.matchAll(/, to (\S+):6000/g)).at(-1)?.[1];
}

/** Who sits where now, in seat order, by the lines of an agent or a receiver. */
function seated({ output }: Process): string[] {
  const seats: string[] = [];
  for (const [, seat, name] of output.stderr.matchAll(/^Seat (\d+)(?: \(.*?\))?(?:: (\S+)| is empty)/gm)) {
    seats[Number(seat)] = name;
  }
  return seats.filter(Boolean);
}

function receive(network: Network, host: Host, hall: string) {
  const receiver = host.amphitheater(
    'receive',
    '--hall',
    hall,
    '--size',
    `${WIDTH}x${HEIGHT}`,
    '--fps',
    '4',
    '-o',
    'hall.y4m',
  );
  /** Whose pictures the latest frame shows, from the top left. */
  const pictures = (): string[] => {
    const video = readFileSync(join(network.folder, 'hall.y4m'));
    const size = 'FRAME\n'.length + WIDTH * HEIGHT * 1.5;
    const start = video.indexOf('FRAME\n');
    const frame = video.subarray(start + (Math.floor((video.length - start) / size) - 1) * size);
    const luma = frame.subarray('FRAME\n'.length).subarray(0, WIDTH * HEIGHT);
    const firstRun = (name: string) =>
      luma.findIndex((_, at) => at % 4 === 0 && luma.subarray(at, at + 24).every((y) => Math.abs(y - LUMAS[name]) < 5));
    const places = Object.keys(LUMAS).map((name) => ({ name, at: firstRun(name) }));
    return places
      .filter(({ at }) => at >= 0)
      .sort((a, b) => a.at - b.at)
      .map(({ name }) => name);
  };
  return { ...receiver, pictures };
}

describe.runIf(hasTestHosts() && findProgram('ffmpeg') && findProgram('tshark')).concurrent('a hall', () => {
  test("of the design paper's figure 2 is merged within site A, and again outside it", async (context) => {
    const network = testNetwork(context);
    const [a, a1, a2, outer, b, c] = await hostsOf(network, { a: 1, a1: 1, a2: 1, outer: 2, b: 3, c: 4 });
    // Site A's agent serves its own site alone. Else it would step in for the other, if that were slow to answer.
    await a.shell(`nft 'add table ip site; add chain ip site in { type filter hook input priority 0; };
      add rule ip site in ip daddr 239.192.77.80 drop'`);
    const flags = ['--codec', 'yuvcr', '--hall', 'Physics', '--hierarchy'];
    const siteAgent = await startAgent(a, ...flags);
    const local = await Promise.all([send(a1, 'A1', 'Physics'), send(a2, 'A2', 'Physics')]);
    await eventually(() => expect(seated(siteAgent).sort()).toEqual(['A1', 'A2']));
    const top = await startAgent(outer, ...flags);
    await eventually(() => expect(seated(top)).toEqual(seated(siteAgent)));
    const remote = await Promise.all([send(b, 'B', 'Physics'), send(c, 'C', 'Physics')]);
    const receiver = receive(network, c, 'Physics');
    await eventually(() => {
      expect(seated(top).slice(0, 2)).toEqual(seated(siteAgent));
      expect(seated(top).slice(2).sort()).toEqual(['B', 'C']);
      expect([seated(receiver), receiver.pictures()]).toEqual([seated(top), seated(top)]);
    });
    expect([...local, ...remote].map(agentOf)).toEqual([a.ipv4, a.ipv4, outer.ipv4, outer.ipv4]);
    expect(receiver.output.stderr).not.toContain('stream 2');
  });

  test('has two agents behind one anycast address, and a sender follows the route when its agent dies', async (context) => {
    const network = testNetwork(context);
    const [east, west, b, c] = await hostsOf(network, { east: 1, west: 2, b: 1, c: 2 });
    await Promise.all([b.routeTo(ANYCAST, east), c.routeTo(ANYCAST, west)]);
    const [, doomed] = await Promise.all([east, west].map((host) => startAgent(host, '--sip', `${ANYCAST}:5060`)));
    const stopCapture = await network.capture();
    const receiver = receive(network, b, `sip:${ANYCAST}`);
    const [url, sender] = await Promise.all([
      sendWithFfmpeg(b, `sip:${ANYCAST}`, LUMAS.B),
      send(c, 'C', `sip:${ANYCAST}`),
    ]);
    await eventually(() => expect(receiver.pictures().sort()).toEqual(['B', 'C']));
    expect([url, agentOf(sender)]).toEqual([`rtp://${east.ipv4}:6000`, west.ipv4]);

    await doomed.stop('SIGKILL');
    await c.routeTo(ANYCAST, east);
    await said(receiver, /stream 1, row 1, column 2\): C/);
    await eventually(() =>
      expect([seated(receiver), receiver.pictures()]).toEqual([
        [b.ipv4, 'C'],
        ['B', 'C'],
      ]),
    );
    const sip = await dissect(
      b,
      await stopCapture(),
      'sip && !icmp',
      '-Tfields',
      '-e',
      'sip.CSeq.method',
      '-e',
      '_ws.expert',
    );
    expect(new Set(sip)).toEqual(new Set(['INVITE\t', 'ACK\t', 'OPTIONS\t', 'BYE\t']));
  });

  test.for(['h264', 'yuvcr'])(
    'in %s has all its seats back after its top agent is killed, on links that lose and reorder',
    async (codec, context) => {
      const network = testNetwork(context);
      const [first, second, b, c] = await hostsOf(network, { first: 1, second: 1, b: 1, c: 1 });
      await Promise.all([first, second, b, c].map((host) => host.impair({ loss: 0.05, reorder: true })));
      const flags = ['--codec', codec, '--hall', 'Physics', '--hierarchy'];
      const top = await startAgent(first, ...flags);
      const sender = await send(b, 'B', 'Physics');
      await said(top, 'Seat 1: B');
      const lower = await startAgent(second, ...flags);
      await said(lower, `Sending to the agent at ${first.ipv4}`);
      await send(c, 'C', 'Physics');
      const receiver = receive(network, c, 'Physics');
      await eventually(() =>
        expect([seated(receiver).sort(), receiver.pictures().sort()]).toEqual(Array(2).fill(['B', 'C'])),
      );

      await top.stop('SIGKILL');
      await eventually(() => {
        expect(agentOf(sender)).toBe(second.ipv4);
        expect(seated(lower).sort()).toEqual(['B', 'C']);
        expect([seated(receiver), receiver.pictures()]).toEqual([seated(lower), seated(lower)]);
      });
    },
  );
});
