import { type Input, MAX_INPUT_BYTES, MAX_PARTS, sizeOf, text } from './target.ts';

const EDGES = [0, 1, 2, 3, 0x0f, 0x1f, 0x20, 0x40, 0x7f, 0x80, 0xfe, 0xff];
const NUMBERS = '0 -1 1 127 128 255 256 16384 65535 65536 2147483648 4294967296 1e400 0.5 99999999999999999999'
  .split(' ')
  .map(text);
const BLANKS = [' ', '\r', '\n'].map(text);
const WORDS = [
  ...' \t\r\n\0"\\<>[]{}:;,=/%@.*-é\u2028\ufeff😀',
  ...['\r\n', '\r\n ', '\0\0\x01', '__proto__', 'constructor', 'null', '\\ud800', '::', '%ff', '\u0301\u0323'],
].map(text);

const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

function splice(bytes: Uint8Array, at: number, count: number, piece: ArrayLike<number> = []): Uint8Array {
  const rest = bytes.subarray(at + count);
  const result = new Uint8Array(at + piece.length + rest.length);
  result.set(bytes.subarray(0, at));
  result.set(piece, at);
  result.set(rest, at + piece.length);
  return result;
}

function repeat(bytes: Uint8Array, at: number, piece: Uint8Array, length: number): Uint8Array {
  return piece.length ? splice(bytes, at, 0, Buffer.alloc(length - (length % piece.length), piece)) : bytes;
}

/** Gives a function that changes a copy of a seed, or of one of the corpus, in a few places. */
export function mutator(random: () => number, seeds: Input[], maxBytes: number): (corpus: Input[]) => Input {
  const below = (limit: number): number => Math.floor(random() * limit);
  /** Each order of magnitude is as likely as another. */
  const small = (limit: number): number => Math.floor((limit + 1) ** random()) - 1;
  const pick = <Item>(items: readonly Item[]): Item => items[below(items.length)];
  const pieceOf = (bytes: Uint8Array, at = below(bytes.length)): Uint8Array => bytes.subarray(at, at + 1 + small(200));

  type Edit = (bytes: Uint8Array, at: number, other: Uint8Array) => Uint8Array;
  const inPlace: Edit[] = [
    (bytes, at) => splice(bytes, at, 1, [bytes[at] ^ (1 << below(8))]),
    (bytes, at) => splice(bytes, at, 1, [below(256)]),
    (bytes, at) => splice(bytes, at, 1, [bytes[at] + below(9) - 4]),
    (bytes, at) => splice(bytes, at, 1, [pick(EDGES)]),
    (bytes, at) => {
      const width = pick([2, 4, 8]);
      return splice(bytes, at, width, new Uint8Array(width).fill(pick([0, 0xff])));
    },
  ];
  const resizing: Edit[] = [
    (bytes, at) => bytes.slice(0, at),
    (bytes, at) => splice(bytes, at, 1 + small(bytes.length)),
    (bytes, at) => splice(bytes, at, below(2), pick(WORDS)),
    (bytes, at, other) => splice(bytes, at, small(20), pieceOf(other)),
    (bytes, at) => {
      let start = at;
      while (start < bytes.length && !isDigit(bytes[start])) start++;
      let end = start;
      while (isDigit(bytes[end])) end++;
      return splice(bytes, start, end - start, pick(NUMBERS));
    },
    // Sizes are multiplied, so several must be large at once.
    (bytes) => {
      const number = Buffer.from(pick(NUMBERS)).toString();
      const changed = Buffer.from(bytes)
        .toString('latin1')
        .replace(/\d+/g, (digits) => (below(2) ? number : digits));
      return Buffer.from(changed, 'latin1');
    },
    // A line of another input.
    (bytes, at, other) => {
      const start = other.lastIndexOf(10, below(other.length)) + 1;
      return splice(bytes, bytes.lastIndexOf(10, at) + 1, 0, other.subarray(start, other.indexOf(10, start) + 1));
    },
    (bytes, at) => {
      const piece = below(2) ? pick(WORDS) : pieceOf(bytes, at);
      return repeat(bytes, at, piece, small(2000));
    },
  ];

  /** Slow regular expressions and quadratic loops show only with a long run in an input that is otherwise sound. */
  const stretch = (input: Input): Input => {
    const i = below(input.length);
    const [bytes, at] = [input[i], below(input[i].length + 1)];
    const piece = pick([pick(BLANKS), pick(WORDS), bytes.subarray(at, at + 1), pieceOf(bytes, at)]);
    return input.with(i, repeat(bytes, at, piece, Math.max(0, maxBytes - bytes.length)));
  };

  return (corpus) => {
    if (below(12) === 0) return stretch(pick(seeds));
    const input = [...pick(below(2) ? seeds : corpus)];
    for (let edits = 1 + small(6); edits > 0; edits--) {
      const [i, other] = [below(input.length), pick(pick(corpus))];
      const bytes = input[i];
      if (below(12) > 0) {
        const at = below(3) ? below(bytes.length + 1) : small(bytes.length);
        input[i] = pick(below(2) ? inPlace : resizing)(bytes, at, other).subarray(0, maxBytes);
      } else if (input.length > 1 && below(2)) input.splice(i, 1);
      else if (input.length < MAX_PARTS) input.splice(i, 0, other);
    }
    while (sizeOf(input) > MAX_INPUT_BYTES) input.pop();
    return input;
  };
}

/** Leaves out parts and ever smaller stretches of bytes, for as long as the input `fails` and there is `time`. */
export async function shrink(
  start: Input,
  fails: (input: Input) => Promise<boolean>,
  time: () => boolean,
): Promise<Input> {
  let input = start;
  const keep = async (smaller: Input): Promise<boolean> => {
    if (!(await fails(smaller))) return false;
    input = smaller;
    return true;
  };
  for (let i = input.length - 1; i >= 0 && input.length > 1 && time(); i--) await keep(input.toSpliced(i, 1));
  for (let step = 2 ** 19; step >= 1; step /= 2) {
    for (const i of input.keys()) {
      for (let at = 0; at + step <= input[i].length && time(); ) {
        if (!(await keep(input.with(i, splice(input[i], at, step))))) at += step;
      }
    }
  }
  return input;
}
