/** The operator's speech server, by the `/v1/audio/transcriptions` API. */
import { MAX_WORDS_LENGTH } from '../../protocol/limits.ts';

/** What Whisper works at, and all that an old whisper.cpp takes. */
export const SPEECH_RATE = 16_000;
export const TIMEOUT_MS = 15_000;
/** Whisper reads 224 tokens of a prompt. */
const HINT_BYTES = 500;
const BLANKS = /[\p{Cc}\s]+/gu;

export interface SpeechServer {
  readonly url: string;
  readonly key?: string;
  readonly model?: string;
}

/** Only `refusing` does not pass by itself: the address, the key, the model or the language is wrong. */
export type SpeechFault = 'slow' | 'away' | 'failing' | 'refusing';

/** For the operator, its message ends a sentence about the server, and its cause is the server's own words. */
export class SpeechError extends Error {
  readonly fault: SpeechFault;

  constructor(fault: SpeechFault, message: string, cause?: string) {
    super(message, { cause });
    this.fault = fault;
  }
}

function faultOf(status: number): SpeechFault {
  if (status === 408 || status === 429) return 'slow';
  return status < 500 ? 'refusing' : 'failing';
}

function textOf(answer: string): string | undefined {
  try {
    const { text } = JSON.parse(answer);
    return typeof text === 'string' ? text : undefined;
  } catch {
    return undefined;
  }
}

function wavOf(samples: Int16Array): Blob {
  const head = Buffer.alloc(44);
  head.write('RIFF....WAVEfmt ', 0);
  head.write('data', 36);
  const sizes = { 4: 36 + samples.byteLength, 16: 16, 24: SPEECH_RATE, 28: 2 * SPEECH_RATE, 40: samples.byteLength };
  for (const [at, value] of Object.entries(sizes)) head.writeUInt32LE(value, Number(at));
  // PCM, one channel, two bytes a sample.
  for (const [at, value] of Object.entries({ 20: 1, 22: 1, 32: 2, 34: 16 })) head.writeUInt16LE(value, Number(at));
  return new Blob([head, samples as Int16Array<ArrayBuffer>], { type: 'audio/wav' });
}

/** An address with no path, or with `/v1`, gets the usual one. */
function endpointOf(address: string): URL {
  const url = new URL(address);
  if (/^\/$|\/v1\/?$/.test(url.pathname))
    url.pathname = url.pathname.replace(/(\/v1)?\/?$/, '/v1/audio/transcriptions');
  return url;
}

/** Empty if there were no words. Rejects with a SpeechError. */
export async function transcribe(
  server: SpeechServer,
  samples: Int16Array,
  language: string,
  hint = '',
): Promise<string> {
  const body = new FormData();
  body.set('file', wavOf(samples), 'phrase.wav');
  const prompt = hint.slice(0, new TextEncoder().encodeInto(hint, new Uint8Array(HINT_BYTES)).read);
  for (const [name, value] of Object.entries({ model: server.model, language, prompt, response_format: 'json' }))
    if (value) body.set(name, value);
  const headers = server.key ? { authorization: `Bearer ${server.key}` } : undefined;
  const request = {
    method: 'POST',
    headers,
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  } as const;
  const lost = (error: Error & { cause?: { code?: string } }): never => {
    if (error.name === 'TimeoutError') throw new SpeechError('slow', 'takes too long');
    throw new SpeechError('away', 'cannot be reached', error.cause?.code);
  };
  const response = await fetch(endpointOf(server.url), request).catch(lost);
  return readAnswer(response.status, await response.text().catch(lost));
}

/** One line, which is empty if there were no words. Throws a SpeechError. */
export function readAnswer(status: number, answer: string): string {
  // A crash of Speaches, a wrong path and a proxy are not answered in JSON.
  const said = answer.slice(0, 300).replace(BLANKS, ' ').trim();
  if (status >= 300) throw new SpeechError(faultOf(status), `answers with status ${status}`, said);
  const written = textOf(answer);
  // whisper.cpp has given its errors with status 200.
  if (written === undefined) throw new SpeechError('failing', 'answers with no text', said);
  // It also ends each segment with a newline, which may be within a word. A segment brings its own space.
  const joined = written.endsWith('\n') ? written.replaceAll('\n', '') : written;
  const text = joined.replace(/\[[A-Z_ ]+\]/g, '').replace(BLANKS, ' ');
  return /[\p{L}\p{N}]/u.test(text)
    ? text
        .trim()
        .slice(0, MAX_WORDS_LENGTH)
        .replace(/\p{Cs}/gu, '')
    : '';
}
