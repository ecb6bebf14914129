/** sipp and baresip as callers on a test host. */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { interleave } from '../../src/codec/audio/pcm.ts';
import type { Host, Network } from './network.ts';
import { fromS16, tone } from './sound.ts';

const WAV_HEADER_BYTES = 44;
let phones = 0;

/** A folder, and twenty ports from `port` on, that no other phone has. */
function newPhone(network: Network): { folder: string; port: number } {
  const folder = join(network.folder, `phone${++phones}`);
  mkdirSync(folder);
  return { folder, port: 30_000 + 20 * phones };
}

/** The steps of a sipp scenario. */
export const step = {
  /** Only the first INVITE is not `inDialog`. */
  send(method: string, cseq: number, { headers = [], body = '', inDialog = true } = {}): string {
    const lines = [
      `${method} ${inDialog ? '[next_url]' : 'sip:[service]@[remote_ip]:[remote_port]'} SIP/2.0`,
      'Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]',
      'From: [caller];tag=[pid]',
      `To: <sip:[service]@[remote_ip]>${inDialog ? '[peer_tag_param]' : ''}`,
      'Call-ID: [call_id]',
      `CSeq: ${cseq} ${method}`,
      'Contact: <sip:phone@[local_ip]:[local_port]>',
      'Max-Forwards: 70',
      ...headers,
      ...(body.startsWith('v=0') ? ['Content-Type: application/sdp'] : []),
      'Content-Length: [len]',
    ];
    return `<send${method === 'ACK' ? '' : ' retrans="500"'}><![CDATA[\n${lines.join('\n')}\n\n${body}\n]]></send>`;
  },
  sdp: (lines: string[], address = '[local_ip]') =>
    ['v=0', 'o=- 1 1 IN IP4 [local_ip]', 's=-', `c=IN IP4 ${address}`, 't=0 0', ...lines].join('\n'),
  /** The response must match `pattern`, and the match is logged. */
  expect: (status: number, pattern = 'SIP') => `<recv response="100" optional="true"/>
    <recv response="${status}" rrs="true"><action>
      <ereg regexp="${pattern}" search_in="msg" check_it="true" assign_to="found"/><log message="[$found]"/>
    </action></recv>`,
  pause: (ms: number) => `<pause milliseconds="${ms}"/>`,
  play: (capture: string) => `<nop><action><exec play_pcap_audio="${capture}"/></action></nop>`,
  /** Goes on once this file, which must exist, says `go`. sipp ends the file's text only if a literal follows it. */
  awaitFile: (path: string) => `<label id="waiting"/><pause milliseconds="100"/>
    <nop next="waiting" test="early"><action>
      <assignstr assign_to="said" value="[file name=${path}]."/><strcmp assign_to="order" variable="said" value="go."/>
      <test assign_to="early" variable="order" compare="not_equal" value="0"/>
    </action></nop>`,
  /** Waits to be hung up on, with a reason that matches. */
  awaitBye: (reason: string) => `<recv request="BYE"><action>
      <ereg regexp="${reason}" search_in="hdr" header="Reason:" check_it="true" assign_to="found"/>
    </action></recv>
    <send><![CDATA[\nSIP/2.0 200 OK\n[last_Via:]\n[last_From:]\n[last_To:]\n[last_Call-ID:]\n[last_CSeq:]\nContent-Length: 0\n\n]]></send>`,
};

/** Makes one call. `steps` is given the phone's audio port; the even ports from 4 above it are free too. */
export function sipp(
  network: Network,
  host: Host,
  { to, user, caller = '<sip:+15550100@pbx.example>', transport = 'u1' },
  steps: (port: number) => string[],
) {
  const { folder, port } = newPhone(network);
  const [scenario, log] = [join(folder, 'call.xml'), join(folder, 'log')];
  writeFileSync(scenario, `<?xml version="1.0"?>\n<scenario name="call">\n${steps(port).join('\n')}\n</scenario>\n`);
  const process = host.start('sipp', [
    ...['-sf', scenario, '-s', user, '-key', 'caller', caller, '-t', transport, '-m', '1', '-nostdin'],
    ...['-i', host.ipv4, '-p', `${port + 10}`, '-mp', `${port}`, '-trace_logs', '-log_file', log],
    // Over TCP sipp would take a repeated 200 for a fault. It also lets the node's own requests pass.
    ...['-default_behaviors', 'all,-abortunexp', '-timeout', '150', '-timeout_error', to],
  ]);
  return { ...process, port, log: () => (existsSync(log) ? readFileSync(log, 'utf8') : '') };
}

/** One second, over and over. */
function wav(second: Float32Array, seconds: number): Buffer {
  const rate = second.length;
  const header = Buffer.from('RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0........\x02\0\x10\0data....', 'latin1');
  header.writeUInt32LE(36 + 2 * rate * seconds, 4);
  header.writeUInt32LE(rate, 24);
  header.writeUInt32LE(2 * rate, 28);
  header.writeUInt32LE(2 * rate * seconds, 40);
  return Buffer.concat([header, ...Array(seconds).fill(new Uint8Array(interleave([second]).buffer))]);
}

/** Calls `address`, and hums `hz` into the call. `codec` is such as `G722/16000`. With `video` it also sends coloured bars in VP8. */
export function baresip(network: Network, host: Host, { address, name, codec, hz, video = false, own = undefined }) {
  const { folder, port: free } = newPhone(network);
  const { address: local, port } = own ?? { address: host.ipv4, port: free };
  const rate = Number(codec.split('/')[1]);
  writeFileSync(join(folder, 'hum.wav'), wav(tone(hz, rate, 0, rate, 0.25), 180));
  const modules = ['stdio', 'g711', 'g722', 'opus', 'aufile', 'aubridge', 'sndfile'];
  const config = [
    ...[`sip_listen ${local}:${port + 10}`, `rtp_ports ${port}-${port + 9}`, `net_interface ${local}`],
    ...[`audio_source aufile,${folder}/hum.wav`],
    ...['audio_player aubridge,speaker', 'audio_alert aubridge,bell', `snd_path ${folder}`, 'opus_stereo no'],
    ...['opus_sprop_stereo no', 'video_source fakevideo,bars', 'video_display fakevideo,none', 'video_size 320x240'],
    ...['video_fps 10', 'module_path /usr/lib/baresip/modules'],
    ...[...modules, ...(video ? ['vp8', 'fakevideo', 'snapshot'] : [])].map((module) => `module ${module}.so`),
    ...['module_tmp account.so', 'module_app menu.so'],
  ];
  writeFileSync(join(folder, 'config'), `${config.join('\n')}\n`);
  writeFileSync(join(folder, 'accounts'), `"${name}" <sip:${port}@${host.ipv4}>;regint=0;audio_codecs=${codec}\n`);
  const process = host.start('baresip', ['-4', '-f', folder, '-e', `/dial ${address}`], { stdio: 'pipe', cwd: folder });
  const command = (line: string) => void process.child.stdin.write(`/${line}\n`);
  return {
    ...process,
    folder,
    command,
    /** By RFC 4733, at a finger's pace. */
    async press(keys: string) {
      for (const key of keys) {
        command(`sndcode ${key}`);
        await new Promise((resolve) => setTimeout(resolve, 200));
      }
    },
    /** All that it has decoded so far. */
    heard(): { samples: Float32Array; rate: number } {
      const file = readdirSync(folder).find((each) => each.endsWith('-dec.wav'));
      const bytes = file ? readFileSync(join(folder, file)) : Buffer.alloc(0);
      if (bytes.length < WAV_HEADER_BYTES) return { samples: new Float32Array(0), rate: 8000 };
      const [channels, rate] = [bytes.readUInt16LE(22), bytes.readUInt32LE(24)];
      const end = bytes.length - ((bytes.length - WAV_HEADER_BYTES) % (2 * channels));
      return { samples: fromS16(bytes.subarray(WAV_HEADER_BYTES, end), channels)[0], rate };
    },
  };
}
