/** From the bytes of a roster to its text. */
import { PeerError } from '../protocol/errors.ts';

export const SAVE_AS_CSV = 'Save it as "CSV UTF-8", or paste its cells.';

const BYTE_ORDER_MARKS = { '\xef\xbb\xbf': 'utf-8', '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' };

const OTHER_FORMATS = {
  'PK\x03\x04': 'a workbook (.xlsx, .ods or .numbers) or another ZIP file',
  '\xd0\xcf\x11\xe0': 'an .xls workbook',
  '%PDF-': 'a PDF file',
  '{\\rtf': 'an RTF document',
};

/** Up to this share of the bytes, zeros are damage. In UTF-16 the separators alone have more. */
const STRAY_ZEROS = 0.02;

export function rosterError(message: string): PeerError {
  return new PeerError('malformed', message);
}

function bySignature(bytes: Uint8Array, table: Record<string, string>): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  return Object.entries(table).find(([signature]) => start.startsWith(signature))?.[1];
}

/** Only UTF-16 has zero bytes. Separators tell its order better than letters: 一 is N with its bytes swapped. */
function sniffUtf16(bytes: Uint8Array): string | undefined {
  const end = bytes.findLastIndex((byte) => byte !== 0);
  let zeros = 0;
  for (let i = 0; i < end; i++) if (bytes[i] === 0) zeros++;
  if (zeros <= end * STRAY_ZEROS || zeros === 0) return undefined;
  let little = 0;
  for (let i = 0; i + 1 < bytes.length; i += 2) {
    const [first, second] = [bytes[i], bytes[i + 1]];
    const weight = '\r\n\t,; '.includes(String.fromCharCode(first | second)) ? 8 : 1;
    little += weight * (Number(second === 0) - Number(first === 0));
  }
  return little >= 0 ? 'utf-16le' : 'utf-16be';
}

/** Bytes that the encoding does not allow become U+FFFD. */
function decode(bytes: Uint8Array, encoding: string): string {
  try {
    const decoder = new TextDecoder(encoding);
    // Unless it is streaming, Node 20 reads Windows-1252 as Latin-1, which loses Š, œ and ’.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw rosterError(`The charset "${encoding}" is not known. ${SAVE_AS_CSV}`);
  }
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** Lines end in \n. `guessed`: it was read as Windows-1252 only because it is nothing else that we can recognise. */
export function decodeRoster(bytes: Uint8Array, charset: string | undefined): { text: string; guessed: boolean } {
  const format = bySignature(bytes, OTHER_FORMATS);
  if (format) throw rosterError(`This is ${format}. ${SAVE_AS_CSV}`);
  const marked = bySignature(bytes, BYTE_ORDER_MARKS) ?? sniffUtf16(bytes) ?? charset;
  const encoding = marked ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const whole = decode(bytes, encoding ?? 'windows-1252');
  // Some programs end a file with Ctrl-Z or pad it with zeros.
  let end = whole.length;
  while (end > 0 && '\0\x1a'.includes(whole[end - 1])) end--;
  const text = whole
    .slice(0, end)
    .replaceAll('\ufeff', '')
    .replace(/\r\r\n|\r\n?/g, '\n');
  if (text.includes('\0')) {
    const line = text.slice(0, text.indexOf('\0')).split('\n').length;
    throw rosterError(`Line ${line} holds a zero byte, so the file is damaged or is not text. ${SAVE_AS_CSV}`);
  }
  if (/^\s*(<[?!a-z][^@>]*>|[[{]\s*["{])/i.test(text)) throw rosterError(`This is HTML, XML or JSON. ${SAVE_AS_CSV}`);
  return { text, guessed: encoding === undefined };
}

/**
 * What names in other code pages look like when read as Windows-1252: a run of accents (Cyrillic, Greek, CJK),
 * a symbol (Central European, DOS), or a capital or a quotation mark in the wrong place (Mac).
 */
const GARBLED = /[^ -~]{4}|[^ -~\p{L}‘’“”„«»–—·´°®™]|[ƒˆ]|\p{Ll}[ŠŽŸŒ]|\p{L}[„“‘]\p{Ll}/u;

export function isGarbled(text: string, guessed: boolean): boolean {
  return text.includes('\ufffd') || (guessed && GARBLED.test(text));
}
