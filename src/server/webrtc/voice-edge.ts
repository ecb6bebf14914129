import { VOICE_RATE } from '../../codec/frames.ts';
import { isRtcp, parseRtp } from '../../net/rtp/packet.ts';
import { readNoted, writeNoted } from '../../net/rtp/payloads/opus-note.ts';
import { ReceiveStatistics } from '../../net/rtp/receive-statistics.ts';
import { writeRtcp } from '../../net/rtp/rtcp.ts';
import { VoiceSlot } from '../../net/webrtc/voice-slot.ts';
import { type RecordOf, writeBundle } from '../../protocol/records.ts';
import { type Listeners, OWN } from '../../protocol/route.ts';
import {
  MICROPHONE_TRACK,
  PRIVATE_TRACK,
  PULSE_EVERY_MS,
  PULSE_TRACK,
  REPEAT_MS,
  SLOT_TRACKS,
  type TrackSpec,
} from '../../protocol/tracks.ts';
import type { RtcClient } from './client.ts';
import type { RtcPeer } from './peer-connection.ts';

const REPORT_EVERY_MS = 500;
/**
 * In 256ths. A browser adds FEC only for the loss that it is told of, and the node's own count knows nothing of the
 * listeners' links, so it reports no less than a tenth. The cumulative count, which steers the bit rate, is true.
 */
const LEAST_FRACTION_LOST = 26;
/** An Opus packet of 20 ms with nothing in it. */
const NO_SOUND = Uint8Array.of(0xf8);

/** Voice over one client's WebRTC connection, both ways. */
export class VoiceEdge {
  readonly #client: RtcClient;
  readonly #peer: RtcPeer;
  readonly #slots = SLOT_TRACKS.map((track) => new VoiceSlot(track));
  readonly #private = new VoiceSlot(PRIVATE_TRACK);
  readonly #pulse = new VoiceSlot(PULSE_TRACK);
  /** What has lately gone out, oldest first, in case UDP has failed unnoticed. */
  readonly #sent: { record: RecordOf<'voice'>; at: number }[] = [];
  #sentAt = 0;
  #pulsedAt = 0;
  /** The capture time of the newest frame that came this way, and of the one that the client was last told of. */
  #receivedUntil = 0;
  #toldUntil = 0;

  constructor(client: RtcClient, peer: RtcPeer) {
    this.#client = client;
    this.#peer = peer;
    this.#listen(MICROPHONE_TRACK, 'hall');
    this.#listen(PRIVATE_TRACK, 'group');
  }

  /** `payload` is the record as `writeNoted` gives it. */
  send(slot: number | 'private', record: RecordOf<'voice'>, payload: Uint8Array, now: SteadyTime): void {
    const stream = slot === 'private' ? this.#private : this.#slots[slot];
    this.#peer.send(stream.track.mid, stream.packet(record, payload, now));
    this.#sentAt = now;
    this.#sent.push({ record, at: now });
    this.#forgetOld(now);
  }

  /** Called twice in each `PULSE_EVERY_MS`. A pulse fills a silence, and says how far the client's voice has come. */
  pulse(now: SteadyTime): void {
    const since = this.#receivedUntil === this.#toldUntil ? this.#sentAt : this.#pulsedAt;
    if (now - since < 0.75 * PULSE_EVERY_MS) return;
    this.#sentAt = this.#pulsedAt = now;
    this.#toldUntil = this.#receivedUntil;
    const frame = { level: 127, last: true, capturedAt: this.#receivedUntil, data: NO_SOUND };
    const pulse = { ...OWN, to: 'hall', frame } as const;
    this.#peer.send(PULSE_TRACK.mid, this.#pulse.packet(pulse, writeNoted(pulse), now));
  }

  /** The client drops the frames that it has had. */
  repeatBySocket(now: SteadyTime): void {
    this.#forgetOld(now);
    this.#client.sendVoice(writeBundle(this.#sent.splice(0).map(({ record }) => record)));
  }

  #forgetOld(now: SteadyTime): void {
    while (this.#sent.length > 0 && now - this.#sent[0].at > REPEAT_MS) this.#sent.shift();
  }

  /** The track alone says whom a frame is for, whatever its note claims. */
  #listen(track: TrackSpec, to: Listeners): void {
    let statistics: ReceiveStatistics | undefined;
    let reportedAt = Number.NEGATIVE_INFINITY;
    this.#peer.listen(track.mid, (bytes) => {
      if (isRtcp(bytes)) return;
      const now = performance.now();
      const { ssrc, sequenceNumber, timestamp, payload } = parseRtp(bytes);
      statistics ??= new ReceiveStatistics(sequenceNumber);
      if (statistics.count(sequenceNumber) === 'restart') statistics = new ReceiveStatistics(sequenceNumber);
      statistics.time(timestamp, (now * VOICE_RATE) / 1000);
      const { frame } = readNoted(payload);
      this.#receivedUntil = frame.capturedAt;
      this.#client.peer.deliver({ kind: 'voice', ...OWN, to, frame });
      if (now - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = now;
      const report = statistics.report();
      const fractionLost = Math.max(LEAST_FRACTION_LOST, report.fractionLost);
      const block = { ssrc, ...report, fractionLost, lastSenderReport: 0, delaySinceSenderReport: 0 };
      this.#peer.send(track.mid, writeRtcp([{ type: 'report', ssrc: track.ssrc, blocks: [block] }]));
    });
  }
}
