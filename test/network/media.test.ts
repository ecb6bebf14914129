import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, type TestContext, test, vi } from 'vitest';
import type { Picture } from '../../src/codec/picture.ts';
import { Y4mParser } from '../../src/codec/y4m.ts';
import { BIN, startProcess } from '../support/command.ts';
import { hasTestHosts, type Process, testNetwork } from '../support/network.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const gstreamer = findProgram('gstreamer') ?? '';
const PATIENCE = { timeout: 100_000, interval: 300 };
const GROUP = '239.192.1.1:5006';
/** Each sender is one flat luma level. An empty cell is 128. */
const LEVELS = { ann: 40, bob: 80, cat: 200 };

const said = (process: Process, text: string) =>
  vi.waitFor(() => expect(process.output.stderr).toContain(text), PATIENCE);

/** One host with an agent, and the SDP file that it printed. */
async function openHall(context: TestContext, flags: string) {
  const network = testNetwork(context);
  const host = await network.host('campus');
  const file = (name: string) => join(network.folder, name);
  const run = (line: string) => host.amphitheater(...line.split(' '));
  for (const [name, level] of Object.entries(LEVELS)) {
    const frame = Buffer.concat([Buffer.from('FRAME\n'), Buffer.alloc(80 * 64, level), Buffer.alloc(40 * 64, 128)]);
    writeFileSync(file(`${name}.y4m`), Buffer.concat([Buffer.from('YUV4MPEG2 W80 H64 F1:1\n'), frame, frame]));
  }
  const agent = run(`agent --listen ${host.ipv4}:5004 --to ${GROUP} ${flags}`);
  await agent.printed(/a=x-grid:\S+\s/);
  writeFileSync(file('hall.sdp'), agent.output.stdout);
  const pictures = (name: string) => (existsSync(file(name)) ? new Y4mParser().push(readFileSync(file(name))) : []);
  const seat = async (name: string, number: number) => {
    const sender = run(`send ${name}.y4m --sdp hall.sdp --loop`);
    await said(agent, `Seat ${number}: ${name}`);
    return sender;
  };
  return { host, agent, run, seat, pictures };
}

/** The level at the middle of each cell, to the nearest 8. */
function levelsOf(picture: Picture | undefined, columns: number, rows: number): number[] {
  if (!picture) return [];
  const { width, height, y } = picture;
  return Array.from({ length: columns * rows }, (_, cell) => {
    const [left, top] = [((cell % columns) + 0.5) / columns, (Math.floor(cell / columns) + 0.5) / rows];
    return 8 * Math.round(y[Math.floor(top * height) * width + Math.floor(left * width)] / 8);
  });
}

describe.runIf(ffmpeg && gstreamer && hasTestHosts()).concurrent('on a test host', () => {
  test('FFmpeg and GStreamer join an H.264 hall late and play its column, and x264 is refused', async (context) => {
    const { host, agent, seat, pictures } = await openHall(context, '--codec h264 --grid 3x1');
    await seat('ann', 1);
    await seat('bob', 2);
    const caps = 'application/x-rtp,media=video,encoding-name=H264,clock-rate=90000';
    const pipeline = `udpsrc uri=udp://${GROUP} caps=${caps} ! rtph264depay ! avdec_h264 max-threads=1`;
    // y4menc would write the decoder's padded rows as they are, so the picture is copied first.
    const copy = 'videoconvert ! video/x-raw,format=NV12 ! videoconvert ! video/x-raw,format=I420';
    host.start(gstreamer, `${pipeline} ! ${copy} ! y4menc ! filesink buffer-mode=2 location=gstreamer.y4m`.split(' '));
    const input = '-v error -protocol_whitelist file,udp,rtp -analyzeduration 3000000 -i hall.sdp';
    host.start('ffmpeg', `${input} -fps_mode passthrough -flush_packets 1 ffmpeg.y4m`.split(' '));
    for (const name of ['gstreamer.y4m', 'ffmpeg.y4m']) {
      await vi.waitFor(() => expect(pictures(name).length).toBeGreaterThan(4), PATIENCE);
      expect(pictures(name)[0]).toMatchObject({ width: 80, height: 192 });
      expect(levelsOf(pictures(name)[0], 1, 3)).toEqual([LEVELS.ann, LEVELS.bob, 128]);
    }
    const x264 = '-v error -re -stream_loop 100 -i cat.y4m -r 8 -c:v libx264 -tune zerolatency -g 8';
    host.start('ffmpeg', `${x264} -f rtp rtp://${host.ipv4}:5004`.split(' '));
    await said(agent, 'amphitheater gateway');
  });

  test('receive lays an H.264 column out as its grid, under a speaker who bypasses the agent', async (context) => {
    const { agent, run, seat, pictures } = await openHall(context, '--codec h264 --grid 2x1 --stage cat@campus');
    const receiver = run('receive hall.sdp -o hall.y4m --size 160x194');
    const speaker = run('send cat.y4m --sdp hall.sdp --loop --cname cat@campus --name Cat --codec yuvcr --size 80x64');
    const ann = await seat('ann', 1);
    await seat('bob', 2);
    const shown = () => levelsOf(pictures('hall.y4m').at(-1), 2, 3);
    const stage = new Array(4).fill(LEVELS.cat);
    await vi.waitFor(() => expect(shown()).toEqual([...stage, LEVELS.ann, LEVELS.bob]), PATIENCE);
    await said(receiver, 'Speaker: Cat');
    await said(receiver, 'Seat 2 (stream 1, row 1, column 2): bob');
    expect(speaker.output.stderr).toContain(`to ${GROUP}, on stage`);
    expect(agent.output.stderr).not.toContain('Cat');
    expect((await ann.stop()).status).toBe(0);
    await vi.waitFor(() => expect(shown()).toEqual([...stage, 128, LEVELS.bob]), PATIENCE);
    await said(receiver, 'Seat 1 (stream 1, row 1, column 1) is empty');
  });

  test('a willing sender changes seats for the viewer who chooses her, and for no other', async (context) => {
    const { agent, run, seat, pictures } = await openHall(context, '--codec yuvcr --grid 2x1');
    const chooser = run('receive hall.sdp -o front.y4m --size 160x192 --front ANN');
    const other = run('receive hall.sdp -o plain.y4m --size 160x64');
    const ann = run('send ann.y4m --sdp hall.sdp --loop --willing --affiliation USC');
    await said(agent, 'Seat 1: ann (USC)');
    await seat('bob', 2);
    await said(other, 'column 1): ann (USC), willing to sit in front');
    await said(chooser, 'Front row 1: ann (USC)');
    const shown = () => levelsOf(pictures('front.y4m').at(-1), 2, 3);
    await vi.waitFor(() => expect(shown()).toEqual([...Array(4).fill(LEVELS.ann), 128, LEVELS.bob]), PATIENCE);
    await vi.waitFor(() => expect(levelsOf(pictures('plain.y4m').at(-1), 2, 1)).toEqual([40, 80]), PATIENCE);
    expect(other.output.stderr).not.toContain('Front row');
    expect((await ann.stop()).status).toBe(0);
    await said(chooser, 'Front row 1 is empty');
  });

  test.for(['yuvcr', 'h261'])('receive stacks the several streams of a %s hall', async (codec, context) => {
    const { run, seat, pictures } = await openHall(context, `--codec ${codec} --grid 1x1`);
    const receiver = run('receive hall.sdp -o hall.y4m --size 80x128');
    await seat('ann', 1);
    await seat('bob', 2);
    await vi.waitFor(() => expect(levelsOf(pictures('hall.y4m').at(-1), 1, 2)).toEqual([40, 80]), PATIENCE);
    await said(receiver, 'Seat 2 (stream 2, row 1, column 1): bob');
    expect((await receiver.stop()).status).toBe(0);
  });

  test('receive outlasts a reader that stalls, and ends quietly when the reader goes', async (context) => {
    const { run, seat } = await openHall(context, '--codec yuvcr --grid 2x1');
    const receiver = run('receive hall.sdp --size 1280x720');
    const pipe = receiver.child.stdout;
    pipe?.pause();
    await seat('ann', 1);
    // One picture is more than a pipe holds, and the second seat is named long after the first picture.
    await said(receiver, 'ann');
    await seat('bob', 2);
    await said(receiver, 'bob');
    pipe?.resume();
    await vi.waitFor(() => expect(receiver.output.stdout.split('FRAME\n').length).toBeGreaterThan(3), PATIENCE);
    pipe?.destroy();
    expect(await receiver.exited).toMatchObject({ status: 0, stderr: expect.not.stringContaining('cannot write') });
  });
});

test('send without FFmpeg gives the line that installs it', async () => {
  const args = [BIN, 'send', import.meta.filename, '--to', '127.0.0.1:25004', '--codec', 'yuvcr'];
  const { status, stderr } = await startProcess(process.execPath, args, { env: { PATH: '' } }).exited;
  expect(status).toBe(1);
  expect(stderr).toMatch(/^amphitheater: reading a video file needs FFmpeg.*install ffmpeg\n$/);
});
