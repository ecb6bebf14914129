// Sends a clip in real time through the WHIP muxer of the FFmpeg in node-av. Usage: ffmpeg-peer.mjs URL TOKEN CLIP
import { setTimeout as sleep } from 'node:timers/promises';
import { Dictionary, FFmpegError, FormatContext, Packet } from 'node-av/lib';

const [url, authorization, clip] = process.argv.slice(2);
const check = (code) => FFmpegError.throwIfError(code, 'FFmpeg');
const [input, output, packet] = [new FormatContext(), new FormatContext(), new Packet()];
check(await input.openInput(clip));
check(await input.findStreamInfo(null));
check(output.allocOutputContext2(null, 'whip', url));
for (const { codecpar } of input.streams) check(codecpar.copy(output.newStream(null).codecpar));
check(await output.writeHeader(Dictionary.fromObject({ authorization, handshake_timeout: '10000' })));

const start = performance.now();
for (packet.alloc(); (await input.readFrame(packet)) >= 0; packet.unref()) {
  const [from, to] = [input, output].map(({ streams }) => streams[packet.streamIndex].timeBase);
  await sleep(Math.max(0, start + (1000 * Number(packet.pts) * from.num) / from.den - performance.now()));
  packet.rescaleTs(from, to);
  check(await output.writeFrame(packet));
}
check(await output.writeTrailer());
