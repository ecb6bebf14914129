import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CHAT_HISTORY } from '../../../src/protocol/limits.ts';
import { Refused } from '../../../src/web/link/pending-requests.ts';
import { ChatLog, MAX_CHAT_LINES } from '../../../src/web/talk/chat-log.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A node's chat and one page's log of it. Seven lines at a time share a millisecond, and every fifth page is too soon. */
function open() {
  let written = 0;
  const node = { lines: [], asked: 0, connected: false };
  const pageBefore = (end) => ({
    chat: node.lines.slice(Math.max(0, end - CHAT_HISTORY), end),
    earlierChat: end > CHAT_HISTORY,
  });
  const log = new ChatLog(async (before) => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    if (!node.connected) throw new Refused('lost');
    if (++node.asked % 5 === 0) throw new Refused('too soon', 'slow-down');
    const end = node.lines.findIndex(({ id }) => id === before);
    if (end < 0) throw new Refused('gone', 'not-found');
    return pageBefore(end);
  });
  const write = (count) => {
    const lines = Array.from({ length: count }, () => ({ id: `${written}`, at: Math.floor(written++ / 7) }));
    node.lines.push(...lines);
    if (node.connected) log.news(lines);
  };
  const remove = (index) => {
    const gone = node.lines.splice(index % node.lines.length, 1).map(({ id }) => id);
    if (node.connected) log.news([], gone);
  };
  const welcome = () => {
    node.connected = true;
    log.welcome(pageBefore(node.lines.length));
  };
  const readBack = () => Promise.all([log.loadEarlier(), vi.runAllTimersAsync()]);
  return { node, log, write, remove, welcome, readBack };
}

test('whatever is written, deleted or missed, the log comes to be the end of the node’s chat, from its own first line', async () => {
  const step = fc.tuple(fc.constantFrom('write', 'remove', 'drop', 'welcome', 'earlier', 'pause'), fc.nat(250));
  const holds = async (steps) => {
    const { node, log, write, remove, welcome } = open();
    write(150);
    welcome();
    log.watch();
    let first = 50;
    for (const [what, n] of steps) {
      if (what === 'write') write(n);
      else if (what === 'remove') remove(7 * n);
      else if (what === 'drop') node.connected = false;
      else if (what === 'welcome') welcome();
      else if (what === 'earlier') void log.loadEarlier();
      else await vi.advanceTimersByTimeAsync(n);
      first = Math.min(first, Number(log.lines.value[0].id));
    }
    welcome();
    await vi.runAllTimersAsync();
    const held = log.lines.value;
    expect(held).toEqual(node.lines.slice(-held.length));
    const owed = node.lines.filter(({ id }) => Number(id) >= first).length;
    // A line that was deleted after older ones had been let go leaves room unused.
    const deleted = steps.filter(([what]) => what === 'remove').length;
    expect(held.length).toBeGreaterThanOrEqual(Math.min(owed, MAX_CHAT_LINES.following - deleted));
    expect(log.earlier.value).toBe(held.length < node.lines.length ? 'some' : 'none');
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), holds), {
    seed: 17,
    numRuns: 200,
  });
});

test('a chat that is out of sight asks for nothing after a reconnect, and counts what it missed', async () => {
  const { node, log, write, welcome } = open();
  write(5);
  welcome();
  write(200);
  node.connected = false;
  write(30);
  welcome();
  await vi.runAllTimersAsync();
  expect([node.asked, log.unread.value, log.lines.value.length]).toEqual([0, 230, 235]);
});

test('it holds no more than its bounds, and says when that hides earlier lines', async () => {
  const { node, log, write, welcome, readBack } = open();
  welcome();
  write(4000);
  expect([log.lines.value.length, log.earlier.value]).toEqual([1000, 'some']);
  for (let page = 0; page < 25; page++) await readBack();
  expect([log.lines.value, log.earlier.value]).toEqual([node.lines.slice(-3000), 'full']);
});

test('reading back goes on past a line that was deleted unannounced, and after a failure', async () => {
  const { node, log, write, welcome, readBack } = open();
  write(150);
  welcome();
  node.lines.splice(50, 1);
  node.connected = false;
  await readBack();
  expect(log.earlier.value).toBe('failed');
  node.connected = true;
  await readBack();
  expect([log.lines.value, log.earlier.value]).toEqual([node.lines, 'none']);
});

test('a page that comes after leaving is not kept', async () => {
  const { log, write, welcome } = open();
  write(150);
  welcome();
  void log.loadEarlier();
  log.clear();
  await vi.runAllTimersAsync();
  expect([log.lines.value, log.earlier.value]).toEqual([[], 'none']);
});
