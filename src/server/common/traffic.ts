/** Totals since the node started. They are plain numbers because every message adds to them. */
export class Traffic {
  /** Of WebSocket messages, without their framing. */
  bytesIn = 0;
  bytesOut = 0;
  /** Of RTP and RTCP packets on WebRTC connections, before encryption. */
  rtcBytesIn = 0;
  rtcBytesOut = 0;
  /** Open now. */
  sockets = 0;
  readonly refusals = new Map<string, number>();

  /** `code` is one of the node's own, never a peer's text, so the map stays small. */
  refused(code: string): void {
    this.refusals.set(code, (this.refusals.get(code) ?? 0) + 1);
  }
}
