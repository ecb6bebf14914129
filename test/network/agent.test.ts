import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test, vi } from 'vitest';
import { cutCell, splitI420 } from '../support/h261.ts';
import { type Host, hasTestHosts, type Network, type Process, testNetwork } from '../support/network.ts';
import { findProgram } from '../support/outside.ts';

const [ffmpeg = '', gstreamer = '', tshark = ''] = (['ffmpeg', 'gstreamer', 'tshark'] as const).map(findProgram);
const PATIENCE = { timeout: 90_000, interval: 500 };
const GREY = 128;

function words(line: string): string[] {
  return line.split(/\s+/);
}

async function said(process: Process, pattern: RegExp): Promise<void> {
  await vi.waitFor(() => {
    if (!pattern.test(process.output.stderr)) throw new Error(`${pattern} is not in: ${process.output.stderr}`);
  }, PATIENCE);
}

async function startAgent(host: Host, flags: string): Promise<Process> {
  const agent = host.amphitheater(...words(`agent --codec h261 --grid 2x2 ${flags}`));
  await said(agent, /Listening on/);
  return agent;
}

/** FFmpeg sends a picture of one luma, and is named after it. */
function sendShade(host: Host, luma: number, url: string, named = true): Process {
  const source = `-f lavfi -i nullsrc=s=qcif:r=8,lutyuv=y=${luma}:u=128:v=128 -t 110`;
  const rtp = `-c:v h261 -f_strict experimental ${named ? `-cname luma${luma}` : ''} -rtpflags send_bye -f rtp ${url}`;
  return host.start(ffmpeg, words(`-v error -re ${source} ${rtp}`));
}

/** The luma of each quarter of the latest picture in a file of raw CIF, to the nearest 8. */
function quarters(network: Network, name: string): number[] {
  const path = join(network.folder, name);
  const picture = existsSync(path) ? splitI420(readFileSync(path), 'cif').at(-1) : undefined;
  return picture ? [0, 1, 2, 3].map((cell) => 8 * Math.round(cutCell(picture, cell)[176 * 72 + 88] / 8)) : [];
}

function play(host: Host, input: string, output: string, options = {}): Process {
  const flags = '-v error -protocol_whitelist file,udp,rtp,sap -analyzeduration 100000';
  return host.start(ffmpeg, words(`${flags} -i ${input} -t 110 -fps_mode passthrough -f rawvideo ${output}`), options);
}

describe.runIf(ffmpeg && gstreamer && tshark && hasTestHosts()).concurrent('agent', () => {
  test('FFmpeg senders on four hosts find two agents, and FFmpeg and GStreamer play the one stream', async (context) => {
    const { expect } = context;
    const network = testNetwork(context);
    const [one, two, viewer, ...studios] = await Promise.all([...'abcdefg'].map((name) => network.host(name)));
    const stopCapture = await network.capture();
    const flags = '--listen 0.0.0.0:5004 --to 239.192.1.1:5006 --hall Physics --hierarchy';
    const agents = await Promise.all([one, two].map((host) => startAgent(host, flags)));
    const log = () => agents.map(({ output }) => output.stderr).join();
    await vi.waitFor(() => expect(log()).toContain('Sending to the agent'), PATIENCE);

    const lumas = [40, 80, 160, 200];
    const urls = await Promise.all(
      studios.map(async (studio, i) => {
        const url = (await studio.amphitheater('discover', '--hall', 'Physics').exited).stdout.trim();
        sendShade(studio, lumas[i], url);
        return url;
      }),
    );
    for (const url of urls) expect([one, two].map(({ ipv4 }) => `rtp://${ipv4}:5004`)).toContain(url);

    // FFmpeg cannot follow a change of the top agent, which a lopsided start brings about, so it may need another go.
    const caps = 'application/x-rtp,media=video,clock-rate=90000,encoding-name=H261,payload=31';
    const pipeline = `udpsrc address=239.192.1.1 port=5006 caps=${caps} ! rtph261depay ! avdec_h261`;
    viewer.start(gstreamer, words(`-q ${pipeline} ! filesink location=gstreamer.yuv sync=false`));
    const sorted = (name: string) => quarters(network, name).sort((a, b) => a - b);
    await vi.waitFor(() => expect(sorted('gstreamer.yuv')).toEqual(lumas), PATIENCE);
    let player: Process | undefined;
    await vi.waitFor(() => {
      if (!player || player.child.killed || player.child.exitCode !== null) {
        player = play(viewer, 'sap://239.195.255.255', '-y ffmpeg.yuv', { timeout: 40_000, killSignal: 'SIGKILL' });
      }
      expect(sorted('ffmpeg.yuv')).toEqual(lumas);
    }, PATIENCE);

    for (const agent of agents) expect(await agent.stop()).toMatchObject({ status: 0 });
    const read = `tshark -r ${await stopCapture()} -o rtp.heuristic_rtp:TRUE -T fields -E aggregator=' '`;
    const ours = `(ip.src == ${one.ipv4} || ip.src == ${two.ipv4}) && udp && !icmp`;
    const fields = '-e frame.protocols -e ip.dst -e ip.ttl -e rtp.cc -e rtcp.sdes.text -e _ws.expert.message';
    const rows = (await viewer.shell(`${read} -Y '${ours}' ${fields}`)).split('\n').map((row) => row.split('\t'));
    const media = rows.filter(([protocols]) => /:rtc?p/.test(protocols));
    expect(rows.filter(([protocols]) => /malformed/.test(protocols))).toEqual([]);
    expect(media.flatMap((row) => row[5] || []).filter((message) => !/Time To Live|traceroute/.test(message))).toEqual(
      [],
    );
    const group = media.filter(([, to]) => to === '239.192.1.1');
    expect(new Set(group.map(([, , ttl]) => ttl))).toEqual(new Set(['1']));
    expect(group.some(([protocols, , , csrcs]) => protocols.endsWith('h261') && csrcs === '4')).toBe(true);
    expect(group.some(([, , , , texts]) => lumas.every((luma) => texts.includes(`luma${luma}`)))).toBe(true);
  });

  test.for([
    ['IPv6, to one receiver', 'ipv6', ''],
    ['IPv6, to a group', 'ipv6', '[ff05::1:1]'],
    ['IPv4, to a source-specific group', 'ipv4', '232.1.1.1'],
    ['IPv6, to a source-specific group', 'ipv6', '[ff35::8000:1]'],
  ] as const)('%s', async ([, family, group], context) => {
    const { expect } = context;
    const network = testNetwork(context);
    const [studio, middle, viewer] = await Promise.all([...'abc'].map((name) => network.host(name)));
    const at = (host: Host) => (family === 'ipv6' ? `[${host.ipv6}]` : host.ipv4);
    const agent = await startAgent(middle, `--listen [::]:5004 --to ${group || at(viewer)}:5006`);
    await agent.printed(/a=x-grid:2x2\s/);
    writeFileSync(join(network.folder, 'hall.sdp'), agent.output.stdout);
    sendShade(studio, 200, `rtp://${at(middle)}:5004`, false);
    const player = play(viewer, 'hall.sdp', 'played.yuv');
    await vi.waitFor(() => expect(quarters(network, 'played.yuv')).toEqual([200, GREY, GREY, GREY]), PATIENCE);
    await player.stop('SIGKILL');

    // Our own receiver names the seat, and its reports get back to the agent.
    const receiver = viewer.amphitheater('receive', 'hall.sdp', '-o', '/dev/null');
    await said(receiver, new RegExp(`Seat 1 .*: ${studio[family]}\n`));
    await viewer.impair({ loss: 0.5 });
    await said(agent, /Sending at 4 of 8 fps/);
  });

  test('garbage and strangers are counted and dropped, and get no answer', async (context) => {
    const { expect } = context;
    const network = testNetwork(context);
    const [middle, friend, stranger] = await Promise.all([...'abc'].map((name) => network.host(name)));
    const flags = `--listen ${middle.ipv4}:5004 --to ${friend.ipv4}:5006 --allow ${friend.ipv4}/32,::1`;
    const agent = await startAgent(middle, flags);
    await stranger.shell(`
      nft add table ip seen
      nft add chain ip seen in '{ type filter hook input priority 0; }'
      nft add rule ip seen in meta l4proto udp counter`);
    const url = `rtp://${middle.ipv4}:5004`;
    await sendShade(stranger, 40, url).printed(/m=video/);
    const garbage = friend.node(`
      import { createHash } from 'node:crypto';
      import { createSocket } from 'node:dgram';
      const socket = createSocket('udp4');
      for (let n = 0; n < 600; n++) {
        const bytes = createHash('shake256', { outputLength: n }).update('' + n).digest();
        await new Promise((resolve) => socket.send(bytes, 5004 + (n % 2), '${middle.ipv4}', resolve));
      }
      socket.close();`);
    expect(await garbage.exited).toMatchObject({ status: 0 });
    const sender = sendShade(friend, 200, url);
    await said(agent, /Seat 1: luma200/);
    await sender.stop();
    await said(agent, /Seat 1 is empty/);
    const { status, stderr } = await agent.stop();
    expect([status, stderr.match(/Seat \d+:/g)?.length]).toEqual([0, 1]);
    for (const reason of ['source not allowed', 'not RTP version 2', 'not RTCP version 2'])
      expect(stderr).toContain(reason);
    expect(await stranger.shell('nft list table ip seen')).toContain('counter packets 0 ');
  });

  test('a wrong command fails with one line that names the cause', async (context) => {
    const host = await testNetwork(context).host('a');
    await startAgent(host, '--listen 127.0.0.1:7000 --to 127.0.0.1:7002');
    const faults = {
      '--listen camera:5004': /--listen.*numeric address/,
      '--grid 16x1': /--grid.*1 to 15/,
      '--codec h264 --grid 15x15': /H.264 grid has at most/,
      '--allow 192.0.2.0/33': /--allow.*not a network/,
      '--to 127.0.0.1:5005': /overlap/,
      '--to 198.51.100.1:5006': /Cannot send to 198.51.100.1:5006.*no route/,
      '--listen 127.0.0.1:6999': /Cannot listen on 127.0.0.1:7000.*another program/,
      '--interface wifi': /no interface "wifi".*eth0/,
    };
    for (const [flags, cause] of Object.entries(faults)) {
      const command = `agent --listen 127.0.0.1:5004 --to 127.0.0.1:5006 --codec h261 ${flags}`;
      const { status, stdout, stderr } = await host.amphitheater(...words(command)).exited;
      context
        .expect([status, stdout, stderr.trimEnd().split('\n')])
        .toEqual([1, '', [context.expect.stringMatching(cause)]]);
    }
  });
});
