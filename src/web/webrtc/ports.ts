/** What the link worker and the page's WebRTC connection say to each other. `id` is the worker's number for one. */

export type LinkToRtc =
  { type: 'offer'; id: number; sdp: string } | { type: 'close' } | { type: 'carries'; carries: boolean };

export type RtcToLink =
  /** Once, from a browser that can do it. */
  { type: 'able' } | { type: 'answer'; id: number; sdp: string } | { type: 'failed'; id: number };

/** The options of a transform that runs in the link worker. */
export interface Tap {
  readonly id: number;
  readonly mid: string;
  readonly side: 'sender' | 'receiver';
}

/** An `RTCRtpScriptTransformer`, which TypeScript's library for pages leaves out. */
export interface Transformer {
  readonly options: Tap;
  readonly readable: ReadableStream<RTCEncodedAudioFrame>;
  readonly writable: WritableStream<RTCEncodedAudioFrame>;
}
