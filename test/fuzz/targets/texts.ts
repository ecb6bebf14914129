/** Text from browsers, course platforms and the speech server, and the files that are written from it. */
import assert from 'node:assert';
import { createHash } from 'node:crypto';
import { validateHeaderValue } from 'node:http';
import { XMLValidator } from 'fast-xml-parser';
import ICAL from 'ical.js';
import { ZodError } from 'zod';
import { readAnswer, SpeechError } from '../../../src/bridges/captions/speech-server.ts';
import * as fields from '../../../src/protocol/fields.ts';
import { MAX_WORDS_LENGTH } from '../../../src/protocol/limits.ts';
import { searchFor, searchKey } from '../../../src/protocol/name-search.ts';
import { cookieIn } from '../../../src/protocol/pass.ts';
import { asLine } from '../../../src/server/accounts/vouching.ts';
import { readRange } from '../../../src/server/api/byte-range.ts';
import { disposition, fileNameIn } from '../../../src/server/api/disposition.ts';
import { writeVtt } from '../../../src/server/api/export-vtt.ts';
import { calendarOf, nextMeeting, schedule as scheduleForm } from '../../../src/server/api/schedule.ts';
import { BbbError, Parameters, webAddress, writeResponse } from '../../../src/server/bbb/call.ts';
import { readDocuments } from '../../../src/server/bbb/documents.ts';
import { seal, unseal } from '../../../src/server/common/seal.ts';
import { nameFrom } from '../../../src/server/decks/names.ts';
import german from '../../../src/text/locales/de.json' with { type: 'json' };
import english from '../../../src/text/locales/en.json' with { type: 'json' };
import { translatorOf } from '../../../src/text/sentences.ts';
import { alone, asBuffer, each, type Target, text } from '../target.ts';

const NOW = Date.UTC(2027, 0, 1);
const eachText = (read: (given: string) => unknown) => each((bytes) => read(`${asBuffer(bytes)}`));

/** It is signed after the change, or none would get past the checksum. What it holds must go into an answer. */
export const query: Target = {
  maxBytes: 16_384,
  errors: [BbbError],
  seeds: () =>
    alone(['meetingID=a%2C+b&name=O%27Neil&record=true&meta_Bbb-origin=%3CM%3E&logoutURL=https%3A%2F%2Fx.example']),
  run: eachText((given) => {
    const checksum = createHash('sha1').update(`create${given}secret`).digest('hex');
    const read = new Parameters('create', `${given}&checksum=${checksum}`, 'secret');
    const [id, record, url] = [read.list('meetingID'), read.flag('record'), webAddress(read.text('logoutURL'))];
    const answer = writeResponse({ id, record, url, name: read.required('name'), metadata: read.meta });
    assert.equal(XMLValidator.validate(answer), true);
  }),
};

export const modules: Target = {
  maxBytes: 65_536,
  errors: [BbbError],
  seeds: () =>
    alone(
      [
        '<document url="https://x.example/a%20b.pdf?c=1&amp;d=&#50;" current="true" downloadable="true"/>',
        '<document name="a.pdf"><![CDATA[JVBERi0=]]></document><!-- and --><document filename="b">JVBERi0=</document>',
      ].map((inside) => `<?xml version="1.0"?><modules><module name="presentation">${inside}</module></modules>`),
    ),
  run: each((bytes) => {
    for (const { source } of readDocuments(asBuffer(bytes)))
      assert(typeof source !== 'string' || /^https?:/.test(source));
  }),
};

const KEY = new Uint8Array(32);

/** A cookie opens to what was sealed, or not at all. */
export const sealed: Target = {
  maxBytes: 4096,
  errors: [],
  seeds: () => alone([`other=1; session=${seal(KEY, 'session', 'Ada', NOW + 1)}`]),
  run: eachText((cookies) => {
    const value = cookieIn(cookies, 'session');
    assert([undefined, 'Ada'].includes(unseal(KEY, 'session', value, NOW)));
    assert.equal(unseal(KEY, 'attempt', value, NOW) ?? unseal(KEY, 'session', value, NOW + 1), undefined);
  }),
};

/** Range and Content-Disposition. A file's name must be fit to go out in a header again. */
export const headers: Target = {
  maxBytes: 16_384,
  errors: [],
  seeds: () =>
    alone([
      'bytes=5-20',
      'bytes=-7',
      'attachment; filename="Zü\\"rich.pdf"',
      "inline; filename*=UTF-8'de'%E5%85%89.pdf",
    ]),
  run: each((bytes) => {
    const header = asBuffer(bytes).toString('latin1');
    const range = readRange(header, 10);
    if (typeof range === 'object') assert(range.start >= 0 && range.start <= range.end && range.end < 10);
    validateHeaderValue('content-disposition', disposition(nameFrom([fileNameIn(header)]), '.pdf'));
  }),
};

/** The parts are a start, a zone, a last day and a title. What is accepted must make a calendar that reads back. */
export const schedule: Target = {
  maxBytes: 200,
  errors: [ZodError],
  seeds: () =>
    [
      ['2027-03-28T02:30', 'Europe/Berlin', '2027-07-01', 'Optics; light, and \\ more'],
      ['2026-11-01T01:30', 'America/New_York', '', '光学'],
    ].map((parts) => parts.map(text)),
  run(input) {
    const [start, timeZone, until, given] = input.map((bytes) => `${asBuffer(bytes)}`);
    const planned = scheduleForm.parse({ start, timeZone, minutes: 90, weeklyUntil: until || null });
    const title = fields.title.parse(given);
    assert((nextMeeting(planned, NOW)?.endsAt ?? Number.POSITIVE_INFINITY) > NOW);
    const file = calendarOf({ id: 'h', title, createdAt: 0 }, planned, 'https://x.example/h/h', NOW);
    const event = ICAL.Component.fromString(file).getFirstSubcomponent('vevent');
    assert.equal(event.getFirstPropertyValue('summary'), title);
  },
};

/** Each part is a caption and its speaker's name, and must make one cue. */
export const vtt: Target = {
  maxBytes: 2000,
  errors: [ZodError],
  seeds: () => [['Ada|a <b> & c --> d', '|two\n\nlines'].map(text)],
  async run(input) {
    const rows = input.map((bytes, i) => {
      const [name, said] = `${asBuffer(bytes)}`.split('|');
      return { id: '', at: NOW + 50 * i, name: fields.label.parse(name), text: fields.words.parse(said) };
    });
    let file = '';
    for await (const blocks of writeVtt([{ rows }])) file += blocks;
    const cues = file.split('\n\n').slice(1, -1);
    assert.equal(cues.length, rows.length);
    for (const cue of cues) assert.match(cue, /^[\d:.]+ --> [\d:.]+\n(<v [^<>\n]+>)?[^<>\r]+$/);
  },
};

/** What is heard must be a line that a captioner could have sent. */
export const speech: Target = {
  maxBytes: 65_536,
  errors: [SpeechError],
  seeds: () =>
    alone(['{"text":" Hello [BLANK_AUDIO] wor\\nld.\\n"}', '{"text":"\\ud83d\\ude00 光\\u0007","segments":[]}']),
  run: eachText((answer) => {
    const said = readAnswer(200, answer);
    assert(said.length <= MAX_WORDS_LENGTH && (!said || fields.words.safeParse(said).success));
  }),
};

const translate = translatorOf(
  Object.entries(english.node).map(([key, sentence]) => [sentence, german.node[key]]),
  'de',
);

export const sentences: Target = {
  maxBytes: 4096,
  errors: [],
  seeds: () =>
    alone(Object.values(english.node).flatMap((one) => (one.includes('{') ? one.replace(/\{.*?\}/g, '12') : []))),
  run: eachText(translate),
};

/** Another system's name for someone becomes a line of ours, and is found by itself. */
export const names: Target = {
  maxBytes: 1000,
  errors: [],
  seeds: () => alone(["Zoë O'Neil-Łukasiewicz", 'Æsa ΟΔΥΣΣΕΥΣ 李\u202e\t😀', 'مُحَمَّد ﬁ']),
  run: eachText((given) => {
    const name = asLine(given);
    assert(fields.label.safeParse(name).success);
    assert(searchFor(name)(searchKey(name)));
  }),
};
