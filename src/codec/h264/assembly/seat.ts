/** The seat that is being decoded, in place, and its current macroblock. */

/** Of the largest seat, in luma samples. */
export const MAX_SIDE = 320;

export let width: i32 = 0;
export let height: i32 = 0;
/** Where its planes start. They have no gaps between rows. */
export let luma: usize = 0;
export let cb: usize = 0;
export let cr: usize = 0;

/** The macroblock's top left luma sample. */
export let mbX: i32 = 0;
export let mbY: i32 = 0;

export function setSeatSize(seatWidth: i32, seatHeight: i32): void {
  width = seatWidth;
  height = seatHeight;
}

/** `column` is an I420 picture of so many seats. */
export function chooseSeat(column: usize, seats: i32, seat: i32): void {
  const samples = width * height;
  luma = column + seat * samples;
  cb = column + seats * samples + seat * (samples >> 2);
  cr = cb + seats * (samples >> 2);
}

export function moveTo(x: i32, y: i32): void {
  mbX = x;
  mbY = y;
}

export function lumaOffset(): i32 {
  return mbY * width + mbX;
}

export function chromaOffset(): i32 {
  return ((mbY * width) >> 2) + (mbX >> 1);
}
