export type PageToCheck =
  | { type: 'decode' }
  /** They lead to the audio worklet. */
  | { type: 'ports'; capture: MessagePort; playback: MessagePort }
  | { type: 'record' }
  | { type: 'play' };

/** Whether each decoder gave back the test card. */
export interface Decoded {
  readonly seats: boolean;
  readonly vp8: boolean;
  readonly h264: boolean;
}

export type CheckToPage =
  | ({ type: 'decoded' } & Decoded)
  /** The recording's last frame has gone to the worklet. It has none if no voice was picked up. */
  | { type: 'played'; frames: number };
