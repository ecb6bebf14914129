/** The tiling alone, with no sockets and no waiting: our tiler once it is warm, against FFmpeg on files. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writePicture } from '../../src/codec/h261/writer.ts';
import { H261Depacketizer } from '../../src/net/rtp/payloads/h261.ts';
import { depacketizeH264, joinAnnexB } from '../../src/net/rtp/payloads/h264.ts';
import { FORMATS } from '../../src/plane/codecs.ts';
import { FPS, GRID, type Material, type Sent, STREAMS } from './material.ts';
import { rawInput, stackOptions } from './peer.ts';

const PASSES = 7;

/** Cores that each needs to keep up with the frames that were `sent`. */
export function timeWork(ffmpeg: string, material: Material, sent: Sent[]) {
  const frames = 1 + Math.max(...sent.map(({ frame }) => frame));
  const videoMs = (1000 * frames) / FPS;
  return { tiler: tilerMs(material, sent) / videoMs, ffmpeg: ffmpegMs(ffmpeg, material, sent) / videoMs };
}

function tilerMs({ codec }: Material, sent: Sent[]): number {
  const passes = Array.from({ length: PASSES }, () => {
    const tiler = FORMATS[codec].createTiler(GRID);
    const before = process.cpuUsage();
    for (const [index, { stream, frame, payloads }] of sent.entries()) {
      tiler.accept(stream, { payloads, damaged: false });
      if (sent[index + 1]?.frame !== frame) tiler.tick((1000 * frame) / FPS, false);
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  });
  return Math.min(...passes);
}

/** FFmpeg's own count, which starts after it has opened and probed its inputs. */
function ffmpegMs(ffmpeg: string, material: Material, sent: Sent[]): number {
  const { codec } = material;
  const folder = mkdtempSync(join(tmpdir(), 'amphitheater-tiling-'));
  const codedInput = (stream: number) => {
    const own = sent.filter((frame) => frame.stream === stream);
    const bytes = own.flatMap(({ payloads, frame }) =>
      codec === 'h264'
        ? joinAnnexB(depacketizeH264(payloads))
        : new H261Depacketizer().read({ payloads, damaged: false }).map((picture) => writePicture(picture, frame % 32)),
    );
    writeFileSync(join(folder, `${stream}`), Buffer.concat(bytes));
    return ['-threads', '1', '-r', `${FPS}`, '-f', codec, '-i', join(folder, `${stream}`)];
  };
  try {
    const streams = Array.from({ length: STREAMS }, (_, stream) => stream);
    const inputs = streams.flatMap((stream) =>
      codec === 'yuvcr' ? rawInput(material, stream, folder) : codedInput(stream),
    );
    const options = ['-nostdin', '-nostats', '-benchmark', ...inputs, ...stackOptions(material, streams.map(String))];
    const passes = Array.from({ length: 2 }, () => {
      const { stderr } = spawnSync(ffmpeg, [...options, '-f', 'null', '-'], { encoding: 'utf8' });
      const times = /utime=([\d.]+)s stime=([\d.]+)s/.exec(stderr);
      if (!times) throw new Error(`FFmpeg failed: ${stderr.slice(-300)}`);
      return 1000 * (Number(times[1]) + Number(times[2]));
    });
    return Math.min(...passes);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
