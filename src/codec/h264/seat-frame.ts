/** One encoded picture of one seat: a slice without its header, which the splicer writes. */
export interface SeatFrame {
  /** An I slice, which needs no earlier frame. Otherwise a P slice. */
  readonly key: boolean;
  /** SliceQPY, 0 to 51. */
  readonly qp: number;
  /** `slice_data()` and `rbsp_slice_trailing_bits()`, starting on a byte, with no emulation prevention. */
  readonly data: Uint8Array;
}
