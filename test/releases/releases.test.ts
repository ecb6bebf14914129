/** Each folder here was captured from a release. Today's node must say all that it said, and may add to it. */
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startNats } from '../support/nats.ts';
import { testFolder } from '../support/node.ts';
import { findProgram } from '../support/outside.ts';
import { Caller } from './caller.ts';
import { withColumnsOf } from './columns.ts';
import { writeStreams } from './streams.ts';

const nats = findProgram('nats');
const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));
/** Ids, secrets and times, which differ from run to run. Words have vowels, and so are none. */
const MADE_UP = /\b[\dbcdfghjklmnpqrstvwxzHR]{12,26}\b|\b[\da-f]{8}-[\da-f-]{27}|2\d{3}-\d\d-\d\dT[\d:.]+Z/g;
const isCsv = (value) => typeof value === 'string' && value.startsWith('\ufeff');
const isTime = (value) => typeof value === 'number' && value > 1e12;

/** Whether `now` has all of `then`. With `names`, what was made up may differ, and is noted there. */
function holds(now, then, names, field) {
  if (typeof then === 'object' && then !== null) {
    if (Array.isArray(then) && now?.length !== then.length) return false;
    return (
      typeof now === 'object' &&
      !!now &&
      Object.keys(then).every((key) => holds(now[names?.get(key) ?? key], then[key], names, key))
    );
  }
  // Words for people may be improved.
  if (field === 'message' || field === 'reason') return typeof now === typeof then;
  if (isCsv(then) && isCsv(now)) return holds(withColumnsOf(then, now), withColumnsOf(then, then), names);
  if (now === then || !names) return now === then;
  if (typeof then !== 'string' || typeof now !== 'string') return isTime(now) && isTime(then);
  if (field === 'record' || field === 'section' || now.replace(MADE_UP, '?') !== then.replace(MADE_UP, '?'))
    return false;
  const fresh = now.match(MADE_UP);
  return then
    .match(MADE_UP)
    .every((old, i) => old.includes(':') || (names.get(old) ?? names.set(old, fresh[i]).get(old)) === fresh[i]);
}

/**
 * Release 0.1.0 had no meetings, and welcomed people with all that the hall had ever stored. That is now a past
 * meeting, which the exports in the same fixture show whole. The next begins with no talk and no invitation to the stage.
 */
function inNextMeeting(name, value) {
  if (name === 'invited') return undefined;
  if (value?.type !== 'welcome') return value;
  return { ...value, chat: [], questions: [], polls: value.polls.filter(({ state }) => state === 'draft'), voted: {} };
}

/** Whoever joins a stored hall begins a new meeting, at today's time. */
function atAnyTime(_name, value) {
  if (value?.type !== 'welcome') return value;
  const { meeting, now, ...lasting } = value;
  return lasting;
}

/** Release 0.1.0 kept who chose what in a closed poll. That is now forgotten, and the poll is in `counted`. */
function withSecretBallot(_name, value) {
  if (value?.type !== 'welcome') return value;
  const counted = value.polls.filter(({ id, state }) => state === 'closed' && id in value.voted).map(({ id }) => id);
  const voted = Object.entries(value.voted).filter(([id]) => !counted.includes(id));
  return { ...value, counted, voted: Object.fromEntries(voted) };
}

/**
 * A newcomer's own arrival, and the hall that it opens, are in their welcome. They are told again only if no tick fell
 * between the two. Where they are not, this gives what the welcome said as those messages, which must then hold as well.
 */
function repeatsOf({ attendees, present, seat, hall }) {
  return [
    { type: 'roster', changed: attendees.filter((one) => one.seat === seat), present },
    { type: 'news', hall },
  ];
}

async function replay(path, folder, known, revise?, ...flags) {
  const caller = await Caller.open(folder, ...flags);
  onTestFinished(() => caller.stop());
  let names = known;
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  for (const { step, heard } of lines.map((line) => JSON.parse(line, revise))) {
    const { record, file, ...rest } = step;
    const earlier = new Set(caller.heard);
    await caller.play({
      ...JSON.parse(JSON.stringify(rest).replace(MADE_UP, (old) => names?.get(old) ?? old)),
      record,
      file,
    });
    /** Today's, by whom they came to. */
    const welcomes = new Map();
    for (const then of heard) {
      const isIt = (now) => {
        const tried = names && new Map(names);
        const found = holds(now, then, tried);
        if (found) names = tried;
        return found;
      };
      const look = () => {
        const at = caller.heard.findIndex(isIt);
        if (at < 0) return caller.heard.filter(({ who }) => who === then.who);
        const [now] = caller.heard.splice(at, 1);
        if (now.text?.type === 'welcome') welcomes.set(now.who, now.text);
        return then;
      };
      if (then.text?.type === 'roster' && welcomes.has(then.who)) {
        // Those who left before the welcome are named too, unless a tick has passed since.
        delete then.text.left;
        const isRepeat = (now) => !earlier.has(now) && now.who === then.who && now.text?.type === 'roster';
        for (let waited = 0; waited < 5000 && !caller.heard.some(isRepeat); waited += 10) await sleep(10);
        if (!caller.heard.some(isRepeat))
          caller.heard.push(...repeatsOf(welcomes.get(then.who)).map((text) => ({ who: then.who, text })));
      }
      await expect
        .poll(look, { timeout: 20_000, interval: 10, message: `after ${JSON.stringify(step)}` })
        .toEqual(then);
    }
  }
  return lines.length;
}

describe.each(RELEASES)('release %s', (release) => {
  const fixture = (name) => join(import.meta.dirname, release, name);

  test('its clients and its callers of the API get the same answers', async () => {
    const revise = release === '0.1.0' ? withSecretBallot : undefined;
    expect(await replay(fixture('exchange.jsonl'), testFolder(), new Map(), revise)).toBeGreaterThan(40);
  });

  test('its database opens whole', async () => {
    const folder = testFolder();
    cpSync(fixture('.'), folder, { recursive: true });
    const revise = release === '0.1.0' ? inNextMeeting : atAnyTime;
    expect(await replay(fixture('stored.jsonl'), folder, undefined, revise)).toBeGreaterThan(10);
  });

  // The journal of 0.1.0 is tried in test/server/cluster/meetings.test.ts.
  if (!existsSync(fixture('streams.jsonl'))) return;
  test.skipIf(!nats)("its cluster's streams open whole", async () => {
    const { url } = await startNats(nats);
    await writeStreams(url, readFileSync(fixture('streams.jsonl'), 'utf8'));
    expect(await replay(fixture('stored.jsonl'), testFolder(), undefined, atAnyTime, '--nats', url)).toBeGreaterThan(
      10,
    );
  });
});
