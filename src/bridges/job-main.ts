/** The process of one job. Its settings come over the channel to the node, where other users cannot read them. */
import { Worker } from 'node:worker_threads';
import type { Job, JobContext, JobSettings, RunningJob } from './job.ts';
import { BEAT_MS, type FromJob, type PinHolder, type ToJob } from './job-messages.ts';

/** How long a job whose node has died may take to finish its file and say goodbye. */
const ORPHAN_MS = 2000;

const JOBS: { [Kind in keyof JobSettings]: () => Promise<Job<Kind>> } = {
  recording: async () => (await import('./recorder/index.ts')).startRecording,
  rtp: async () => (await import('./rtp/index.ts')).startRtpBridge,
  captions: async () => (await import('./captions/index.ts')).startCaptions,
  dialIn: async () => (await import('./dial-in/index.ts')).startDialIn,
};

/** On a thread of its own, since a job that is stuck in a codec hears nothing. */
const WATCHDOG = `const parent = ${process.ppid};
setInterval(() => process.ppid === parent || setTimeout(() => process.kill(process.pid, 'SIGKILL'), ${ORPHAN_MS}), 250);`;

const lookUps = new Map<number, (holder: PinHolder | undefined) => void>();
let nextLookUp = 0;
let running: Promise<RunningJob | undefined> | undefined;
let stopping = false;

function tell(message: FromJob): Promise<void> {
  return new Promise((resolve) => process.send?.(message, () => resolve()));
}

async function stop(last?: FromJob): Promise<void> {
  if (stopping) return;
  stopping = true;
  if (last) await tell(last);
  await (await running)?.stop();
  process.exit();
}

const context: JobContext = {
  log: (level, message, fields) => void tell({ type: 'log', level, message, fields }),
  report: (report) => void tell({ type: 'report', report }),
  ended: (trouble) => void stop({ type: 'ended', trouble }),
  findPin: (pin) =>
    new Promise((resolve) => {
      lookUps.set(nextLookUp, resolve);
      void tell({ type: 'findPin', ref: nextLookUp++, pin });
    }),
};

async function start<Kind extends keyof JobSettings>(
  kind: Kind,
  settings: JobSettings[Kind],
): Promise<RunningJob | undefined> {
  try {
    const job = await (await JOBS[kind]())(settings, context);
    await tell({ type: 'running' });
    return job;
  } catch (error) {
    void stop({ type: 'ended', trouble: (error as Error).message });
    return undefined;
  }
}

process.on('message', (message: ToJob) => {
  if (message.type === 'start') running = start(message.kind, message.settings);
  else if (message.type === 'stop') void stop();
  else {
    lookUps.get(message.ref)?.(message.holder);
    lookUps.delete(message.ref);
  }
});
// Ctrl+C and a service manager signal the node's children too.
for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => stop());
if (!process.connected) void stop();
new Worker(WATCHDOG, { eval: true, execArgv: [] });
setInterval(() => tell({ type: 'beat' }), BEAT_MS);
