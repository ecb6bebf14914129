/** Recorders in processes of their own, beside a node; and browsers as the judges of their files. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { getPriority } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { inspectRecording, mendRecording } from '../../src/bridges/recorder/mend.ts';
import { RECORDING_LIMITS, Recording } from '../../src/bridges/recorder/recording.ts';
import { loadAv } from '../../src/transcode/av/load.ts';
import { launchChromium } from '../support/chromium.ts';
import { Client } from '../support/client.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { launchFirefox } from '../support/firefox.ts';
import { testFolder, testHall, testNode } from '../support/node.ts';
import { findProgram, hasNamespaces } from '../support/outside.ts';
import {
  framesOf,
  levelsOf,
  lightSource,
  rampLuma,
  soundOf,
  startRecorder,
  tear,
  toneSource,
  writeRamp,
} from '../support/recording.ts';
import { soon } from '../support/soon.ts';
import { PRIVATE } from '../support/wire.ts';

const [ffmpeg, chromium, firefox] = [findProgram('ffmpeg'), findProgram('chromium'), findProgram('firefox')];
const av = await loadAv();

async function recordedHall() {
  const [node, folder] = [await testNode(), testFolder()];
  const hall = testHall(node);
  const attachment = { kind: 'recording', id: 'one', createdAt: 0, audience: false };
  await hall.server.ask({ type: 'attach', attachment });
  const common = { door: await node.door.path(), hall: hall.id, attachment, keepFreeBytes: 0 };
  return { hall, folder, settings: (name, more) => ({ ...common, file: join(folder, name), ...more }) };
}

/** Calls `send` for each `stepMs` that has passed. The result stops it, and returns how many ms were sent. */
function every(stepMs, send) {
  const start = performance.now();
  let ms = 0;
  const timer = setInterval(() => {
    for (; ms + stepMs <= performance.now() - start; ms += stepMs) send(ms);
  }, stepMs);
  onTestFinished(() => clearInterval(timer));
  return () => clearInterval(timer) ?? ms;
}

test.skipIf(!ffmpeg || !hasNamespaces())(
  'a meeting outlasts recorders that stall, are killed or fill their disks',
  async () => {
    const { hall, folder, settings } = await recordedHall();
    const [host, ann, bob] = [
      await Client.join(hall.hostUrl),
      await Client.join(hall.inviteUrl),
      await Client.join(hall.inviteUrl),
    ];
    await host.ask({ type: 'presence', camera: true, microphone: true });
    await host.ask({ type: 'stage', place: 'speaker' });
    await ann.ask({ type: 'privateAsk', seat: bob.seat });
    await bob.ask({ type: 'privateAccept', seat: ann.seat });

    const small = join(folder, 'small');
    mkdirSync(small);
    const onSmallDisk = 'mount -t tmpfs -o size=400k none "$0" && "$@"; cp "$0"/* "$0"/..';
    const recorders = [
      startRecorder(settings('stalled.mp4')),
      startRecorder(settings('killed.mp4')),
      startRecorder(settings('full.mp4')),
      startRecorder(settings('small/short.mp4', { keepFreeBytes: 330_000 }), [
        'unshare',
        '-rm',
        'sh',
        '-c',
        onSmallDisk,
        small,
      ]),
    ];
    onTestFinished(() => recorders.forEach(({ child }) => void child.kill('SIGKILL')));
    const [stalled, killed, full, short] = recorders;
    const startedAt = await Promise.all(recorders.map((each) => each.printed(/running/).then(() => performance.now())));
    const threads = readdirSync(`/proc/${stalled.child.pid}/task`);
    for (const thread of threads) expect(getPriority(Number(thread))).toBeGreaterThan(getPriority());

    const [voice, whisper] = [toneSource(av, 500, 0, Date.now()), toneSource(av, 2500, PRIVATE, Date.now())];
    const light = lightSource(av, 0, Date.now(), true);
    const hush = every(20, (ms) => {
      host.sendRecord(voice(ms));
      ann.sendRecord(whisper(ms));
    });
    // Key frames go only when asked for, so after the corrupt frame the picture brightens only if a recorder asks.
    let [luma, keys] = [60, 0];
    every(400, (ms) => {
      const asked = host.messages.filter(({ type }) => type === 'key').length;
      const record = light(ms, luma, asked > keys);
      keys = asked;
      host.sendRecord(
        ms === 1200
          ? { ...record, frame: { ...record.frame, key: false, data: Uint8Array.of(255, 255, 255, 1) } }
          : record,
      );
      if (ms === 1200) luma = 220;
    });

    await soon(async () => expect((await inspectRecording(join(folder, 'full.mp4'))).durationMs).toBeGreaterThan(0));
    execFileSync('prlimit', [`--pid=${full.child.pid}`, `--fsize=${statSync(join(folder, 'full.mp4')).size + 5000}`]);
    await soon(() => expect(luma).toBe(220));
    await soon(async () =>
      expect((await inspectRecording(join(folder, 'stalled.mp4'))).durationMs).toBeGreaterThan(2500),
    );
    stalled.child.kill('SIGSTOP');
    await sleep(3500);
    stalled.child.kill('SIGCONT');
    const killedAfterMs = performance.now() - startedAt[1];
    await killed.stop('SIGKILL');
    expect((await full.exited).stdout).toMatch(/ended: The recording stopped because the server's disk is full\./);
    expect((await short.exited).stdout).toMatch(
      /ended: The recording stopped because the server's disk is nearly full\./,
    );
    const spokenMs = hush();
    await host.settle();
    const lengthMs = performance.now() - startedAt[0];
    host.send({ type: 'end' });
    expect((await stalled.exited).stdout).toMatch(/ended: in order/);

    const found = await inspectRecording(join(folder, 'stalled.mp4'));
    expect(found).toMatchObject({
      whole: true,
      durationMs: expect.toSatisfy((ms) => ms > lengthMs && ms < lengthMs + 2000),
    });
    const sound = soundOf(ffmpeg, join(folder, 'stalled.mp4'));
    expect(20 * levelsOf(sound, 500).filter((level) => level > 0.15).length).toBeGreaterThan(spokenMs - 100);
    expect(bob.of('voice').filter(({ seat }) => seat & PRIVATE).length).toBeGreaterThan(100);
    expect(Math.max(...levelsOf(sound, 2500, 100))).toBeLessThan(0.01);

    const crashed = join(folder, 'killed.mp4');
    expect(soundOf(ffmpeg, crashed).length / 48).toBeGreaterThan(killedAfterMs - 5000);
    expect(await mendRecording(crashed)).toMatchObject({ whole: true });
    expect(framesOf(ffmpeg, crashed).at(-1).luma).toBeCloseTo(220, -1);
    for (const name of ['stalled.mp4', 'killed.mp4', 'full.mp4', 'short.mp4']) {
      expect(runFfmpeg(ffmpeg, ['-i', join(folder, name), '-f', 'null', '-']).warnings).toBe('');
    }
  },
);

test('it will not start without room or leave, and stops in an empty hall and at its longest', async () => {
  const { hall, settings } = await recordedHall();
  const troubles = [];
  const context = { log: () => {}, ended: (trouble) => troubles.push(trouble) };
  const start = (name, more, limits) =>
    Recording.start(av, settings(name, more), context, { ...RECORDING_LIMITS, ...limits });
  await expect(start('no.mp4', { keepFreeBytes: 2 ** 60 })).rejects.toThrow(
    "Cannot record: the server's disk is nearly full.",
  );
  await expect(start('no.mp4', { attachment: { id: 'other' } })).rejects.toThrow(/^Cannot record: A host has/);
  expect(existsSync(settings('no.mp4').file)).toBe(false);

  const guest = await Client.join(hall.inviteUrl);
  await Promise.all([start('empty.mp4', {}, { emptyMs: 100 }), start('long.mp4', {}, { longestMs: 400 })]);
  await soon(() => expect(troubles).toEqual([expect.stringMatching(/reached the longest/)]));
  await guest.close();
  await soon(() => expect(troubles[1]).toMatch(/the hall had been empty/));
  for (const name of ['empty.mp4', 'long.mp4']) expect((await inspectRecording(settings(name).file)).whole).toBe(true);
  await expect(start('long.mp4')).rejects.toThrow(/EEXIST/);
  expect((await inspectRecording(settings('long.mp4').file)).whole).toBe(true);
});

/** Runs in the page. */
const SEEK = `async (base64) => {
  const video = Object.assign(document.createElement('video'), { muted: true });
  const next = (event) => new Promise((resolve, reject) => {
    video.addEventListener(event, resolve, { once: true });
    setTimeout(() => reject(new Error('never came: ' + event)), 30000);
    video.onerror = () => reject(new Error(video.error.message));
  });
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  video.src = URL.createObjectURL(new Blob([bytes], { type: 'video/mp4' }));
  document.body.append(video);
  await next('loadeddata');
  const context = document.createElement('canvas').getContext('2d');
  const lumas = [];
  for (const time of [7.5, 1.5]) {
    video.currentTime = time;
    await next('seeked');
    video.play();
    await next('playing');
    while (video.currentTime < time + 0.1) await next('timeupdate');
    video.pause();
    context.drawImage(video, 0, 0);
    lumas.push([video.currentTime, 16 + (context.getImageData(8, 8, 1, 1).data[1] * 219) / 255]);
  }
  return { duration: video.duration, lumas, sound: video.mozHasAudio ?? video.webkitAudioDecodedByteCount > 0 };
}`;

test.skipIf(!chromium || !firefox)(
  'Chromium and Firefox play and seek a finished, a torn and a mended file',
  async () => {
    const file = join(testFolder(), 'ramp.mp4');
    await writeRamp(av, file, 10);
    const whole = readFileSync(file);
    await tear(file);
    const torn = readFileSync(file);
    const { durationMs } = await mendRecording(file);
    const files = [[whole, 10], [readFileSync(file), durationMs / 1000], [torn]];
    const judge = async (launching) => {
      const browser = await launching;
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      for (const [bytes, seconds] of files) {
        const { duration, lumas, sound } = await page.evaluate(`(${SEEK})('${bytes.toString('base64')}')`);
        if (seconds) expect(duration).toBeCloseTo(seconds, 1);
        expect(sound).toBe(true);
        for (const [time, luma] of lumas) expect(Math.abs(luma - rampLuma(time))).toBeLessThan(8);
      }
    };
    await Promise.all([judge(launchChromium(chromium)), judge(launchFirefox(firefox))]);
  },
);
