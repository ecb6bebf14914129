import { Drops, Networks } from '../../../io/guards.ts';
import { RtpLink } from '../../../io/rtp-link.ts';
import { type Announcement, announce } from '../../../io/sap.ts';
import { clock, localAddressFor, type NetworkOptions } from '../../../io/udp.ts';
import type { LocalStream } from '../../../net/rtp/local-stream.ts';
import type { MediaFormat } from '../../../net/sdp/sdp.ts';
import type { AttachmentOf } from '../../../protocol/attachments.ts';
import type { JobSettings } from '../../job.ts';
import { endpointOf, MAX_OUT_STREAMS, numberFor, type Out, outboundSdp, streamName, VOICE_STREAM } from './sdp.ts';

/**
 * Every attachment of a hall sends under the same SSRCs, so any of them knows the hall's own streams when they come
 * back, and no two can feed each other.
 */
export function ssrcsOf(hall: string): number[] {
  return Array.from({ length: MAX_OUT_STREAMS }, (_, stream) => numberFor('ssrc', hall, stream));
}

/** The sockets on an attachment's group, and its announcement. Call one method at a time. */
export class OutGroup {
  readonly #attachment: AttachmentOf<'rtp'> & { readonly out: Out };
  readonly #ssrcs: readonly number[];
  readonly #network: NetworkOptions;
  readonly #links: RtpLink[] = [];
  readonly #streams: LocalStream[] = [];
  #announcement: Announcement | undefined;
  #version = 0;

  constructor({ hall, attachment, allow }: JobSettings['rtp'], out: Out) {
    this.#attachment = { ...attachment, out };
    this.#ssrcs = ssrcsOf(hall);
    this.#network = { ttl: out.ttl, allow: new Networks(allow), drops: new Drops() };
  }

  /** After a collision a stream has another SSRC than `ssrcsOf` gives. */
  sends(ssrc: number): boolean {
    return this.#streams.some((stream) => stream.ssrc === ssrc);
  }

  async open(number: number, { payloadType, clockRate }: MediaFormat, onKeyRequest?: () => void): Promise<LocalStream> {
    const { id, name, out } = this.#attachment;
    const link = await RtpLink.open({
      network: this.#network,
      to: endpointOf(out, number),
      // One CNAME tells receivers to play the streams in step.
      description: { cname: `hall-${numberFor('cname', id).toString(16)}`, tool: 'amphitheater' },
      clockRateOf: () => undefined,
      listener: { onKeyRequest },
    });
    this.#links.push(link);
    const description = { name: `${name}: ${streamName(number)}` };
    const stream = link.session.addStream({ payloadType, clockRate, description, ssrc: this.#ssrcs[number] }, clock());
    this.#streams.push(stream);
    return stream;
  }

  async announce(title: string, sections: number): Promise<void> {
    const to = endpointOf(this.#attachment.out, VOICE_STREAM);
    // By the clock, so that a job that starts again outranks what listeners remember.
    this.#version = Math.max(this.#version + 1, Date.now());
    const state = { title, sections, source: await localAddressFor(to), version: this.#version };
    const sdp = outboundSdp(this.#attachment, state) as string;
    if (this.#announcement) this.#announcement.change(sdp);
    else this.#announcement = await announce(sdp, to.address, this.#network);
  }

  /** Withdraws the announcement, and says BYE on each stream. */
  async close(): Promise<void> {
    await Promise.all([this.#announcement?.close(), ...this.#links.map((link) => link.close())]);
  }
}
