/** The WebAssembly half of `../../column-decoder.ts`, in AssemblyScript: one access unit of a column, as `Column` wrote it. */

import { layNotes } from '../deblock.ts';
import { layReference } from '../inter.ts';
import { closeRightBorder, layGrids, makeAllUnavailable } from '../neighbours.ts';
import { chooseSeat, height, setSeatSize, width } from '../seat.ts';
import { check, se, startBits, u, ue } from './bits.ts';
import { decodeSlice } from './slice.ts';

const NAL_SLICE = 1;
const NAL_IDR = 5;
const SLICE_TYPE_I = 2;
const FRAME_NUM_BITS = 4;
const PIC_INIT_QP = 26;
/** Of the largest seat, in luma samples. */
const MAX_SIDE = 320;

const notes = layGrids(__heap_base, MAX_SIDE, MAX_SIDE);
const firstFree = layReference(layNotes(notes, (MAX_SIDE * MAX_SIDE) >> 8), MAX_SIDE, MAX_SIDE);
makeAllUnavailable();

/** All memory from here on is the caller's. */
export function firstFreeByte(): usize {
  return firstFree;
}

/** Clause 7.3.3. */
function readSlice(idr: bool, column: usize, seats: i32): void {
  const macroblocks = (width * height) >> 8;
  const firstMb = ue();
  const seat = firstMb / macroblocks;
  check(seat < seats && firstMb === seat * macroblocks);
  const key = ue() === SLICE_TYPE_I;
  ue(); // pic_parameter_set_id
  u(FRAME_NUM_BITS);
  if (idr) ue(); // idr_pic_id
  check(u((key ? 0 : 2) + (idr ? 2 : 1)) === 0); // The flags for lists and marking
  const qp = PIC_INIT_QP + se();
  check(qp >= 0 && qp <= 51 && ue() === 2 && se() === 0 && se() === 0); // The filter, within slices and with no offsets
  const skipRun = key ? 0 : ue();
  // It may run over several idle seats.
  if (skipRun >= macroblocks) return;
  chooseSeat(column, seats, seat);
  decodeSlice(key, qp, skipRun);
}

function startsUnit(at: usize): bool {
  return (load<u32>(at) & 0xffffff) === 0x010000;
}

/** Changes the column's picture in place, and the unit's bytes too. */
export function decode(at: usize, bytes: i32, column: usize, seatWidth: i32, seatHeight: i32, seats: i32): void {
  check(seatWidth <= MAX_SIDE && seatHeight <= MAX_SIDE);
  setSeatSize(seatWidth, seatHeight);
  closeRightBorder();
  const end = at + bytes;
  while (at + 3 < end) {
    if (!startsUnit(at++)) continue;
    const type = load<u8>(at, 2) & 0x1f;
    at += 3;
    const rbsp = at;
    let to = at;
    // Takes out the emulation prevention of clause 7.4.1.
    for (let zeros = 0; at < end && !(at + 3 <= end && startsUnit(at)); at++) {
      const byte = load<u8>(at);
      if (zeros < 2 || byte !== 3) store<u8>(to++, byte);
      zeros = byte === 0 ? zeros + 1 : 0;
    }
    while (to > rbsp && load<u8>(to - 1) === 0) to--;
    if (type !== NAL_SLICE && type !== NAL_IDR) continue;
    check(to > rbsp);
    startBits(rbsp, <i32>(to - rbsp));
    readSlice(type === NAL_IDR, column, seats);
  }
}
