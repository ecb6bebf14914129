import { isUtf8 } from 'node:buffer';
import { unescape as unescapeQuery } from 'node:querystring';
import { isoTime } from './views.ts';

/** In characters, which keeps a name of 4-byte ones within a file system's 255 bytes. */
const MAX_STEM_LENGTH = 50;

/** A moment as part of a file's name. */
export function stampOf(ms: number): string {
  return `${isoTime(ms).slice(0, 16).replace(':', '')}Z`;
}

/**
 * RFC 6266: the title's words in ASCII for any client, and in their own script for those that can. `file` ends the name,
 * and for a deck is only its extension.
 */
export function disposition(title: string, file: string): string {
  const nameFrom = (text: string, word: RegExp): string => {
    const stem = [...(text.match(word) ?? []).join('-')].slice(0, MAX_STEM_LENGTH).join('');
    return file.startsWith('.') ? `${stem || 'slides'}${file}` : `${stem || 'hall'}-${file}`;
  };
  const ascii = nameFrom(title.normalize('NFKD').replace(/\p{M}/gu, ''), /[A-Za-z\d]+/g);
  const full = encodeURIComponent(nameFrom(title, /[\p{L}\p{M}\p{N}]+/gu));
  return `attachment; filename="${ascii}"${full === ascii ? '' : `; filename*=UTF-8''${full}`}`;
}

/** The name in such a header, or ''. Browsers and curl send a plain one as UTF-8, which Node.js has read as Latin-1. */
export function fileNameIn(header = ''): string {
  const [, encoded] = /\bfilename\*\s*=\s*UTF-8'[^']*'([^;\s]+)/i.exec(header) ?? [];
  if (encoded) return unescapeQuery(encoded);
  const [, quoted, bare = ''] = /\bfilename\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/i.exec(header) ?? [];
  const bytes = Buffer.from(quoted?.replace(/\\(.)/g, '$1') ?? bare, 'latin1');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
