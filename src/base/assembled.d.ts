/** The types of `#assembled`, which `scripts/assemble.js` makes. */
export function columnDecoderCode(): Uint8Array;
export function seatEncoderCode(): Uint8Array;
export function peopleCode(): Uint8Array;
