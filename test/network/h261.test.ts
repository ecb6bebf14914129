import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Y4mParser } from '../../src/codec/y4m.ts';
import { toI420 } from '../support/ffmpeg.ts';
import { cutCell, decodeH261, identify, isGrey, scene, splitFrames } from '../support/h261.ts';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const PATIENCE = { timeout: 90_000, interval: 400 };

test.runIf(ffmpeg && hasTestHosts())(
  'FFmpeg senders pass an agent as H.261t, and are received bit-exactly',
  async (context) => {
    const network = testNetwork(context);
    const file = (name: string) => join(network.folder, name);
    const [studio, middle, viewer] = await Promise.all(['studio', 'agent', 'viewer'].map((name) => network.host(name)));
    const listen = `${middle.ipv4}:5004`;
    const agent = middle.amphitheater(
      ...`agent --listen ${listen} --to 239.192.1.1:5006 --codec h261 --grid 3x1`.split(' '),
    );
    await agent.printed(/a=x-grid:3x1\s/);
    writeFileSync(file('hall.sdp'), agent.output.stdout);
    const receiver = viewer.amphitheater('receive', 'hall.sdp', '-o', 'hall.y4m', '--size', '528x144');
    await vi.waitFor(() => expect(receiver.output.stderr).toContain('Receiving on'), PATIENCE);

    // The second sends three times as fast as the agent. Each also keeps what it sends.
    const senders = [];
    for (const [seat, fps] of [8, 24].entries()) {
      const rtp = `[f=rtp:strict=experimental]rtp://${listen}?pkt_size=700`;
      const output = `-t 100 -map 0 -c:v h261 -q:v 6 -f tee [f=h261:flush_packets=1]${seat}.h261|${rtp}`;
      senders.push(studio.start(ffmpeg, ['-v', 'error', '-re', ...scene('qcif', seat, fps), ...output.split(' ')]));
      await vi.waitFor(() => expect(agent.output.stderr).toContain(`Seat ${seat + 1}: `), PATIENCE);
    }

    const shown = (cell: number) =>
      (existsSync(file('hall.y4m')) ? new Y4mParser().push(readFileSync(file('hall.y4m'))) : []).map((picture) =>
        cutCell(toI420(picture), cell, 3, 1),
      );
    await vi.waitFor(
      () => expect(Math.min(...[0, 1].map((cell) => identify(shown(cell), []).length))).toBeGreaterThan(16),
      PATIENCE,
    );
    await receiver.stop();
    await Promise.all(senders.map((sender) => sender.stop()));

    for (const seat of [0, 1]) {
      const own = decodeH261(ffmpeg, splitFrames(readFileSync(file(`${seat}.h261`))), 'qcif');
      const latest = identify(shown(seat), own).slice(-8);
      expect(latest.filter((index) => typeof index === 'number').toSorted((a, b) => a - b)).toEqual(latest);
    }
    expect(shown(2).every(isGrey)).toBe(true);
    expect(agent.output.stderr).not.toContain('Refused');
  },
);
