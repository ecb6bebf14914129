import type { MediaFormat } from '../../net/sdp/sdp.ts';

const DYNAMIC = Array.from({ length: 32 }, (_, n) => 96 + n);

/** H.264 with other parameters is another format. */
function meaningOf({ encoding = '', clockRate, parameters }: MediaFormat): string {
  return [encoding.toLowerCase(), clockRate, /^H264$/i.test(encoding) && parameters].join();
}

/** What a stream's payload types have stood for on either side. None may change during a call (RFC 3264, 8.3.2). */
export class PayloadNumbers {
  readonly #meanings = new Map<number, string>();

  note(formats: readonly MediaFormat[]): void {
    for (const format of formats) this.#meanings.set(format.payloadType, meaningOf(format));
  }

  /** The format, under its own number if that has meant nothing else. Undefined if none is left. */
  assign(format: MediaFormat): MediaFormat | undefined {
    const meaning = meaningOf(format);
    const payloadType = [format.payloadType, ...DYNAMIC].find(
      (type) => (this.#meanings.get(type) ?? meaning) === meaning,
    );
    if (payloadType === undefined) return undefined;
    this.#meanings.set(payloadType, meaning);
    return { ...format, payloadType };
  }
}
