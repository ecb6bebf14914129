import { describe, expect, test } from 'vitest';
import { CallAudioIn } from '../../../src/bridges/dial-in/audio-in.ts';
import { CallAudioOut } from '../../../src/bridges/dial-in/audio-out.ts';
import { CUES, CuePlayer } from '../../../src/bridges/dial-in/cues.ts';
import { receiverParameters } from '../../../src/bridges/dial-in/formats.ts';
import { MediaLeg } from '../../../src/bridges/dial-in/media-leg.ts';
import { Negotiation } from '../../../src/bridges/dial-in/negotiation.ts';
import { VoiceMixer } from '../../../src/bridges/voice/voice-mixer.ts';
import { KeyToneFilter } from '../../../src/codec/audio/dtmf-tones.ts';
import { audioFormatOf } from '../../../src/codec/audio/formats.ts';
import { formatEndpoint } from '../../../src/net/endpoint.ts';
import { openAudioDecoder, openAudioEncoder } from '../../../src/transcode/av/audio.ts';
import { hasAv, loadAv } from '../../../src/transcode/av/load.ts';
import { seededRandom } from '../../support/random.ts';
import { amplitudeAt, joinAll, tone } from '../../support/sound.ts';
import { LOCAL, PCMA_AND_KEYS, sdp } from './sdp.ts';

function answer(lines, address?: string, negotiation = new Negotiation(LOCAL)) {
  const { agreement, body } = negotiation.answer(Buffer.from(sdp(lines, address)));
  return { ...agreement, text: Buffer.from(body).toString() };
}

describe('offers and answers', () => {
  const ROOM_SYSTEM = [
    'b=AS:512',
    'm=audio 4000 RTP/SAVP 0',
    'm=audio 4002 RTP/AVP 3 100 101 102',
    'a=rtpmap:100 OPUS/48000/2',
    'a=rtpmap:101 telephone-event/8000',
    'a=rtpmap:102 telephone-event/48000',
    'a=rtcp:4999',
    'm=video 4004 RTP/AVP 31',
    'a=content:slides',
    'm=video 4006 RTP/AVPF 34 98 99',
    'b=TIAS:384000',
    'a=rtpmap:98 H264/90000',
    'a=fmtp:98 packetization-mode=2',
    'a=rtpmap:99 H264/90000',
    'a=fmtp:99 profile-level-id=428016; max-fs=3600; sprop-parameter-sets=Z0I=,aM4=',
    'a=rtcp-fb:* ccm fir',
    'm=application 4008 UDP/BFCP *',
  ];
  const streams = (text: string) => text.match(/^m=\w+ \d+/gm);

  test("a room system's streams are answered in their order, and keep it in our next offer", () => {
    const negotiation = new Negotiation(LOCAL);
    const { audio, video, text } = answer(ROOM_SYSTEM, undefined, negotiation);
    expect(streams(text)).toEqual(['m=audio 0', 'm=audio 20000', 'm=video 0', 'm=video 20002', 'm=application 0']);
    expect(text).toContain('RTP/AVP 100 102\r\n');
    expect(text).toContain('RTP/AVPF 99\r\n');
    expect(text).toContain('a=fmtp:99 profile-level-id=428016;packetization-mode=0\r\na=rtcp-fb:* ccm fir\r\n');
    expect(audio.rtcp).toEqual({ address: '192.0.2.9', port: 4999 });
    expect(video).toMatchObject({ kbps: 384, takesPli: false, rtp: { port: 4006 } });
    expect(answer(ROOM_SYSTEM, undefined, negotiation).text).toBe(text);
    const offer = Buffer.from(negotiation.offer()).toString();
    expect(streams(offer)).toEqual(streams(text));
    expect([text, offer].map((each) => /^o=- 7 (\d+)/m.exec(each)[1])).toEqual(['1', '2']);
  });

  test('RFC 3264, 6 and 8.2: an answer keeps the times, and the words of a stream that is not RTP', () => {
    const offer = sdp([...PCMA_AND_KEYS, 'm=image 4002 udptl t38']).replace('t=0 0', 't=3034423619 0');
    const negotiation = new Negotiation(LOCAL);
    for (const body of [negotiation.answer(Buffer.from(offer)).body, negotiation.offer()])
      expect(Buffer.from(body).toString()).toMatch(/\nt=3034423619 0\r\n.*\nm=image 0 udptl t38\r\n/s);
  });

  test('RFC 3264, 8.3.2: our offer gives no new meaning to a payload type that the caller has used', () => {
    const negotiation = new Negotiation(LOCAL);
    const maps = ['96 iLBC/8000', '101 speex/8000', '110 telephone-event/8000', '111 G726-32/8000'];
    answer(['m=audio 4000 RTP/AVP 0 96 101 110 111', ...maps.map((map) => `a=rtpmap:${map}`)], undefined, negotiation);
    answer(['m=audio 4000 RTP/AVP 0'], undefined, negotiation);
    const offer = Buffer.from(negotiation.offer()).toString();
    expect(offer).toContain('RTP/AVP 0 97 9 8 98 99\r\na=rtpmap:0 PCMU/8000\r\na=rtpmap:97 opus/48000/2\r\n');
    expect(Buffer.from(negotiation.offer()).toString()).toBe(offer);
  });

  test('RFC 3264, 8.4: an offer with no address yet is not answered with a hold', () => {
    const { audio, text } = answer(PCMA_AND_KEYS, '0.0.0.0');
    expect([audio.weSend, text.includes('a=sendrecv')]).toEqual([false, true]);
  });

  test('RFC 4587, 7.2: H.261 that names no size is sent as QCIF', () => {
    const sizes = [[], ['a=fmtp:31 CIF=2']].map((fmtp) =>
      receiverParameters(answer([...PCMA_AND_KEYS, 'm=video 4002 RTP/AVP 31', ...fmtp]).video.format),
    );
    expect(sizes).toEqual(['QCIF=1', 'CIF=2']);
  });

  test('RFC 5761, 4: a payload type that would be taken for RTCP is passed over', () => {
    expect(answer(['m=audio 4000 RTP/AVP 72 8', 'a=rtpmap:72 opus/48000/2']).audio.format.encoding).toBe('PCMA');
  });

  test('video is declined when there is no room for it', () => {
    const full = new Negotiation({ ...LOCAL, hasRoomForVideo: () => false });
    expect(answer(ROOM_SYSTEM, undefined, full).text).not.toContain('20002');
  });

  test('a crowded node takes G.711 where it can', () => {
    const chosen = ['9 8', '9'].map((types) => {
      const crowded = new Negotiation({ ...LOCAL, isCrowded: true });
      return answer([`m=audio 4000 RTP/AVP ${types}`], undefined, crowded).audio.format.encoding;
    });
    expect(chosen).toEqual(['PCMA', 'G722']);
  });

  test('a source that never listened is heard, and music on hold is not', () => {
    const negotiation = new Negotiation(LOCAL);
    const heard = ['sendonly', 'sendrecv', 'sendonly', 'recvonly'].map(
      (direction) => answer([...PCMA_AND_KEYS, `a=${direction}`], undefined, negotiation).audio.weReceive,
    );
    expect(heard).toEqual([true, true, false, false]);
    expect(answer(PCMA_AND_KEYS, '0.0.0.0', negotiation).audio).toMatchObject({ weSend: false, weReceive: false });
  });

  test.each([
    [['m=audio 4000 RTP/AVP 18 3 97'], 'line 6: no audio format is supported both ways (G729, GSM, payload type 97)'],
    [['m=audio 4000 RTP/SAVP 0'], 'line 6: RTP/SAVP is not supported'],
    [['m=audio 4000 RTP/AVP 0', 'c=IN IP4 239.1.1.1/1'], 'line 6: the audio needs a unicast address'],
    [['m=video 4000 RTP/AVP 31'], 'a call needs a stream of audio'],
  ])('%j is refused with its cause', (lines, cause) => expect(() => answer(lines)).toThrow(cause));
});

describe('where media goes', () => {
  function leg(address: string) {
    const sent = [];
    const transmit = (channel, _bytes, to) => sent.push(`${channel} ${formatEndpoint(to)}`);
    const media = new MediaLeg({ kind: 'audio', cname: 'c', listener: {}, random: seededRandom(1), transmit }, 0);
    return {
      agree: () => media.follow(answer(PCMA_AND_KEYS, address).audio, '192.0.2.1', 0),
      takes: (from: string, port: number, now = 0) =>
        media.takes('rtp', new Uint8Array(172), { address: from, port }, now),
      send() {
        sent.length = 0;
        media.sender?.sendAudio(new Uint8Array(160), 0, 0, false);
        return [...sent];
      },
    };
  }

  test('nowhere before the ACK, then to the SDP, and never to a third host that sends to us', () => {
    const { agree, takes, send } = leg('192.0.2.9');
    expect([takes('192.0.2.9', 4000), send()]).toEqual([false, []]);
    agree();
    expect([takes('192.0.2.66', 4000), send()]).toEqual([false, ['rtcp 192.0.2.9:4001', 'rtp 192.0.2.9:4000']]);
    expect([takes('192.0.2.9', 7), send()]).toEqual([true, ['rtp 192.0.2.9:7', 'rtp 192.0.2.9:4000']]);
    expect([takes('192.0.2.9', 4000), send()]).toEqual([true, ['rtp 192.0.2.9:4000']]);
  });

  test.each(['203.0.113.5', 'phone.example'])(
    'not to %s, but back through the NAT that the call came by',
    (address) => {
      const { agree, takes, send } = leg(address);
      agree();
      expect(send()).toEqual([]);
      expect([takes('192.0.2.1', 7), takes('192.0.2.1', 8, 1000), send()]).toEqual([true, false, ['rtp 192.0.2.1:7']]);
      expect([takes('192.0.2.1', 8, 3000), send()]).toEqual([true, ['rtp 192.0.2.1:8']]);
    },
  );

  test('a flood is cut off, and a call goes on after it', () => {
    const { agree, takes } = leg('192.0.2.9');
    agree();
    expect(Array.from({ length: 5000 }, () => takes('192.0.2.9', 4000)).filter(Boolean)).toHaveLength(1000);
    expect(takes('192.0.2.9', 4000, 20)).toBe(true);
  });
});

test('the cues differ, play in turn, and press no key if they come back as echo', () => {
  expect(new Set(Object.values(CUES).map(String)).size).toBe(Object.keys(CUES).length);
  const player = new CuePlayer();
  for (const cue of ['lobby', 'recording', ...Object.keys(CUES).filter((name) => !/^(lobby|recording)$/.test(name))]) {
    player.play(cue);
  }
  const sound = player.over(new Float32Array(15 * 8000), 8000);
  expect(player.isIdle).toBe(true);
  expect(amplitudeAt(sound.subarray(0, 4800), 392, 8000)).toBeCloseTo(0.2, 1);
  expect(amplitudeAt(sound.subarray(6400, 10_400), 1400, 8000)).toBeCloseTo(0.2, 1);
  new KeyToneFilter(8000, (key) => expect.unreachable(key)).process(sound);
});

describe.runIf(hasAv())('sound', () => {
  /** What a caller in seat 1 and one in seat 2 hear, when the first says `sound` and the second nothing. */
  async function converse(name: string, sound: (rate: number, from: number, count: number) => Float32Array) {
    const av = await loadAv();
    const [encoding, clockRate, channels = 1] = name.split('/');
    const described = { payloadType: 96, encoding, clockRate: Number(clockRate), channels: Number(channels) };
    const format = audioFormatOf(described);
    const [mixer, encoder, rate] = [new VoiceMixer(av), openAudioEncoder(av, format), format.sampleRate];
    let [now, keys, said] = [1000, '', 0];
    const audioIn = new CallAudioIn(av, {
      pressed: (key) => (keys += key),
      said: (record) => mixer.push({ ...record, seat: 1 }, now),
    });
    const ears = [1, 2].map((seat) => ({ seat, audioOut: new CallAudioOut(av), packets: [] }));
    for (const { audioOut } of ears) audioOut.use(described);
    for (; now < 2000; now += 20) {
      const count = 2 * Math.round(((now - 980) * rate) / 2000) - said;
      const payload = encoder.encode([sound(rate, said, count)]);
      audioIn.hear(payload, described, 980 + (1000 * said) / rate, now);
      said += count;
      const mix = mixer.mix(now - 20);
      for (const { seat, audioOut, packets } of ears) {
        const sendAudio = (bytes, timestamp, _now, marker) => packets.push({ bytes, timestamp, marker });
        audioOut.play(mix, seat, { sendAudio }, now - 20, now);
      }
    }
    const [own, other] = ears.map(({ packets }) => {
      const decoder = openAudioDecoder(av, format);
      const samples = joinAll(packets.map(({ bytes }) => decoder.decode(bytes).planes[0]));
      decoder.close();
      return samples;
    });
    for (const part of [mixer, encoder, audioIn, ...ears.map(({ audioOut }) => audioOut)]) part.close();
    return { own, other, keys, rate, packets: ears[1].packets, format };
  }

  const FORMATS = 'PCMU/8000 PCMA/8000 G722/8000 opus/48000/2 DVI4/8000 DVI4/11025 DVI4/22050 VDVI/8000 L16/44100/2';
  test.each(FORMATS.split(' '))('in %s the others hear a caller, and the caller does not', async (name) => {
    const { own, other, rate, packets, format } = await converse(name, (...at) => tone(500, ...at, 0.3));
    expect(amplitudeAt(other.subarray(rate / 2), 500, rate)).toBeGreaterThan(0.25);
    expect(amplitudeAt(own, 500, rate)).toBeLessThan(0.002);
    expect(packets.filter(({ marker }) => marker)).toEqual([packets[0]]);
    expect(Math.max(...packets.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(1200);
    const span = (packets.at(-1).timestamp - packets[0].timestamp) / format.clockRate;
    expect(Math.abs(span - 0.98)).toBeLessThan(0.025);
  });

  test.each(['PCMU/8000', 'G722/8000'])(
    'in %s a key is read from its tones, which the hall never hears',
    async (name) => {
      const { other, keys } = await converse(name, (rate, from, count) => {
        const [low, high] = [770, 1477].map((hz) => tone(hz, rate, from, count, 0.2));
        return low.map((sample, i) => (from + i > 0.213 * rate && from + i < 0.4 * rate ? sample + high[i] : 0));
      });
      expect(keys).toBe('6');
      expect(other.reduce((most, sample) => Math.max(most, Math.abs(sample)))).toBeLessThan(0.01);
    },
  );
});
