import { execFile, execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { audioFormatOf } from '../../src/codec/audio/formats.ts';
import { interleave } from '../../src/codec/audio/pcm.ts';
import { parseRtp, writeRtp } from '../../src/net/rtp/packet.ts';
import { STATIC_TYPES } from '../../src/net/rtp/payloads/payload-types.ts';
import { AudioTranscoder } from '../../src/transcode/audio-transcoder.ts';
import { openAudioDecoder, openAudioEncoder } from '../../src/transcode/av/audio.ts';
import { loadAv } from '../../src/transcode/av/load.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { testFolder } from '../support/node.ts';
import { findFootage, findProgram } from '../support/outside.ts';
import { amplitudeAt, audioFormat, fromS16, joinAll, tone } from '../support/sound.ts';

const av = await loadAv();
const [ffmpeg = '', gstreamer = '', sox = '', tshark = ''] = (['ffmpeg', 'gstreamer', 'sox', 'tshark'] as const).map(
  findProgram,
);
const captures = findFootage('rtp');
const WRITTEN = [
  'PCMU/8000',
  'PCMA/8000',
  'DVI4/8000',
  'DVI4/16000',
  'DVI4/11025',
  'DVI4/22050',
  'VDVI/8000',
  'L16/44100/2',
  'L16/16000',
  'G722/8000',
  'opus/48000/2',
];

function owned(part) {
  onTestFinished(() => part.close());
  return part;
}

function translate(from, to, packets) {
  const transcoder = owned(new AudioTranscoder(av, from, to));
  return [...packets.flatMap((packet) => transcoder.push(packet)), ...transcoder.flush()];
}

function decodeAll(format, packets) {
  const decoder = owned(openAudioDecoder(av, format));
  return joinAll(packets.map(({ payload }) => decoder.decode(payload).planes[0]));
}

/** Packets of a tone of 440 Hz, the `numbers`th of their stream. */
function speak(format, numbers, { start = 0, length = 2 * Math.round(format.sampleRate / 100) } = {}) {
  const encoder = owned(openAudioEncoder(av, format));
  return numbers.map((n) => ({
    timestamp: (start + (n * length * format.clockRate) / format.sampleRate) >>> 0,
    marker: false,
    payload: encoder.encode([tone(440, format.sampleRate, n * length, length)]),
  }));
}

const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

test.each(WRITTEN)('%s goes into every format at its pitch, loudness and length', (name) => {
  const from = audioFormat(name);
  const packets = speak(from, range(0, 8));
  for (const to of WRITTEN.map((other) => audioFormat(other))) {
    const output = translate(from, to, packets);
    const heard = decodeAll(to, output);
    expect(Math.abs((1000 * heard.length) / to.sampleRate - 172)).toBeLessThan(15);
    expect(amplitudeAt(heard.subarray(to.sampleRate / 25), 440, to.sampleRate)).toBeCloseTo(0.5, 1);
    expect(Math.max(...output.map(({ payload }) => payload.length))).toBeLessThanOrEqual(1200);
    const ticks = (output.at(-1).timestamp - output[0].timestamp) >>> 0;
    expect(ticks).toBe(((heard.length / output.length) * (output.length - 1) * to.clockRate) / to.sampleRate);
  }
});

describe('timing', () => {
  const [pcmu, opus, g722] = ['PCMU/8000', 'opus/48000/2', 'G722/8000'].map((name) => audioFormat(name));

  test('a packet in gives a packet out at once', () => {
    const transcoder = owned(new AudioTranscoder(av, opus, g722));
    expect(speak(opus, range(0, 20)).map((packet) => transcoder.push(packet).length)).toEqual(new Array(20).fill(1));
  });

  test.each([80, 160, 240, 1024])('holds over losses, a silence and a wrap, with packets of %i samples', (length) => {
    const start = 2 ** 32 - 4000;
    const resumed = Math.ceil(80_000 / length);
    const before = range(0, Math.ceil(8000 / length)).filter((n) => length > 800 || n % 7 !== 3);
    const transcoder = owned(new AudioTranscoder(av, pcmu, opus));
    const packets = speak(pcmu, [...before, ...range(resumed, resumed + 5)], { start, length });
    const output = packets.flatMap((packet) => transcoder.push(packet));
    const marked = output.filter(({ marker }) => marker);
    // The resampler's 4 ms come before each run's first sample.
    const begins = [0, resumed * length].map((ticks) => (transcoder.timestampOf((start + ticks) >>> 0) - 192) >>> 0);
    expect(marked.map(({ timestamp }) => timestamp)).toEqual(begins);
    expect((begins[1] - begins[0]) >>> 0).toBe(6 * resumed * length);
    const run = output.slice(0, output.indexOf(marked[1]));
    expect(run.length).toBe(Math.floor(((before.at(-1) + 1) * length) / 160));
    expect(run.map(({ timestamp }) => timestamp)).toEqual(run.map((_, i) => (begins[0] + 960 * i) >>> 0));
  });

  test('garbage counts as a loss, and a wild timestamp harms only its own packet', () => {
    const transcoder = owned(new AudioTranscoder(av, opus, pcmu));
    const packets = speak(opus, range(0, 12));
    packets[3].payload = Uint8Array.of(0xff, 0xff, 0xff);
    packets[7].timestamp += 2 ** 30;
    const output = packets.flatMap((packet) => transcoder.push(packet));
    expect(transcoder.corrupt).toBe(1);
    const times = output.map(({ timestamp }) => ((timestamp + 32) | 0) / 160);
    expect(times.toSpliced(7, 1)).toEqual([0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11]);
  });
});

test.each([...WRITTEN, 'GSM/8000'])('no bytes and no timestamps break a stream of %s', (name) => {
  const transcoder = owned(new AudioTranscoder(av, audioFormat(name), audioFormat('PCMA/8000')));
  const packet = fc.record({
    timestamp: fc.oneof(fc.nat(3000), fc.nat(2 ** 32 - 1)),
    payload: fc.uint8Array({ maxLength: 70, size: 'max' }),
  });
  fc.assert(
    fc.property(packet, (input) => {
      const output = transcoder.push({ ...input, marker: false });
      expect(output.length).toBeLessThan(16);
      for (const { payload, timestamp } of output) expect([payload.length, timestamp >>> 0]).toEqual([160, timestamp]);
    }),
    { seed: 7587, numRuns: 60 },
  );
});

test.runIf(gstreamer)("GStreamer's packets are translated, and it plays ours", async () => {
  const cwd = testFolder();
  const launch = (pipelines) => promisify(execFile)(gstreamer, ['-q', ...pipelines.join(' ').split(' ')], { cwd });
  const formats = [
    { format: audioFormat('PCMU/8000'), type: 0, pay: 'mulawenc ! rtppcmupay', depay: 'rtppcmudepay ! mulawdec' },
    { format: audioFormat('L16/44100/2'), type: 10, pay: 'rtpL16pay', depay: 'rtpL16depay' },
    {
      format: audioFormat('opus/48000/2', 'stereo=1'),
      type: 96,
      pay: 'opusenc frame-size=60 ! rtpopuspay',
      depay: 'rtpopusdepay ! opusdec',
    },
    { format: audioFormat('G722/8000'), type: 9, pay: 'avenc_g722 ! rtpg722pay', depay: 'rtpg722depay ! avdec_g722' },
    { format: audioFormat('PCMA/8000'), type: 8, pay: 'alawenc ! rtppcmapay', depay: 'rtppcmadepay ! alawdec' },
  ];
  // One second, with 440 Hz on the left and 1,000 Hz on the right.
  writeFileSync(join(cwd, 'in'), interleave([440, 1000].map((hz) => tone(hz, 48_000, 0, 48_000))));
  const source = 'filesrc location=in ! rawaudioparse sample-rate=48000 num-channels=2 ! audioconvert ! audioresample';
  await launch(
    formats.map(
      ({ format: { sampleRate, channels }, pay }, i) =>
        `${source} ! audio/x-raw,rate=${sampleRate},channels=${channels} ! ${pay} ! rtpstreampay ! filesink location=sent${i}`,
    ),
  );
  const players = formats.map(({ format: from }, i) => {
    const { format: to, type, depay } = formats[(i + 1) % formats.length];
    const file = readFileSync(join(cwd, `sent${i}`));
    const packets = [];
    for (let at = 0; at < file.length; at += 2 + file.readUInt16BE(at)) {
      packets.push(parseRtp(file.subarray(at + 2, at + 2 + file.readUInt16BE(at))));
    }
    const framed = translate(from, to, packets).flatMap((packet, sequenceNumber) => {
      const bytes = writeRtp({ ...packet, sequenceNumber, payloadType: type, ssrc: 1, csrcs: [] });
      return [Uint8Array.of(bytes.length >> 8, bytes.length), bytes];
    });
    writeFileSync(join(cwd, `made${i}`), Buffer.concat(framed));
    const caps = `media=audio,payload=${type},clock-rate=${to.clockRate},encoding-name=${to.encoding.toUpperCase()},channels=${to.channels}`;
    const output = `audioconvert ! audioresample ! audio/x-raw,format=S16LE,rate=8000,channels=2 ! filesink location=heard${i}`;
    return `filesrc location=made${i} ! application/x-rtp-stream,${caps} ! rtpstreamdepay ! ${depay} ! ${output}`;
  });
  await launch(players);
  for (const i of formats.keys()) {
    const planes = fromS16(readFileSync(join(cwd, `heard${i}`)), 2);
    expect(Math.abs(planes[0].length / 8 - 1020)).toBeLessThan(50);
    const heard = planes.flatMap((plane) =>
      [440, 1000].map((hz) => Math.round(20 * amplitudeAt(plane, hz, 8000)) / 20),
    );
    // Only from L16 to Opus are both sides stereo.
    expect(heard).toEqual(i === 1 ? [0.5, 0, 0, 0.5] : [0.25, 0.25, 0.25, 0.25]);
  }
});

test.runIf(sox)('GSM decodes as sox has it, with several frames in a packet', () => {
  const run = (args, input) => execFileSync(sox, ['-V1', ...args.split(' ')], { input });
  const frames = run('-n -r 8000 -c 1 -t gsm - synth 0.6 sine 200-2000 vol 0.5');
  const packets = range(0, 10).map((i) => ({ payload: frames.subarray(99 * i, 99 * i + 99) }));
  expect(decodeAll(audioFormat('GSM/8000'), packets)).toEqual(fromS16(run('-t gsm - -t s16 -', frames))[0]);
});

test.runIf(captures && tshark && ffmpeg).each([
  ['sip-rtp-g711.pcap', 2],
  ['sip-rtp-gsm.pcap', 1],
  ['sipp_g711a.pcap', 1],
])('%s replays to the sound that FFmpeg makes of it', (name, count) => {
  const flags = '-o rtp.heuristic_rtp:TRUE -Y rtp -T fields -e udp.payload'.split(' ');
  const lines = execFileSync(tshark, ['-r', join(captures, name), ...flags], { encoding: 'utf8', stdio: 'pipe' });
  const all = lines
    .trim()
    .split('\n')
    .filter((line) => line.length > 24)
    .map((line) => parseRtp(Buffer.from(line, 'hex')));
  const ssrcs = new Set(all.map(({ ssrc }) => ssrc));
  expect(ssrcs.size).toBe(count);
  for (const ssrc of ssrcs) {
    const packets = all.filter((packet) => packet.ssrc === ssrc);
    const [encoding] = STATIC_TYPES[packets[0].payloadType].split('/');
    const raw = { PCMU: 'mulaw', PCMA: 'alaw', GSM: 'gsm' }[encoding];
    const input = Buffer.concat(packets.map(({ payload }) => payload));
    const theirs = runFfmpeg(ffmpeg, `-f ${raw} -sample_rate 8000 -i - -f s16be -`.split(' '), input).output;
    const ours = translate(audioFormatOf({ encoding, clockRate: 8000 }), audioFormat('L16/8000'), packets);
    expect(theirs.length).toBeGreaterThan(100_000);
    expect(Buffer.concat(ours.map(({ payload }) => payload)).equals(theirs)).toBe(true);
  }
});

test.each([
  ['maxaveragebitrate=12000', 12],
  ['maxaveragebitrate=510000', 32],
  ['maxaveragebitrate=1', 32],
])('Opus for a receiver of %s is made at %i kb/s', (parameters, kbps) => {
  const encoder = owned(openAudioEncoder(av, audioFormatOf({ encoding: 'opus', parameters })));
  const block = (n) => Float32Array.from({ length: 960 }, (_, i) => 0.3 * Math.sin((960 * n + i) ** 2 / 4e5));
  const bytes = Array.from({ length: 100 }, (_, n) => encoder.encode([block(n)]).length).reduce((a, b) => a + b);
  expect((8 * bytes) / 2000 / kbps).toBeGreaterThan(0.6);
  expect((8 * bytes) / 2000 / kbps).toBeLessThan(1.05);
});
