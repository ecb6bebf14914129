/** A telephone's keys as pairs of tones in the sound itself (ITU-T Q.23). */

const ROWS_HZ = [697, 770, 852, 941];
const COLUMNS_HZ = [1209, 1336, 1477, 1633];
const KEYPAD = ['123A', '456B', '789C', '*0#D'];
/** Tells neighbouring rows apart, and two whole blocks fit into the shortest key, of 40 ms. */
const BLOCK_S = 0.01275;
/** So many blocks in a row make a key, or end one. */
const STEADY_BLOCKS = 2;
/** A key begins within the block before those that reveal it. */
const HELD_BLOCKS = STEADY_BLOCKS + 1;
/** The mean square of a pair of tones at −40 dBFS each. */
const MIN_POWER = 1e-4;
/** Of a block's power, the least that the pair must have. Speech spreads its own more widely. */
const MIN_PURITY = 0.8;
/** How much stronger one tone may be than the other: 9 dB. */
const MAX_TWIST = 8;

/** The mean square of what `block` has at one frequency, by Goertzel's recurrence. */
function powerAt(block: Float32Array, coefficient: number): number {
  let [last, before] = [0, 0];
  for (let i = 0; i < block.length; i++) {
    const next = block[i] + coefficient * last - before;
    before = last;
    last = next;
  }
  return (2 * (last * last + before * before - coefficient * last * before)) / block.length ** 2;
}

/** Finds keys in a caller's sound, and takes them out of it. To catch their start it delays the sound. */
export class KeyToneFilter {
  readonly rate: number;
  readonly delayMs: number;
  readonly #onKey: (key: string) => void;
  readonly #rows: number[];
  readonly #columns: number[];
  readonly #block: Float32Array;
  readonly #held: Float32Array;
  #position = 0;
  #candidate: string | undefined;
  #run = 0;
  #down: string | undefined;
  #blocksToSilence = 0;

  constructor(rate: number, onKey: (key: string) => void) {
    const coefficient = (hz: number): number => 2 * Math.cos((2 * Math.PI * hz) / rate);
    this.rate = rate;
    this.#onKey = onKey;
    this.#rows = ROWS_HZ.map(coefficient);
    this.#columns = COLUMNS_HZ.map(coefficient);
    this.#block = new Float32Array(Math.round(rate * BLOCK_S));
    this.#held = new Float32Array(HELD_BLOCKS * this.#block.length);
    this.delayMs = (1000 * this.#held.length) / rate;
  }

  /** As many samples as it is given. */
  process(input: Float32Array): Float32Array {
    const output = new Float32Array(input.length);
    for (let i = 0; i < input.length; i++) {
      output[i] = this.#held[this.#position];
      this.#held[this.#position] = input[i];
      this.#block[this.#position % this.#block.length] = input[i];
      this.#position = (this.#position + 1) % this.#held.length;
      if (this.#position % this.#block.length === 0) this.#judge();
    }
    return output;
  }

  /** A key has been told of in another way. A gateway that does so lets the edges of its tone through. */
  silence(): void {
    this.#held.fill(0);
    this.#blocksToSilence = HELD_BLOCKS;
  }

  #judge(): void {
    const key = this.#keyInBlock();
    this.#run = key === this.#candidate ? this.#run + 1 : 1;
    this.#candidate = key;
    if (this.#run >= STEADY_BLOCKS && key !== this.#down) {
      this.#down = key;
      if (key) this.#onKey(key);
    }
    if (this.#down || this.#blocksToSilence > 0) this.#held.fill(0);
    this.#blocksToSilence = Math.max(0, this.#blocksToSilence - 1);
  }

  #keyInBlock(): string | undefined {
    const block = this.#block;
    let total = 0;
    for (let i = 0; i < block.length; i++) total += (block[i] * block[i]) / block.length;
    if (total < MIN_POWER) return undefined;
    const [rows, columns] = [this.#rows, this.#columns].map((group) => group.map((tone) => powerAt(block, tone)));
    const [low, high] = [Math.max(...rows), Math.max(...columns)];
    const isKey = low + high >= MIN_PURITY * total && low <= MAX_TWIST * high && high <= MAX_TWIST * low;
    return isKey ? KEYPAD[rows.indexOf(low)][columns.indexOf(high)] : undefined;
  }
}
