/** Many viewers behind one narrow link at the node, which nobody has told it of. */
import { expect, test } from 'vitest';
import { OutputCap } from '../../../src/bandwidth/sharing/output-cap.ts';
import { seededRandom } from '../../support/random.ts';
import { between, kbpsOf, SimulatedHall, worstDelay } from '../hall-rig.ts';

const ALL = { sections: 'all', stage: true };
const FAST = { kbps: () => 50_000 };

/** They come one after another. Each would take 1.1 Mb/s. */
function lecture(links, uplinkKbps = undefined, shares = true) {
  const hall = new SimulatedHall(96);
  hall.uplinkKbps = uplinkKbps;
  hall.ask(hall.people[0], { type: 'stage', place: 'speaker' });
  const cap = new OutputCap(hall.budget.link);
  const downlinks = () => [...hall.viewers].map(({ downlink }) => downlink);
  const runTo = (seconds) => hall.runTo(seconds, (now) => shares && now % 600 === 0 && cap.share(downlinks(), now));
  const viewers = links.map((link, i) =>
    runTo(2 + 0.2 * i)
      .join()
      .look(ALL, link),
  );
  return { viewers, runTo, link: cap.link };
}

/** The 95th percentile, over 40 s in which the node also tries for more. */
function voiceMs(viewers) {
  const delays = [...viewers].flatMap(({ got }) =>
    between(got.voice, 20, 60).map(({ at, frame }) => at - frame.capturedAt),
  );
  return delays.sort((a, b) => a - b)[Math.floor(0.95 * delays.length)];
}

test('a node finds its link full, keeps voice prompt, uses most of the link, and lets go when that widens', () => {
  const local = { ...FAST, besideUplink: true };
  const { viewers, runTo, link } = lecture([local, ...Array(20).fill(FAST)], (second) =>
    second < 60 ? 14_000 : 90_000,
  );
  const [recording, ...students] = viewers;
  runTo(60);
  expect(voiceMs(students)).toBeLessThan(200);
  expect(voiceMs(lecture(Array(20).fill(FAST), () => 14_000, false).runTo(60).viewers)).toBeGreaterThan(400);
  const rates = students.map(({ got }) => kbpsOf(got, 20, 60));
  expect(rates.reduce((sum, kbps) => sum + kbps)).toBeGreaterThan(0.6 * 14_000);
  expect(Math.min(...rates)).toBeGreaterThan(0.6 * Math.max(...rates));
  expect(kbpsOf(recording.got, 20, 60)).toBeGreaterThan(1000);
  runTo(125);
  expect(link.isFound).toBe(false);
  for (const { got } of students) expect(kbpsOf(got, 115, 125)).toBeGreaterThan(1000);
});

test('viewers who are far away, jittery or on thin links of their own do not make it think so', () => {
  const random = seededRandom(7);
  const kinds = [{ ...FAST, jitterMs: () => 300 }, { ...FAST, jitterMs: () => 100 * random() }, { kbps: () => 400 }];
  const { runTo, link } = lecture(kinds.flatMap((kind) => Array(5).fill(kind)));
  for (let second = 6; second < 30; second++) {
    runTo(second);
    expect(link.isFound).toBe(false);
  }
});

test('a crowd that holds its echoes back takes nothing from the others, and is soon seen through', () => {
  let lateMs = 0;
  const { viewers, runTo, link } = lecture([FAST, ...Array(12).fill({ ...FAST, jitterMs: () => lateMs })]);
  runTo(8);
  lateMs = 200;
  runTo(12);
  expect(link.isFound).toBe(true);
  runTo(35);
  expect(link.isFound).toBe(false);
  const [{ got }] = viewers;
  for (let second = 8; second < 30; second += 4) expect(kbpsOf(got, second, second + 4)).toBeGreaterThan(950);
  expect(worstDelay(between(got.voice, 8, 35))).toBeLessThan(80);
});

test('stalls that come again and again do not wear the cap down', () => {
  let lateMs = 0;
  const { viewers, runTo, link } = lecture(Array(12).fill({ ...FAST, jitterMs: () => lateMs }));
  for (let second = 8; second < 50; second += 4) {
    runTo(second);
    lateMs = 400;
    runTo(second + 1.4);
    lateMs = 0;
  }
  expect(link.kbps).toBeGreaterThan(0.7 * 12 * kbpsOf(viewers[0].got, 5, 8));
});
