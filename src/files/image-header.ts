/** The type and size of a picture, from its header. Nothing is decoded. */

export const IMAGE_TYPES = ['image/png', 'image/jpeg', 'image/webp'] as const;

export interface ImageHeader {
  readonly type: (typeof IMAGE_TYPES)[number];
  readonly width: number;
  readonly height: number;
}

function holds(bytes: Buffer, offset: number, text: string): boolean {
  return bytes.toString('latin1', offset, offset + text.length) === text;
}

/** PNG, 5.2 and 11.2.2: the signature, then IHDR. */
function readPng(bytes: Buffer): ImageHeader | undefined {
  if (!holds(bytes, 0, '\x89PNG\r\n\x1a\n') || !holds(bytes, 12, 'IHDR')) return undefined;
  if (!bytes.includes('IEND')) return undefined;
  return { type: 'image/png', width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) };
}

/** T.81, B.1.1 and B.2.2: segments up to the frame header. Browsers decode only SOF0 to SOF2. */
function readJpeg(bytes: Buffer): ImageHeader | undefined {
  if (!holds(bytes, 0, '\xff\xd8')) return undefined;
  for (let at = 2; bytes.readUInt8(at) === 0xff; ) {
    const marker = bytes.readUInt8(at + 1);
    if (marker >= 0xc0 && marker <= 0xc2) {
      if (!bytes.includes('\xff\xd9', at, 'latin1')) return undefined;
      return { type: 'image/jpeg', height: bytes.readUInt16BE(at + 5), width: bytes.readUInt16BE(at + 7) };
    }
    // A decoder reads no length after these, so it would find another frame header than we would.
    if (marker < 0xc0 || (marker >= 0xd0 && marker <= 0xda)) return undefined;
    at += marker === 0xff ? 1 : 2 + bytes.readUInt16BE(at + 2);
  }
  return undefined;
}

/** RFC 9649, 2.5 to 2.7: the first chunk is lossy, lossless or extended. */
function readWebp(bytes: Buffer): ImageHeader | undefined {
  if (!holds(bytes, 0, 'RIFF') || !holds(bytes, 8, 'WEBP') || bytes.readUInt32LE(4) + 8 > bytes.length)
    return undefined;
  const type = 'image/webp';
  if (holds(bytes, 12, 'VP8 ') && holds(bytes, 23, '\x9d\x01\x2a')) {
    return { type, width: bytes.readUInt16LE(26) & 0x3fff, height: bytes.readUInt16LE(28) & 0x3fff };
  }
  if (holds(bytes, 12, 'VP8L') && holds(bytes, 20, '\x2f')) {
    const bits = bytes.readUInt32LE(21);
    return { type, width: (bits & 0x3fff) + 1, height: ((bits >>> 14) & 0x3fff) + 1 };
  }
  if (!holds(bytes, 12, 'VP8X')) return undefined;
  return { type, width: bytes.readUIntLE(24, 3) + 1, height: bytes.readUIntLE(27, 3) + 1 };
}

/** Undefined for any other kind of file, and for one that is cut off. */
export function readImageHeader(bytes: Buffer): ImageHeader | undefined {
  try {
    const header = readPng(bytes) ?? readJpeg(bytes) ?? readWebp(bytes);
    return header?.width && header.height ? header : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
