/** The node's side of WebRTC. The scenes are in test/webrtc/on-host.ts, since they must run on a test host. */
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { hasTestHosts, Network } from '../support/network.ts';

/** The `voice` benchmark does a thousand, and weighs the memory too. */
const VISITS = 150;

describe.skipIf(!hasTestHosts())('a node with WebRTC', () => {
  const seen = {};

  beforeAll(async () => {
    const network = new Network();
    try {
      const host = await network.host('node');
      const script = join(import.meta.dirname, './peers/on-host.ts');
      const { stdout, stderr } = await host.start(process.execPath, [
        '--import',
        import.meta.resolve('tsx'),
        script,
        host.ipv4,
        `${VISITS}`,
      ]).exited;
      expect(stderr).toBe('');
      Object.assign(seen, JSON.parse(stdout));
    } finally {
      await network.close();
    }
  });

  test('each kind hears the other unchanged, on fixed slots, with losses as gaps; nobody hears themselves', () => {
    expect(seen.bothKinds).toMatchObject({
      candidates: ['192.0.2.1 8080'],
      byWebRtc: [
        ['slot0', 0, 1, true, [0x78, 1]],
        ['slot0', 0, 2, false, [0x78, 2]],
        ['slot0', 0, 4, false, [0x78, 4]],
        ['slot0', 0, 5, false, [0x78, 5]],
        ['slot0', 0, 6, true, [0x78, 50]],
        [expect.stringMatching(/^slot[01]$/), 2, expect.any(Number), true, [0x78, 100]],
      ],
      byWebSocket: [1, 2, 4, 5, 50, 100].map((n) => [0x78, n]),
      own: [100],
      twice: 0,
      report: { ssrc: 7001, fractionLost: 26, cumulativeLost: 0 },
    });
  });

  test('what is said on both paths goes out once, and a listener whose UDP pauses gets the latest again', () => {
    expect(seen.handOver).toMatchObject({ audience: [1, 2, 3, 4, 5, 6, 7, 8] });
    expect(seen.handOver.fallenBack).toEqual(expect.arrayContaining([7, 8]));
  });

  test('mute, the floor, private talk and removal hold on this path', () => {
    expect(seen.rights).toEqual({
      unmuting: 'forbidden',
      hall: [
        [true, 1],
        [true, 8],
      ],
      host: [
        [false, 1],
        [true, 5],
        [false, 8],
      ],
      closedByRemoval: 1,
    });
  });

  test('a listed candidate gets nothing; garbage, a bad answer and a flood cost only their own WebRTC', () => {
    expect(seen.badInput).toEqual({
      datagrams: 0,
      refusal: { code: 'bad-answer', fatal: false, message: expect.stringContaining('not SDP: line 2') },
      garbageCounted: true,
      floods: 1,
    });
  });

  test('with its port taken a node says so and runs without, and `doctor` says so too', () => {
    expect(seen.portTaken).toMatchObject({
      lines: [expect.stringMatching(/WebRTC is off.*UDP port 8080 is already in use/)],
      taken: [{ verdict: 'warning', text: expect.stringContaining('--webrtc-port') }],
      free: [{ verdict: 'ok' }, { verdict: 'ok', text: expect.stringContaining('Forward UDP port 8081 of 192.0.2.1') }],
    });
    expect(seen.portTaken.types).toContain('pong');
    expect(seen.portTaken.types).not.toContain('rtcOffer');
  });

  test(`${VISITS} connections that come and go leave no port, file or handle`, () => {
    expect(seen.leaks).toMatchObject({ after: { udpSockets: 1, peers: 0 } });
    for (const name of ['files', 'handles'])
      expect(seen.leaks.after[name]).toBeLessThanOrEqual(seen.leaks.before[name]);
  });
});
