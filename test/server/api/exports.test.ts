import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { writeCsv } from '../../../src/server/api/export-csv.ts';
import { VTT_HEADER, writeVtt } from '../../../src/server/api/export-vtt.ts';
import { Client } from '../../support/client.ts';
import { runFfmpeg } from '../../support/ffmpeg.ts';
import { findProgram } from '../../support/outside.ts';
import { apiRig } from './rig.ts';

const ffmpeg = findProgram('ffmpeg');

test('cells come back but for apostrophes, and none is a formula wherever a reader splits', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'=+-@＝＠ \u3000\t\r\n",;aé') });
  fc.assert(
    fc.property(fc.array(fc.tuple(cell, cell), { minLength: 1 }), (rows) => {
      const csv = writeCsv(rows);
      const back = parse(csv, { bom: true, record_delimiter: '\r\n' });
      expect(back.map((row) => row.map((text) => text.replaceAll("'", '')))).toEqual(rows);
      for (const text of back.flat()) expect(text).not.toMatch(/^[\t\r]|^\s*[=+\-@＝＠]/);
      for (const text of csv.split(/[;\t\r\n]/)) expect(text).not.toMatch(/^[\s"]*[=+\-@＝＠]/);
    }),
    { seed: 13, numRuns: 500 },
  );
  expect(writeCsv([['a-b@c', 7, '=1']])).toBe("a-b@c,7,'=1\r\n");
});

test('a meeting exports what was said in it, as text', async () => {
  const { api, hall } = await apiRig();
  const markup = '<b>"x"</b>, y';
  await api('PATCH', '', { title: '../Café "光"; x' });
  const { invitations } = (await api('POST', '/roster', 'name,email\n=Ada(),a@x.org\nBob,b@x.org')).json;
  const host = await Client.join(hall.hostUrl, { name: 'Host' });
  const ada = await Client.join(invitations[0].url);
  await ada.ask({ type: 'chat', text: markup });
  await ada.ask({ type: 'upvote', id: (await ada.ask({ type: 'ask', text: 'Why?' })).id, on: true });
  const poll = await api('POST', '/polls', { question: markup, options: ['Yes', 'No'] });
  await ada.ask({ type: 'vote', id: poll.json.id, option: 1 });
  await host.ask({ type: 'moderate', action: 'remove', seat: ada.seat });

  const table = async (name) => parse((await api('GET', `/exports/${name}.csv`)).bytes, { bom: true, columns: true });
  expect(await table('attendance')).toMatchObject([
    { name: 'Host', role: 'host', status: 'present' },
    { name: "'=Ada()", email: 'a@x.org', status: 'removed' },
    { name: 'Bob', status: 'absent' },
  ]);
  expect(await table('chat')).toMatchObject([{ message: markup, host: 'no' }]);
  expect(await table('questions')).toMatchObject([{ question: 'Why?', upvotes: '1' }]);
  expect(await table('polls')).toMatchObject([
    { question: markup, votes: '0' },
    { option: 'No', votes: '1' },
  ]);
  expect(await table('invitations')).toMatchObject([{ name: 'Bob', url: invitations[1].url }]);
  const { headers, text } = await api('GET', '/exports/polls.csv');
  expect(text).toMatch(/^\ufeffpoll,/);
  expect(text).not.toContain('Ada');
  expect(headers.get('content-disposition')).toBe(
    `attachment; filename="Cafe-x-polls.csv"; filename*=UTF-8''Caf%C3%A9-%E5%85%89-x-polls.csv`,
  );
});

test.skipIf(!ffmpeg)('FFmpeg reads each caption as one cue, and no two overlap', async () => {
  const captions = [
    { at: 5000, text: 'a & b\n\n00:09.000 --> 00:10.000\r\n \r\nc' },
    { at: 5000, text: '1 < 2' },
    { at: 6000, text: 'NOTE this' },
    { at: 5000 + 25 * 3_600_000, text: 'Late' },
  ];
  let vtt = VTT_HEADER;
  for await (const text of writeVtt([{ rows: captions.slice(0, 1) }, { rows: captions.slice(1) }])) vtt += text;
  const { output, warnings } = runFfmpeg(ffmpeg, ['-f', 'webvtt', '-i', '-', '-f', 'srt', '-'], Buffer.from(vtt));
  expect(warnings).toBe('');
  expect(output.toString().replaceAll('\r', '').trim().split('\n\n')).toEqual([
    '1\n00:00:00,000 --> 00:00:00,100\na & b\n00:09.000 --> 00:10.000\nc',
    '2\n00:00:00,100 --> 00:00:01,000\n1 < 2',
    '3\n00:00:01,000 --> 00:00:03,000\nNOTE this',
    '4\n25:00:00,000 --> 25:00:02,000\nLate',
  ]);
});

test('a quiz keeps its right answer and countdown from draft to record, in columns after the earlier ones', async () => {
  const { api, hall } = await apiRig();
  const quiz = { question: 'Which?', options: ['A', 'B', 'C'], correct: 2, state: 'draft' };
  expect(await api('POST', '/polls', { ...quiz, correct: 3 })).toMatchObject({
    status: 400,
    text: expect.stringContaining('from 0 to 2'),
  });
  const { id } = (await api('POST', '/polls', quiz)).json;
  const patch = (change) => api('PATCH', `/polls/${id}`, change);
  expect((await patch({ options: ['A', 'B'] })).status).toBe(400);
  expect((await patch({ correct: null })).json).toMatchObject({ correct: null, seconds: null, state: 'draft' });
  expect((await patch({ options: ['A', 'B'], correct: 0 })).json).toMatchObject({ correct: 0, closesAt: null });
  const ada = await Client.join(hall.inviteUrl, { name: 'Ada' });
  const { at, closesAt } = (await patch({ seconds: 600, state: 'open' })).json;
  expect(Date.parse(closesAt) - Date.parse(at)).toBe(600_000);
  expect((await patch({ correct: 1 })).status).toBe(409);
  await ada.ask({ type: 'ask', text: 'Why?', anonymous: true });
  await hall.server.ask({ type: 'end' });
  expect((await api('GET', '/polls')).json.polls).toMatchObject([{ correct: 0, seconds: 600, closesAt: null }]);
  const rows = async (name, from) =>
    parse((await api('GET', `/exports/${name}.csv`)).text, { bom: true }).map((row) => row.slice(from).join());
  expect(await rows('polls', 4)).toEqual(['option,votes,voters,correct,seconds', 'A,0,0,yes,600', 'B,0,0,no,600']);
  expect(await rows('questions', 1)).toEqual(['name,question,upvotes,answered,anonymous', 'Ada,Why?,0,no,yes']);
});
