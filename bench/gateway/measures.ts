/** Figures from what came out of a trial. */
import { audioFormatOf } from '../../src/codec/audio/formats.ts';
import type { RtpPacket } from '../../src/net/rtp/packet.ts';
import { ntpTime } from '../../src/net/rtp/rtcp.ts';
import { openAudioDecoder } from '../../src/transcode/av/audio.ts';
import type { Av } from '../../src/transcode/av/load.ts';
import { IncomingVideo } from '../../src/transcode/video/incoming.ts';
import { round } from '../support/figures.ts';
import { BEEP_MS, FPS, PACKET_MS } from './material.ts';
import { type Heard, type Outcome, type Plan, TICKS_A_FRAME, WARM_UP_SECONDS } from './trial.ts';

/** One speaker's packets, by the index of the frame or audio packet that they came from. */
function byIndex({ packets, origin }: Heard, ticks: number, speaker = 1): Map<number, Heard['packets']> {
  const own = packets.filter(({ ssrc }) => ssrc === speaker);
  const groups = new Map<number, Heard['packets']>();
  for (const packet of own) {
    const index = Math.round(((packet.timestamp - (origin ?? own[0].timestamp)) | 0) / ticks);
    groups.set(index, [...(groups.get(index) ?? []), packet]);
  }
  return groups;
}

/** From the first packet in to the last packet out, at a percentile. Null if nothing came out after the warm-up. */
function delayMs(heard: Heard, sentAt: number[], ticks: number, perSecond: number, share = 0.95): number | null {
  const delays = [...byIndex(heard, ticks)]
    .filter(([index]) => index >= WARM_UP_SECONDS * perSecond && index < sentAt.length)
    .map(([index, packets]) => packets[packets.length - 1].at - sentAt[index]);
  if (delays.length === 0) return null;
  return round(delays.sort((a, b) => a - b)[Math.ceil(share * delays.length) - 1], 2);
}

export const videoDelayMs = ({ video, sentAt }: Outcome): number | null =>
  delayMs(video, sentAt.video, TICKS_A_FRAME, FPS);
export const audioDelayMs = ({ audio, sentAt }: Outcome, share?: number): number | null =>
  delayMs(audio, sentAt.audio, 8 * PACKET_MS, 1000 / PACKET_MS, share);

/** After the warm-up. */
export function framesOutPercent({ video }: Outcome, { frames, speakers }: Plan): number {
  const first = WARM_UP_SECONDS * FPS;
  const out = Array.from({ length: speakers }, (_, i) => [...byIndex(video, TICKS_A_FRAME, i + 1).keys()]).flat();
  return round((100 * out.filter((index) => index >= first).length) / ((frames.length - first) * speakers), 1);
}

export function kbpsOut({ video }: Outcome, { frames }: Plan): number {
  return Math.round(
    (video.packets.reduce((sum, { payload }) => sum + payload.length, 0) * FPS) / (125 * frames.length),
  );
}

/** Of luma, over all frames that came out, against the decoded input. */
export function psnr(av: Av, { video }: Outcome, { from, to, frames }: Plan): number {
  const [input, output] = [new IncomingVideo(av, from), new IncomingVideo(av, to)];
  const read = (reader: IncomingVideo, packets: readonly RtpPacket[]) =>
    reader.read({ ...packets[0], payloads: packets.map(({ payload }) => payload), damaged: false, gaps: [] });
  const out = byIndex(video, TICKS_A_FRAME);
  let [squares, samples] = [0, 0];
  for (const [index, packets] of frames.entries()) {
    const translated = out.get(index);
    const [a, b] = [read(input, packets), translated && read(output, translated)];
    if (!a || !b) continue;
    for (let i = 0; i < a.y.length; i++) squares += (a.y[i] - b.y[i]) ** 2;
    samples += a.y.length;
  }
  input.close();
  output.close();
  return round(10 * Math.log10((255 ** 2 * samples) / squares), 1);
}

/** The worst distance between a decoded beep and the frame that went with it, as the output's sender reports place them. */
export function lipSyncErrorMs(av: Av, { video, audio, startedAt }: Outcome): number {
  const placed = ({ reports }: Heard, timestamp: number, perMs: number): number => {
    const report = reports.findLast(({ rtpTimestamp }) => ((timestamp - rtpTimestamp) | 0) >= 0) ?? reports[0];
    const ms = 1000 * (report.ntpSeconds - ntpTime(startedAt).ntpSeconds + report.ntpFraction / 2 ** 32);
    return ms + ((timestamp - report.rtpTimestamp) | 0) / perMs;
  };
  const format = audioFormatOf({ encoding: 'opus' });
  if (!format) throw new Error('Opus is unknown');
  const decoder = openAudioDecoder(av, format);
  const beeps: number[] = [];
  for (const { timestamp, payload } of audio.packets) {
    const loud = decoder.decode(payload)?.planes[0].findIndex((sample) => Math.abs(sample) > 0.2) ?? -1;
    const at = placed(audio, timestamp + loud, 48);
    if (loud >= 0 && at - (beeps.at(-1) ?? Number.NEGATIVE_INFINITY) > 500) beeps.push(at);
  }
  decoder.close();
  const frames = byIndex(video, TICKS_A_FRAME);
  const errors = beeps.flatMap((at, second) => {
    const [packet] = frames.get(FPS * (second + BEEP_MS / 1000)) ?? [];
    return packet ? Math.abs(at - placed(video, packet.timestamp, 90)) : [];
  });
  if (errors.length === 0) throw new Error('no beep came out');
  return round(Math.max(...errors), 1);
}
