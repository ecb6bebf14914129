/** The operator's speech server, by the `/v1/audio/transcriptions` API. */
import { MAX_WORDS_LENGTH } from '../../protocol/limits.ts';

/** What Whisper works at, and all that an old whisper.cpp takes. */
export const SPEECH_RATE = 16_000;
export const TIMEOUT_MS = 15_000;
/** Whisper reads 224 tokens of a prompt. */
const HINT_BYTES = 500;

export interface SpeechServer {
  readonly url: string;
  readonly key?: string;
  readonly model?: string;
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

/** Empty if there were no words. Rejects with the end of a sentence about the server. */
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
  const response = await fetch(endpointOf(server.url), request).catch((cause) => {
    throw new Error(cause.name === 'TimeoutError' ? 'takes too long' : 'cannot be reached', {
      cause: cause.cause?.code,
    });
  });
  const answer = (await response.json().catch(() => undefined)) as { text?: unknown } | undefined;
  const cause = JSON.stringify(answer)?.slice(0, 300);
  if (!response.ok) throw new Error(`answers with status ${response.status}`, { cause });
  // whisper.cpp has given its errors with status 200.
  if (typeof answer?.text !== 'string') throw new Error('answers with no text', { cause });
  const text = answer.text.replace(/\[[A-Z_ ]+\]/g, '').replace(/[\p{Cc}\s]+/gu, ' ');
  return /[\p{L}\p{N}]/u.test(text)
    ? text
        .trim()
        .slice(0, MAX_WORDS_LENGTH)
        .replace(/\p{Cs}/gu, '')
    : '';
}
