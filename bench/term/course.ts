/** Fills a data folder with a course, through the hall's own rules and store. */
import { join } from 'node:path';
import Database from 'libsql';
import { type HallCommand, isWrite, type Write } from '../../src/hall/events.ts';
import { Hall } from '../../src/hall/hall.ts';
import { HALL_FORMAT, type LinkRow } from '../../src/hall/rows.ts';
import { DEFAULT_SETTINGS } from '../../src/protocol/hall-info.ts';
import { newId, newLink } from '../../src/server/common/secrets.ts';
import { DATABASE_FILE } from '../../src/server/store/database-file.ts';
import { Store } from '../../src/server/store/store.ts';

export const COURSE = 'course';
/** A term, and what one of its meetings has. Every term has other students, and every one of them votes. */
export const TERM = { weeks: 26, students: 300, chat: 200, questions: 20, upvotes: 15, polls: 4, captions: 900 };
const WEEK_MS = 7 * 24 * 3_600_000;
const WORDS = 'so the phase of the second wave lags behind the first by a quarter';

/** The writes of each week in turn. */
function* weeksOf(terms: number): Generator<Write[]> {
  let now = Date.now() - (terms * TERM.weeks + 1) * WEEK_MS;
  const row = { id: COURSE, title: 'Optics', ...DEFAULT_SETTINGS, backdrop: null, chair: null, createdAt: now };
  const stored = { hall: { ...row, format: HALL_FORMAT, ended: false } } as const;
  const hall = new Hall(stored, { newId, save: () => undefined });
  const writes: Write[] = [{ type: 'hall', hall: stored.hall }];
  const run = (command: HallCommand): string => {
    now += 1500;
    const events = hall.apply(command, now);
    for (const event of events) if (isWrite(event)) writes.push(event);
    const answer = events.find((event) => event.type === 'tell')?.message;
    if (answer?.type === 'error') throw new Error(answer.message);
    return (answer?.type === 'done' && answer.id) || '';
  };
  const ask = (connection: string, request: object): string =>
    run({ type: connection === 'api' ? 'api' : 'request', connection, request: { ...request, ref: 0 } } as HallCommand);
  const seat = ({ id, secret }: LinkRow): string =>
    run({
      type: 'join',
      connection: id,
      arrival: { key: `key ${id}`, secret, walkIn: false, name: 'Host', affiliation: '' },
    });

  const host = newLink('host');
  ask('api', { type: 'addLinks', links: [host, newLink('invitation')] });
  for (let term = 0; term < terms; term++) {
    const students = Array.from({ length: TERM.students }, (_, i) =>
      newLink('personal', { name: `Student ${term}-${i}`, email: `s${term}-${i}@example.org` }),
    );
    ask('api', { type: 'addLinks', links: students });
    for (let week = 0; week < TERM.weeks; week++) {
      const startedAt = now;
      for (const link of [host, ...students]) seat(link);
      for (const { id } of students.slice(0, TERM.chat)) ask(id, { type: 'chat', text: WORDS });
      for (const asker of students.slice(0, TERM.questions)) {
        const id = ask(asker.id, { type: 'ask', text: WORDS });
        for (const student of students.slice(0, TERM.upvotes)) ask(student.id, { type: 'upvote', id, on: true });
      }
      for (let i = 0; i < TERM.polls; i++) {
        const id = ask('api', { type: 'poll', question: WORDS, options: ['Yes', 'No'], state: 'open' });
        for (const student of students) ask(student.id, { type: 'vote', id, option: i % 2 });
      }
      for (let i = 0; i < TERM.captions; i++) ask('api', { type: 'caption', text: WORDS });
      ask('api', { type: 'end' });
      now = startedAt + WEEK_MS;
      yield writes.splice(0);
    }
  }
}

export function fillWithMeetings(folder: string, terms: number): void {
  const store = new Store(folder);
  for (const writes of weeksOf(terms)) store.save(COURSE, writes, Date.now());
  store.close();
}

/** The same rows as database version 2 held them: with no meetings, and never cleared. */
export function fillAsRelease(folder: string, terms: number): void {
  const store = new Store(folder);
  for (const writes of weeksOf(terms)) {
    const kept = writes.flatMap((write): Write[] => {
      if (write.type === 'hall') return [{ ...write, hall: { ...write.hall, format: undefined } }];
      if (write.type !== 'put' || write.table === 'meetings') return [];
      return [write.table === 'attendance' ? { ...write, row: { ...write.row, id: write.row.person } } : write];
    });
    store.save(COURSE, kept, Date.now());
  }
  store.close();
  const database = new Database(join(folder, DATABASE_FILE));
  database.exec('DROP TABLE pages; DROP TABLE meetings; DROP TABLE matches; PRAGMA user_version = 2');
  database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  database.close();
}
