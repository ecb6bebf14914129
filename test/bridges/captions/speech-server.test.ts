/** The answers here are shaped as the source of Speaches and of whisper.cpp gives them. */
import { expect, onTestFinished, test } from 'vitest';
import { transcribe } from '../../../src/bridges/captions/speech-server.ts';
import { Transcriber } from '../../../src/bridges/captions/transcriber.ts';
import { SYLLABLE, speechServer } from '../../support/speech.ts';

async function answering(answer) {
  const server = await speechServer(() => answer);
  onTestFinished(server.close);
  return (samples) => transcribe(server, samples, 'de');
}

test.each([
  ['Guten Morgen.', 'Guten Morgen.'],
  ['', ''],
  [' [BLANK_AUDIO]\n', ''],
  [' Auf Vollbild zu sch\nalten.\n Danke.\n', 'Auf Vollbild zu schalten. Danke.'],
  ['two\nlines', 'two lines'],
])('the text %j makes the caption %j', async (text, caption) => {
  expect(await (await answering({ text }))(SYLLABLE)).toBe(caption);
});

test.each([
  [403, '{"detail":"Forbidden"}', 'refuses them'],
  [404, `{"detail":"Model 'small' is not installed locally."}`, 'refuses them'],
  [404, 'File Not Found (/v1/audio/transcriptions)', 'refuses them'],
  [422, '{"detail":[{"type":"missing","loc":["body","model"],"msg":"Field required"}]}', 'refuses them'],
  [429, 'Too Many Requests', 'is too slow'],
  [500, 'Internal Server Error', 'has a fault'],
  [200, '{"error":"failed to read audio data"}', 'has a fault'],
  [200, 'null', 'has a fault'],
])('after %i %s, the log has those words, and hosts hear that it %s', async (status, body, told) => {
  const [reports, logged] = [[], []];
  const context = { report: (one) => reports.push(one), log: (_level, _message, fields) => logged.push(fields) };
  const transcriber = new Transcriber(await answering(new Response(body, { status })), context);
  transcriber.add({ samples: SYLLABLE, startedAt: 0, name: 'Ann' });
  await expect.poll(() => reports).toEqual([{ type: 'trouble', message: expect.stringContaining(told) }]);
  expect(logged).toEqual([{ cause: body }]);
});
