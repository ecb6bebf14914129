import type Database from 'libsql';

/** A table of a hall's rows, each as JSON in the shape that hall/rows.ts gives it. */
function rowTable(name: string): string {
  return `CREATE TABLE ${name} (
    hall TEXT NOT NULL REFERENCES halls ON DELETE CASCADE,
    id TEXT NOT NULL,
    row TEXT NOT NULL,
    PRIMARY KEY (hall, id)
  ) STRICT;`;
}

/** Migration n takes the database from `user_version` n to n + 1. A released one never changes. */
const MIGRATIONS = [
  `CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
   CREATE TABLE halls (id TEXT PRIMARY KEY, alive_at INTEGER NOT NULL, row TEXT NOT NULL) STRICT;
   CREATE TABLE art (
     hall TEXT NOT NULL REFERENCES halls ON DELETE CASCADE,
     kind TEXT NOT NULL,
     name TEXT NOT NULL,
     type TEXT NOT NULL,
     bytes BLOB NOT NULL,
     PRIMARY KEY (hall, kind)
   ) STRICT;
   ${['links', 'people', 'attendance', 'seats', 'chat', 'questions', 'polls', 'votes', 'captions'].map(rowTable).join('\n')}`,
  rowTable('attachments'),
  // Pages do not go with their hall, since there may be too many to delete at once. `Store` rewrites the halls' rows.
  `${['matches', 'meetings'].map(rowTable).join('\n')}
   CREATE TABLE pages (
     hall TEXT NOT NULL,
     meeting TEXT NOT NULL,
     key TEXT NOT NULL,
     text TEXT NOT NULL,
     PRIMARY KEY (hall, meeting, key)
   ) STRICT;`,
  ['decks', 'notes', 'projector', 'strokes', 'program'].map(rowTable).join('\n'),
  ['groups', 'groupChat', 'answers'].map(rowTable).join('\n'),
  `${rowTable('turns')}
   CREATE INDEX open_meetings ON meetings (hall) WHERE row ->> 'endedAt' IS NULL;
   CREATE INDEX owing_meetings ON meetings (hall) WHERE row ->> '$.booking.owed' IS NOT NULL;`,
];

export const DATABASE_VERSION = MIGRATIONS.length;

/** Makes an empty database one of the present version. */
export const SCHEMA = `${MIGRATIONS.join('\n')} PRAGMA user_version = ${DATABASE_VERSION}`;

export function tablesOf(version: number): string[] {
  return MIGRATIONS.slice(0, version).flatMap((migration) => migration.match(/(?<=CREATE TABLE )\w+/g) ?? []);
}

export function versionOf(database: Database.Database): number {
  const [{ user_version }] = database.prepare('PRAGMA user_version').all() as { user_version: number }[];
  return user_version;
}

export function migrate(database: Database.Database): void {
  const version = versionOf(database);
  if (version > DATABASE_VERSION) {
    throw new Error('it was written by a newer release. Upgrade Amphitheater, or give another folder with --data');
  }
  for (let next = version; next < DATABASE_VERSION; next++) {
    database.exec(`BEGIN; ${MIGRATIONS[next]} PRAGMA user_version = ${next + 1}; COMMIT`);
  }
}
