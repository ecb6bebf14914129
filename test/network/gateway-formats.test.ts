/** FFmpeg and GStreamer each send every format that they have to one group. Each receives what the gateways make of the other's. */
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { correlation, type Format, mediaLines, sdpOf, TYPES } from '../support/gateway.ts';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { findProgram } from '../support/outside.ts';
import { amplitudeAt, fromS16 } from '../support/sound.ts';

const [ffmpeg = '', gstreamer = ''] = [findProgram('ffmpeg'), findProgram('gstreamer')];
const PATIENCE = { timeout: 120_000, interval: 300 };
const GROUP = '239.255.20.1';
const LUMA = 176 * 144;
const PICTURE = 1.5 * LUMA;
const [FPS, PICTURES, SOUND_BYTES] = [5, 8, 16_000];
/** The clip repeats after this many pictures. */
const PERIOD = 40;

/** How FFmpeg writes it, how GStreamer does, and how GStreamer reads it. */
const VIDEO = {
  H261: [
    'h261 -q:v 3 -f_strict experimental',
    'avenc_h261 gop-size=5 pass=quant quantizer=3 ! rtph261pay',
    'rtph261depay ! avdec_h261',
  ],
  JPEG: [
    'mjpeg -q:v 3 -huffman default -force_duplicated_matrix 1 -pix_fmt yuvj420p',
    'jpegenc ! rtpjpegpay',
    'rtpjpegdepay ! jpegdec',
  ],
  H264: [
    'libx264 -preset veryfast -rc-lookahead 0 -bf 1',
    'qtdemux ! rtph264pay config-interval=-1',
    'rtph264depay ! avdec_h264 max-threads=1',
  ],
  VP8: [
    'libvpx -deadline realtime -lag-in-frames 0 -b:v 400k',
    'vp8enc deadline=1 keyframe-max-dist=5 ! rtpvp8pay',
    'rtpvp8depay ! vp8dec',
  ],
};
const AUDIO = {
  PCMU: ['pcm_mulaw -ar 8000', 'mulawenc ! rtppcmupay', 'rtppcmudepay ! mulawdec', 8000],
  PCMA: ['pcm_alaw -ar 8000', 'alawenc ! rtppcmapay', 'rtppcmadepay ! alawdec', 8000],
  G722: ['g722 -ar 16000', 'avenc_g722 ! rtpg722pay', 'rtpg722depay ! avdec_g722', 8000],
  opus: [
    'libopus -ar 48000 -compression_level 0',
    'opusenc complexity=0 ! rtpopuspay',
    'rtpopusdepay ! opusdec',
    48_000,
  ],
  L16: ['pcm_s16be -ar 16000', 'audio/x-raw,rate=16000 ! rtpL16pay', 'rtpL16depay', 16_000],
  GSM: ['', 'qtdemux ! rtpgsmpay', '', 8000],
};
const words = (text: string) => text.split(/\s+/).filter(Boolean);

const sources = ['FFmpeg', 'GStreamer']
  .flatMap((tool) => Object.keys({ ...VIDEO, ...AUDIO }).map((format) => ({ tool, format: format as Format })))
  .filter(({ tool, format }) => tool !== 'FFmpeg' || format !== 'GSM')
  .map((source, i) => ({ ...source, ssrc: i + 1, isVideo: source.format in VIDEO, hz: 400 + 100 * i }));

/** Neither program has YUVCR or DVI4, so those go through a second gateway. */
const TARGETS: { video: Format[]; audio: Format[]; via?: string }[] = [
  { video: ['H261'], audio: ['PCMU'] },
  { video: ['JPEG'], audio: ['PCMA'] },
  { video: ['H264'], audio: ['G722'] },
  { video: ['VP8'], audio: ['opus'] },
  { video: [], audio: ['L16'] },
  { video: ['JPEG'], audio: ['PCMU'], via: sdpOf('127.0.0.1', 5900, ['YUVCR'], ['DVI4']) },
];
const portOf = (target: number) => 6000 + 1000 * target;

/** The programs want one SSRC a port, so this hands each to its own. */
const SORTER = `
  import { createSocket } from 'node:dgram';
  const lookup = (address, _, done) => done(null, address, 4);
  for (const base of ${JSON.stringify(TARGETS.map((_, i) => portOf(i)))}) for (const port of [base, base + 2]) {
    const socket = createSocket({ type: 'udp4', lookup, recvBufferSize: 2 ** 22 }).bind(port);
    socket.on('message', (bytes) => {
      socket.send(bytes, base + 100 + 2 * bytes.readUInt32BE(8), '127.0.0.1');
    });
  }
  console.log('sorting');`;

/** The two misread each other's H.261 packets with or without a gateway, so where those pass, each gets its own. */
function isForFfmpeg({ tool, format, to }: { tool: string; format: Format; to: Format }): boolean {
  return (tool === 'GStreamer') !== (format === 'H261' && to === 'H261');
}

function senderArguments(tool: string, isVideo: boolean): string[] {
  const own = sources.filter((source) => source.tool === tool && source.isVideo === isVideo);
  const parts = own.map(({ format, ssrc, hz }) => {
    const [port, type] = [isVideo ? 5004 : 5006, TYPES[format]];
    const [byFfmpeg, byGstreamer] = { ...VIDEO, ...AUDIO }[format];
    if (tool === 'GStreamer') {
      const source = isVideo
        ? `filesrc location=${format === 'H264' ? 'clip.mp4' : `clip.yuv ! rawvideoparse width=176 height=144 framerate=${FPS}/1`}`
        : format === 'GSM'
          ? 'filesrc location=tone.mov'
          : `audiotestsrc freq=${hz} volume=0.5 ! audio/x-raw,channels=1 ! audioconvert ! audioresample`;
      return `${source} ! ${byGstreamer} pt=${type} ssrc=${ssrc} ! udpsink host=${GROUP} port=${port} async=false`;
    }
    const stream = isVideo ? '-map 0 -g 5 -c:v' : `-map 0 -af aeval=0.5*sin(2*PI*${hz}*t) -c:a`;
    return `${stream} ${byFfmpeg} -threads 1 -payload_type ${type} -ssrc ${ssrc} -f rtp rtp://${GROUP}:${port}`;
  });
  const input = isVideo ? `-f rawvideo -s qcif -r ${FPS} -i clip.yuv` : '-f lavfi -i anullsrc=r=16000:cl=mono:n=640';
  return words(`${tool === 'FFmpeg' ? `-v error -re ${input}` : '-q'} ${parts.join(' ')}`);
}

test.runIf(ffmpeg && gstreamer && hasTestHosts())(
  'every pair of formats, between FFmpeg and GStreamer',
  async (context) => {
    const network = testNetwork(context);
    const file = (name: string) => join(network.folder, name);
    const [studio, host] = await Promise.all([network.host('studio'), network.host('gateway')]);
    const clip = runFfmpeg(
      ffmpeg,
      words(
        `-f lavfi -i testsrc2=s=qcif:r=${FPS}:d=${PERIOD / FPS},scroll=h=0.013:v=0.017,loop=15:${PERIOD} -f rawvideo -`,
      ),
    ).output;
    writeFileSync(file('clip.yuv'), clip);
    // GStreamer's H.264 and GSM encoders are in packages that nothing else here needs.
    runFfmpeg(ffmpeg, [...words(`-f rawvideo -s qcif -r ${FPS} -i - -preset ultrafast -g 5`), file('clip.mp4')], clip);
    const tone = `aevalsrc=0.5*sin(2*PI*${sources.find(({ format }) => format === 'GSM').hz}*t):s=8000:d=130`;
    runFfmpeg(ffmpeg, [...words(`-f lavfi -i ${tone} -c:a libgsm`), file('tone.mov')]);
    writeFileSync(file('all.sdp'), sdpOf(GROUP, 5004, Object.keys(VIDEO) as Format[], Object.keys(AUDIO) as Format[]));
    const gateways = TARGETS.flatMap(({ video, audio, via }, i) => {
      writeFileSync(file(`${i}.sdp`), sdpOf('127.0.0.1', portOf(i), video, audio));
      if (via) writeFileSync(file('via.sdp'), via);
      const hops = via ? ['all.sdp via.sdp', `via.sdp ${i}.sdp`] : [`all.sdp ${i}.sdp`];
      return hops.map((files) => host.amphitheater('gateway', ...words(files)));
    });
    await Promise.all([host.node(SORTER).printed(/sorting/), ...gateways.map((gateway) => gateway.printed(/running/))]);

    const paths = TARGETS.flatMap(({ video, audio, via }, i) =>
      sources.flatMap((source) =>
        (source.isVideo ? video : audio).map((to) => {
          const name = `${source.tool}-${source.format}-${via ? 'via-' : ''}${to}`;
          return { ...source, to, name, port: portOf(i) + 100 + 2 * source.ssrc };
        }),
      ),
    );
    const pictureAt = (bytes: Uint8Array, i: number) => bytes.subarray(i * PICTURE, (i + 1) * PICTURE);
    const faultOf = ({ name, isVideo, hz }: (typeof paths)[number]): string | undefined => {
      const size = existsSync(file(name)) ? statSync(file(name)).size : 0;
      if (size < (isVideo ? PICTURES * PICTURE : 1.5 * SOUND_BYTES)) return `only ${size} bytes`;
      const bytes = readFileSync(file(name));
      if (!isVideo) {
        const [sound] = fromS16(bytes.subarray(-SOUND_BYTES));
        const [own, other] = [hz, hz + 100].map((each) => amplitudeAt(sound, each, 8000));
        return own > 0.35 && own < 0.6 && other < 0.05 ? undefined : `its tone is at ${own}, and another at ${other}`;
      }
      const count = Math.floor(bytes.length / PICTURE);
      const matches = [count - 3, count - 2, count - 1].map((i) => {
        const seen = pictureAt(bytes, i);
        const likeness = Array.from({ length: PERIOD }, (_, n) => correlation(seen, pictureAt(clip, n), 61));
        const index = likeness.indexOf(Math.max(...likeness));
        const planes = [seen, pictureAt(clip, index)].map((each) => [each.subarray(0, LUMA), each.subarray(LUMA)]);
        return { index, likeness: Math.min(...[0, 1].map((plane) => correlation(planes[0][plane], planes[1][plane]))) };
      });
      const good = matches.every(
        ({ index, likeness }, i) =>
          likeness > 0.97 && (i === 0 || (index - matches[i - 1].index + PERIOD - 1) % PERIOD < PERIOD / 2),
      );
      return good ? undefined : JSON.stringify(matches);
    };
    expect(paths).toHaveLength(5 * 8 + 6 * 11);
    // One medium at a time, or two cores would not keep up.
    for (const isVideo of [true, false]) {
      const own = paths.filter((path) => path.isVideo === isVideo);
      const kind = isVideo ? 'video' : 'audio';
      const toFfmpeg = own.filter(isForFfmpeg);
      const toGstreamer = own.filter((path) => !isForFfmpeg(path));
      const media = toFfmpeg.flatMap(({ port, to }) => mediaLines(kind, port, [to]));
      writeFileSync(file(`${kind}.sdp`), sdpOf('127.0.0.1', 0, [], [], ...media));
      const raw = isVideo ? '-vsync passthrough -pix_fmt yuv420p -f rawvideo' : '-ar 8000 -ac 1 -f s16le';
      const outputs = toFfmpeg.map(({ name }, i) => `-map 0:${i} -threads 1 ${raw} -flush_packets 1 ${name}`);
      const input = `-v error -filter_threads 1 -threads 1 -listen_timeout 120 -protocol_whitelist file,udp,rtp -analyzeduration 1 -fpsprobesize 0`;
      const player = host.start(ffmpeg, words(`${input} -i ${kind}.sdp ${outputs.join(' ')}`));
      const chains = toGstreamer.map(({ name, port, to }) => {
        const [, , reader, rate = 90_000] = { ...VIDEO, ...AUDIO }[to];
        const caps = `application/x-rtp,media=${kind},payload=${TYPES[to]},clock-rate=${rate},encoding-name=${to.toUpperCase()}`;
        const convert = isVideo
          ? 'videoconvert ! video/x-raw,format=I420'
          : 'audioconvert ! audioresample quality=1 ! audio/x-raw,format=S16LE,rate=8000,channels=1';
        return `udpsrc port=${port} caps=${caps} ! ${reader} ! ${convert} ! filesink async=false buffer-mode=2 location=${name}`;
      });
      const pipeline = host.start(gstreamer, words(`-q ${chains.join(' ')}`));
      await vi.waitFor(async () => {
        const bound = await host.shell('ss -Hlun');
        expect(own.filter(({ port }) => !bound.includes(`:${port} `))).toEqual([]);
      }, PATIENCE);
      const senders = [
        studio.start(ffmpeg, senderArguments('FFmpeg', isVideo)),
        studio.start(gstreamer, senderArguments('GStreamer', isVideo)),
      ];
      let faulty = own;
      const programs = [player, pipeline, ...senders];
      const arrived = vi.waitFor(() => {
        const faults = faulty.map((result) => ({ result, fault: faultOf(result) })).filter(({ fault }) => fault);
        faulty = faults.map(({ result }) => result);
        expect(faults.map(({ result, fault }) => `${result.name}: ${fault}`)).toEqual([]);
      }, PATIENCE);
      const endedEarly = await Promise.race([arrived, ...programs.map(({ exited }) => exited)]);
      expect(endedEarly?.stderr).toBeUndefined();
      await Promise.all(programs.map((each) => each.stop('SIGKILL')));
    }
    expect(gateways[0].output.stderr).toContain('H261 unchanged');
  },
);
