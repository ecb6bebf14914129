import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { HALL_VOICE } from '../../src/bridges/voice/hall-format.ts';
import { AUDIENCE } from '../../src/protocol/rungs.ts';
import { openAudioDecoder } from '../../src/transcode/av/audio.ts';
import { hasAv, loadAv } from '../../src/transcode/av/load.ts';
import { VideoDecoder } from '../../src/transcode/av/video-decoder.ts';
import { Client } from '../support/client.ts';
import { decodeH264 } from '../support/ffmpeg.ts';
import { hasTestHosts, testNetwork } from '../support/network.ts';
import { testHall, testNode } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { soon } from '../support/soon.ts';
import { amplitudeAt, joinAll } from '../support/sound.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const [GROUP, AGENTS_GROUP] = ['239.192.7.1', '239.192.7.2'];
const [ADA, OURS] = [1001, 1002];
const SDP = `v=0\no=- 0 0 IN IP4 192.0.2.1\ns=-\nc=IN IP4 ${GROUP}/1\nt=0 0\nm=video 5004 RTP/AVP 31 26\nm=audio 5006 RTP/AVP 0\n`;
/** Each sender is one flat luma level. */
const LEVELS = { 'ada@lab': 48, Annex: 96, Cat: 160, Dan: 208, Grace: 72 };

/** Prints the SSRC that each PLI in the group asks. */
const PLI_WATCH = `
  import { createSocket } from 'node:dgram';
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  socket.on('message', (bytes) => bytes.at(-11) === 206 && console.log(bytes.readUInt32BE(bytes.length - 4)));
  socket.bind(5005, '${GROUP}', () => socket.addMembership('${GROUP}'));`;

test.runIf(ffmpeg && hasAv() && hasTestHosts())(
  "FFmpeg's H.261, JPEG and sound, and an agent's seats and stage, come into a hall and obey its host",
  async (context) => {
    const network = testNetwork(context);
    const [server, studio, stranger] = await Promise.all(
      ['server', 'studio', 'stranger'].map((name) => network.host(name)),
    );
    const agent = studio.amphitheater(
      ...`agent --listen ${studio.ipv4}:6004 --to ${AGENTS_GROUP}:5004 --codec h264 --grid 3x1 --fps 4 --stage grace`.split(
        ' ',
      ),
    );
    const node = await testNode();
    const hall = testHall(node, { lobby: true });
    const host = await Client.join(hall.hostUrl, { name: 'Host' });
    await agent.printed(/a=x-grid:\S+\s/);
    writeFileSync(join(network.folder, 'hall.sdp'), agent.output.stdout);
    const attachments = [
      { kind: 'rtp', id: 'annex', createdAt: 0, name: 'Annex', sdp: SDP },
      { kind: 'rtp', id: 'campus', createdAt: 0, name: 'Campus', sdp: agent.output.stdout },
    ];
    for (const attachment of attachments) await hall.server.ask({ type: 'attach', attachment });
    const settings = { door: await node.door.path(), hall: hall.id, allow: ['239.192.7.0/24', studio.ipv4] };
    const bridge = server.start(process.execPath, [
      ...['--import', import.meta.resolve('tsx'), join(import.meta.dirname, '../support/inward-bridge.ts')],
      JSON.stringify({ ...settings, attachments, ours: OURS }),
    ]);
    const plis = studio.node(PLI_WATCH);
    const send = (name, flags = '') => {
      const frame = Buffer.concat([
        Buffer.from('FRAME\n'),
        Buffer.alloc(80 * 64, LEVELS[name]),
        Buffer.alloc(40 * 64, 128),
      ]);
      writeFileSync(
        join(network.folder, `${name}.y4m`),
        Buffer.concat([Buffer.from('YUV4MPEG2 W80 H64 F1:1\n'), frame, frame]),
      );
      return studio.amphitheater(...`send ${name}.y4m --sdp hall.sdp --loop --size 80x64${flags}`.split(' '));
    };
    const [cat, , grace] = [send('Cat'), send('Dan', ' --affiliation Tübingen'), send('Grace', ' --cname grace')];
    await bridge.printed(/bridging/);

    const play = (from, luma, output) =>
      from.start(
        ffmpeg,
        `-v error -re -f lavfi -i color=s=176x144:r=5,format=yuv420p,lutyuv=y=${luma} ${output}`.split(' '),
      );
    const h261 = (who) => `-map 0 -c:v h261 -g 5 -f_strict experimental ${who} -f rtp rtp://${GROUP}:5004`;
    const sound = `-map 1 -c:a pcm_mulaw -cname ada@lab -rtpflags send_bye -f rtp rtp://${GROUP}:5006`;
    const ada = play(
      studio,
      LEVELS['ada@lab'],
      `-re -f lavfi -i sine=440:r=8000:samples_per_frame=160 ${h261(`-cname ada@lab -ssrc ${ADA} -rtpflags send_bye`)} ${sound}`,
    );
    const jpeg = () =>
      play(studio, LEVELS.Annex, `-pix_fmt yuvj420p -c:v mjpeg -huffman default -f rtp rtp://${GROUP}:5004`);
    const annex = jpeg();
    play(studio, 30, h261(`-cname echo -ssrc ${OURS}`));
    play(stranger, 30, h261('-cname stranger'));

    // They wait in the lobby under their names. The one with no SDES has the attachment's.
    const everyone = Object.keys(LEVELS).sort();
    const waiting = () => host.messages.findLast((message) => message.waiting)?.waiting ?? [];
    await soon(() =>
      expect(
        waiting()
          .map(({ name }) => name)
          .sort(),
      ).toEqual(everyone),
    );
    await host.ask({ type: 'admitAll' });
    const who = (name) => [...host.roster.values()].find((attendee) => attendee.name === name);
    const becomes = (name, fields) => soon(() => expect(who(name)).toMatchObject(fields));
    for (const name of everyone) await becomes(name, { via: 'rtp', camera: true, microphone: name === 'ada@lab' });
    await becomes('Grace', { stage: 0, affiliation: 'Campus' });
    await becomes('Dan', { affiliation: 'Tübingen' });

    host.watchAll();
    await soon(() => {
      const frames = host
        .of('section')
        .filter(({ rung }) => rung === AUDIENCE.id)
        .map(({ frame }) => frame.data);
      const { y } = decodeH264(ffmpeg, frames, { width: 80, height: 32 * 80 }).at(-1);
      const seen = everyone.filter(
        (name) => name !== 'Grace' && Math.abs(y[(80 * who(name).seat + 32) * 80 + 40] - LEVELS[name]) <= 4,
      );
      expect(seen).toEqual(['Annex', 'Cat', 'Dan', 'ada@lab']);
    });
    const av = await loadAv();
    const [stage, voice] = [new VideoDecoder(av, 'VP8'), openAudioDecoder(av, HALL_VOICE)];
    onTestFinished(() => [stage, voice].map((decoder) => decoder.close()));
    const onStage = async (name) => {
      const { frame } = await host.until(() =>
        host.of('stage').find(({ seat, frame }) => seat === who(name).seat && frame.key),
      );
      const { width, height, y } = stage.decode(frame.data);
      expect(Math.abs(y[(width * height + width) / 2] - LEVELS[name])).toBeLessThan(5);
    };
    await onStage('Grace');
    const heard = () => host.of('voice').filter(({ seat }) => seat === who('ada@lab').seat);
    await host.until(() => heard().length >= 15);
    const samples = joinAll(
      heard()
        .slice(0, 15)
        .map(({ frame }) => voice.decode(frame.data).planes[0]),
    );
    expect(amplitudeAt(samples, 440, 48_000)).toBeGreaterThan(0.08);

    const moderate = (name, action) => host.ask({ type: 'moderate', seat: who(name).seat, action });
    await Promise.all([
      moderate('ada@lab', 'mute'),
      moderate('Cat', 'blank'),
      moderate('Grace', 'sendBack'),
      moderate('Annex', 'remove'),
    ]);
    // Starting again, under a new SSRC, does not bring it back.
    await annex.stop('SIGKILL');
    jpeg();
    await soon(() => expect(bridge.output.stderr).toMatch(/Annex is not in the hall: A host has removed you/));
    const asked = plis.output.stdout.length;
    await server.impair({ loss: 0.3 });
    await soon(() => expect(plis.output.stdout.slice(asked)).toContain(`${ADA}\n`));
    await server.impair({ loss: 0 });
    expect([who('ada@lab').microphone, who('Cat').camera, who('Grace').stage]).toEqual([false, false, null]);
    await Promise.all([moderate('ada@lab', 'invite'), moderate('Cat', 'unblank')]);
    await becomes('ada@lab', { microphone: true, stage: 0 });
    await becomes('Cat', { camera: true });
    await onStage('ada@lab');

    await Promise.all([ada, cat, grace].map((sender) => sender.stop()));
    await soon(() => expect([...host.roster.values()].map(({ name }) => name)).toEqual(['Host', 'Dan']));
    expect(waiting()).toEqual([]);
    expect(bridge.output.stderr).toContain('source not allowed');
    expect(bridge.output.stderr).not.toContain('cannot be used');
  },
);
