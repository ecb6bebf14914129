/** What a caller says and keys. The keys go to the attendant, and the rest to the hall. It has no clock. */

import { TokenBucket } from '../../base/token-bucket.ts';
import { KeyToneFilter } from '../../codec/audio/dtmf-tones.ts';
import { type AudioFormat, audioFormatOf, canDecode, sameAudioFormat } from '../../codec/audio/formats.ts';
import { durationMs, withChannels } from '../../codec/audio/pcm.ts';
import { isRtcp, parseRtp, RtpError } from '../../net/rtp/packet.ts';
import { KeyEvents } from '../../net/rtp/payloads/dtmf.ts';
import type { MediaFormat } from '../../net/sdp/sdp.ts';
import type { RecordOf } from '../../protocol/records.ts';
import { type AudioDecoder, openAudioDecoder } from '../../transcode/av/audio.ts';
import type { Av } from '../../transcode/av/load.ts';
import { HallMicrophone } from '../voice/hall-microphone.ts';
import type { KeyWay } from './auto-attendant.ts';
import { isKeyEvents } from './formats.ts';
import { SOUND_MS } from './limits.ts';

/** A phone that leaves out silence just stops sending. */
const IDLE_MS = 200;

export interface MouthpieceListener {
  pressed(key: string, way: KeyWay, now: WallTime): void;
  said(record: RecordOf<'voice'>): void;
}

export class CallAudioIn {
  readonly #av: Av;
  readonly #listener: MouthpieceListener;
  readonly #microphone: HallMicrophone;
  readonly #events = new KeyEvents();
  readonly #allowance = new TokenBucket(SOUND_MS);
  #chain: { format: AudioFormat; decoder: AudioDecoder; filter: KeyToneFilter } | undefined;
  #now = 0;
  #idleAt = Number.POSITIVE_INFINITY;

  constructor(av: Av, listener: MouthpieceListener) {
    this.#av = av;
    this.#listener = listener;
    this.#microphone = new HallMicrophone(av, (record) => listener.said(record));
  }

  /** Takes each datagram as it comes. Gateways often number key events apart from the sound, or out of sequence. */
  findKey(bytes: Uint8Array, formatOf: (payloadType: number) => MediaFormat | undefined, now: WallTime): void {
    const format = isRtcp(bytes) ? undefined : formatOf(bytes[1] & 0x7f);
    if (!format || !isKeyEvents(format)) return;
    try {
      const keys = this.#events.read(parseRtp(bytes));
      this.#chain?.filter.silence();
      for (const key of keys) this.#listener.pressed(key, 'event', now);
    } catch (error) {
      if (!(error instanceof RtpError)) throw error;
    }
  }

  /** Takes packets in order. `capturedAt` is undefined while the hall is not listening. */
  hear(payload: Uint8Array, described: MediaFormat, capturedAt: number | undefined, now: WallTime): void {
    const format = audioFormatOf(described);
    if (!format || !canDecode(format)) return;
    if (!this.#chain || !sameAudioFormat(this.#chain.format, format)) {
      // A change of format costs as much as a second of sound, so that nobody can make it with every packet.
      if (!this.#allowance.take(1000, now)) return;
      this.#chain?.decoder.close();
      const filter = new KeyToneFilter(format.sampleRate, (key) => this.#listener.pressed(key, 'tone', this.#now));
      this.#chain = { format, filter, decoder: openAudioDecoder(this.#av, format) };
    }
    const { decoder, filter } = this.#chain;
    const pcm = decoder.decode(payload);
    if (!pcm || !this.#allowance.take(durationMs(pcm), now)) return;
    this.#now = now;
    const samples = filter.process(withChannels(pcm.planes, 1)[0]);
    if (capturedAt === undefined) return;
    this.#microphone.push({ rate: pcm.rate, planes: [samples] }, capturedAt - filter.delayMs);
    this.#idleAt = now + IDLE_MS;
  }

  tick(now: WallTime): void {
    if (now < this.#idleAt) return;
    this.#idleAt = Number.POSITIVE_INFINITY;
    this.#microphone.flush();
  }

  close(): void {
    this.#chain?.decoder.close();
    this.#microphone.close();
  }
}
