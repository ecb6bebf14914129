/** The gateway between test hosts: the recipes of its page, twins, IVS, unicast, and a real sender's key frames. */
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, test, vi } from 'vitest';
import { isRtcp, parseRtp } from '../../src/net/rtp/packet.ts';
import { parseRtcp } from '../../src/net/rtp/rtcp.ts';
import { BIN } from '../support/command.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { correlation, sdpOf } from '../support/gateway.ts';
import { type Host, hasTestHosts, Network } from '../support/network.ts';
import { findProgram } from '../support/outside.ts';
import { amplitudeAt, fromS16 } from '../support/sound.ts';

const [ffmpeg = '', gstreamer = ''] = [findProgram('ffmpeg'), findProgram('gstreamer')];
const PATIENCE = { timeout: 90_000, interval: 200 };
const PAGE = readFileSync(join(import.meta.dirname, '../../docs/rtp/gateway.md'), 'utf8');
const words = (text: string) => text.trim().split(/\s+/);

/** Listens at each ADDRESS:PORT, and keeps what comes. */
async function listen(host: Host, ...places: string[]) {
  const listener = host.node(`
    import { createSocket } from 'node:dgram';
    import { once } from 'node:events';
    for (const place of ${JSON.stringify(places)}) {
      const [address, port] = place.split(':');
      const socket = createSocket({ type: 'udp4', reuseAddr: true });
      await once(socket.bind(port, address), 'listening');
      if (address.startsWith('239.')) socket.addMembership(address);
      socket.on('message', (bytes, from) => console.log(place, from.address, bytes.subarray(0, 200).toString('hex')));
    }
    console.log('listening');`);
  await listener.printed(/listening/);
  const at = (place: string) =>
    listener.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => line.split(' '))
      .filter(([to]) => to === place)
      .map(([, from, hex]) => ({ from, bytes: Buffer.from(hex, 'hex') }));
  return {
    rtp: (place: string) => at(place).flatMap(({ from, bytes }) => (isRtcp(bytes) ? [] : { from, ...parseRtp(bytes) })),
    rtcp: (place: string) => at(place).flatMap(({ bytes }) => parseRtcp(bytes)),
  };
}

describe.runIf(ffmpeg && gstreamer && hasTestHosts()).concurrent('the gateway', () => {
  let made: Network | undefined;
  const network = () => {
    made ??= new Network();
    return made;
  };
  const file = (name: string) => join(network().folder, name);
  const hosts = (...names: string[]) => Promise.all(names.map((name) => network().host(name)));
  afterAll(() => made?.close());

  /** Saves the files of a section of the page, and gives a way to run each of its commands. */
  function recipe(title: string, host: Host) {
    const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(title)) ?? '';
    for (const [, name, text] of section.matchAll(/Save this as `(.+)`:\s+```sdp\n([^`]+)```/g))
      writeFileSync(file(name), text);
    const lines = /```sh\n([^`]+)\n```/.exec(section)?.[1].split('\n') ?? [];
    return lines.map(
      (line) => () =>
        host.start('sh', ['-c', `exec ${line.replace(/^amphitheater/, `"${process.execPath}" "${BIN}"`)}`]),
    );
  }

  test('takes FFmpeg to a player on one computer, as its page says', async ({ expect }) => {
    const [host] = await hosts('laptop');
    const picture = '-f lavfi -i smptebars=s=qcif:r=10:d=10';
    runFfmpeg(ffmpeg, [
      ...words(`${picture} -f lavfi -i sine=700:d=10 -preset ultrafast -pix_fmt yuv420p`),
      file('talk.mp4'),
    ]);
    const [send, carry, play] = recipe('From FFmpeg', host);
    const sender = send();
    await vi.waitFor(() => expect(readFileSync(file('camera.sdp'), 'utf8')).toContain('opus'), PATIENCE);
    const gateway = carry();
    await gateway.printed(/running/);
    await vi.waitFor(() => expect(gateway.output.stderr).toContain('H264 to VP8'), PATIENCE);
    await vi.waitFor(async () => {
      rmSync(file('seen.mkv'), { force: true });
      await play().exited;
      const read = (options: string) => runFfmpeg(ffmpeg, ['-i', file('seen.mkv'), ...words(options), '-']).output;
      const bars = runFfmpeg(ffmpeg, words(`${picture} -frames 1 -f rawvideo -`)).output;
      expect(correlation(read('-frames:v 1 -f rawvideo'), bars)).toBeGreaterThan(0.99);
      expect(amplitudeAt(fromS16(read('-f s16le'))[0], 700, 8000)).toBeGreaterThan(0.08);
    }, PATIENCE);
    await sender.stop('SIGKILL');
    const { status, stderr } = await gateway.stop();
    expect([status, stderr.match(/carrying/g)?.length]).toEqual([0, 2]);
  });

  test('joins two groups with GStreamer on both, as its page says', async ({ expect }) => {
    const [host] = await hosts('campus');
    const [send, carry, play] = recipe('Between two multicast groups', host);
    const gateway = carry();
    await gateway.printed(/running/);
    const sender = send();
    const reference =
      'videotestsrc num-buffers=1 ! video/x-raw,format=GRAY8,width=352,height=288 ! filesink location=bars.y';
    await host.start(gstreamer, words(reference)).exited;
    await vi.waitFor(async () => {
      expect((await play().exited).status).toBe(0);
      const seen = runFfmpeg(ffmpeg, ['-i', file('seen.png'), ...words('-pix_fmt gray -f rawvideo -')]).output;
      // The upper half has the bars, and none of the noise.
      const middle = (bytes: Uint8Array) => bytes.subarray(352 * 40, 352 * 144);
      expect(seen).toHaveLength(352 * 288);
      expect(correlation(middle(seen), middle(readFileSync(file('bars.y'))))).toBeGreaterThan(0.95);
    }, PATIENCE);
    await Promise.all([sender.stop(), gateway.stop()]);
  });

  test('has a twin that neither loops nor duplicates, and takes over, towards an IVS side', async ({ expect }) => {
    const [studio, ...twins] = await hosts('studio', 'one', 'two');
    writeFileSync(file('a.sdp'), sdpOf('239.255.30.1', 5004, ['JPEG'], ['PCMU']));
    writeFileSync(file('ivs.sdp'), sdpOf('239.255.30.2', 5004, ['JPEG'], ['DVI4'], 'a=x-ivs:5008 5009'));
    const [a, b, control, reports] = ['239.255.30.1:5006', '239.255.30.2:5006', '239.255.30.2:5008', '0.0.0.0:5009'];
    const heard = await listen(studio, a, b, control, reports, '239.255.30.1:5004');
    const voice = '-re -f lavfi -i sine=r=8000:samples_per_frame=320 -c:a pcm_mulaw -ssrc 7 -cname ada@studio';
    const picture =
      'videotestsrc is-live=true ! video/x-raw,format=I420,width=32,height=32,framerate=5/1 ! jpegenc ! rtpjpegpay ssrc=8';
    studio.start(ffmpeg, words(`-v error ${voice} -f rtp rtp://${a}`));
    studio.start(gstreamer, words(`-q ${picture} ! udpsink host=239.255.30.2 port=5004`));
    const gateways = twins.map((host) => host.amphitheater('gateway', 'a.sdp', 'ivs.sdp'));
    await Promise.all(gateways.map((gateway) => gateway.printed(/running/)));
    // A starved gateway may answer its twin late, so what counts is that they settle.
    await vi.waitFor(() => {
      const latest = heard.rtp(b).slice(-60);
      expect([
        new Set(latest.map(({ from }) => from)).size,
        new Set(latest.map(({ timestamp }) => timestamp)).size,
      ]).toEqual([1, 60]);
    }, PATIENCE);
    const first = twins.findIndex(({ ipv4 }) => ipv4 === heard.rtp(b).at(-1)?.from);
    await gateways[first].stop('SIGKILL');
    await vi.waitFor(() => {
      expect(
        heard
          .rtp(b)
          .slice(-20)
          .map(({ from }) => from),
      ).toEqual(new Array(20).fill(twins[1 - first].ipv4));
      expect(heard.rtcp(control)).toContainEqual({
        type: 'sdes',
        chunks: [{ ssrc: 7, description: { cname: 'ada@studio' } }],
      });
      expect(heard.rtcp(reports)).toContainEqual(
        expect.objectContaining({ blocks: [expect.objectContaining({ ssrc: 8 })] }),
      );
    }, PATIENCE);
    expect(new Set(heard.rtp(a).map(({ from }) => from))).toEqual(new Set([studio.ipv4]));
    expect(new Set(heard.rtp(b).map(({ ssrc, payloadType }) => `${ssrc} ${payloadType}`))).toEqual(new Set(['7 5']));
    expect(new Set(heard.rtp('239.255.30.1:5004').map(({ ssrc }) => ssrc))).toEqual(new Set([8]));
    expect(heard.rtcp(control).filter((packet) => packet.type === 'report' && packet.sender)).toEqual([]);
  });

  test('joins two hosts that use one port both ways, and gets a key frame from GStreamer by asking', async ({
    expect,
  }) => {
    const [left, right, middle] = await hosts('left', 'right', 'middle');
    writeFileSync(file('left.sdp'), sdpOf(left.ipv4, 5004, ['VP8'], ['PCMA']));
    writeFileSync(file('right.sdp'), sdpOf(right.ipv4, 5004, ['JPEG'], ['PCMU']));
    const [onLeft, onRight] = [await listen(left, '0.0.0.0:5006'), await listen(right, '0.0.0.0:5004', '0.0.0.0:5006')];
    // Its only key frame of its own accord is sent before there is a gateway.
    left.start(
      gstreamer,
      words(`
      -q rtpbin name=bin rtp-profile=avpf videotestsrc is-live=true pattern=ball ! video/x-raw,width=64,height=64,framerate=10/1
      ! vp8enc deadline=1 keyframe-mode=disabled keyframe-max-dist=100000 ! tee name=tee ! queue ! rtpvp8pay pt=97 ssrc=5
      ! application/x-rtp,rtcp-fb-nack-pli=true ! bin.send_rtp_sink_0
      tee. ! queue ! multifilesink location=vp8-%d async=false
      bin.send_rtp_src_0 ! udpsink host=${middle.ipv4} port=5004 async=false
      bin.send_rtcp_src_0 ! udpsink host=${middle.ipv4} port=5005 sync=false async=false udpsrc port=5005 ! bin.recv_rtcp_sink_0`),
    );
    right.start(
      gstreamer,
      words(`-q audiotestsrc is-live=true ! mulawenc ! rtppcmupay ssrc=6 ! udpsink host=${middle.ipv4} port=5006`),
    );
    await vi.waitFor(() => expect(existsSync(file('vp8-5'))).toBe(true), PATIENCE);
    middle.amphitheater('gateway', 'left.sdp', 'right.sdp');
    await vi.waitFor(() => {
      expect(onRight.rtp('0.0.0.0:5004').at(5)).toMatchObject({ ssrc: 5, payloadType: 26 });
      expect(onLeft.rtp('0.0.0.0:5006').at(5)).toMatchObject({ ssrc: 6, payloadType: 8 });
    }, PATIENCE);
    expect(onRight.rtp('0.0.0.0:5006')).toEqual([]);
  });
});
