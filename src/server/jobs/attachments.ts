import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { JobReport } from '../../bridges/job.ts';
import type { HallEvent } from '../../hall/events.ts';
import type { HallRow } from '../../hall/rows.ts';
import { type Attachment, isForMeeting } from '../../protocol/attachments.ts';
import { PeerError } from '../../protocol/errors.ts';
import { newId } from '../common/secrets.ts';
import type { Setup } from '../common/setup.ts';
import type { JobOwnership } from '../live/cluster.ts';
import type { HallServer } from '../live/hall-server.ts';
import type { Halls } from '../live/halls.ts';
import type { InnerDoor } from '../live/inner-door.ts';
import { RecordingCatalog } from '../recordings/catalog.ts';
import { Recordings } from '../recordings/recordings.ts';
import { Tombstones } from '../recordings/tombstones.ts';
import { DialIn } from './dial-in.ts';
import { HallJob, type JobServices, NO_SPACE, subjectOf } from './hall-job.ts';
import { DEFAULT_MAX_JOBS, objectionTo, recordingsCapBytes } from './permits.ts';
import { checkRtp } from './rtp-check.ts';

const LOOK_EVERY_MS = 2000;
/** A recording that a restart cut off waits this long for its meeting to go on. */
const DESERTED_MS = 10 * 60_000;

/** A row that has just been stored may take this long to reach this node's replica. */
const SETTLING_MS = 10_000;
const PASS_KEY = 'pass-key';

export interface JobStatus {
  readonly running: boolean;
  readonly trouble: string | undefined;
}

/**
 * Runs a job for each attachment that needs one, as the halls' rows say. It owns the jobs and the recordings.
 * In a cluster every node knows every job, and the one with its lease runs it.
 */
export class Attachments {
  readonly setup: Setup;
  readonly catalog: RecordingCatalog;
  readonly dialIn: DialIn;
  readonly tombstones: Tombstones;
  /** Seals the cookies that download recordings. A cluster's nodes share one. */
  passKey: Uint8Array = randomBytes(32);
  readonly #recordings: Recordings;
  readonly #leases: JobOwnership;
  readonly #halls: Halls;
  readonly #services: JobServices;
  /** By attachment. One stays until its process is gone. */
  readonly #jobs = new Map<string, HallJob>();
  #looking: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(setup: Setup, halls: Halls, door: InnerDoor, log: Logger) {
    this.setup = setup;
    this.#recordings = new Recordings(setup.data, log);
    const { cluster } = halls;
    this.catalog = new RecordingCatalog(this.#recordings, cluster);
    this.tombstones = new Tombstones(halls, this.#recordings);
    this.dialIn = new DialIn(halls.store);
    this.#leases = cluster.shareJobs((id) => void this.#jobs.get(id)?.stop());
    cluster.answer('jobStatus', (id: string) => this.#ownStatus(id));
    cluster.answer('forgetJobs', ([hall, id]: [string, string?]) => this.#forget(hall, id));
    this.#halls = halls;
    this.#services = {
      setup,
      door,
      log,
      recordings: this.#recordings,
      report: (job, report) => this.#report(job, report),
      interrupted: (job) => this.#tell(job, `${subjectOf(job.attachment)} was interrupted, and is starting again.`),
      lost: (job, trouble) => this.#giveUp(job, trouble),
    };
    halls.listener = (hall, event) => this.#onEvent(hall, event);
  }

  /** Takes up what the store holds. Rejects if dial-in is wanted and cannot start. */
  async open(): Promise<void> {
    const { store, cluster } = this.#halls;
    this.passKey = Buffer.from(await cluster.agree(PASS_KEY, Buffer.from(this.passKey).toString('base64')), 'base64');
    for (const { hall, attachment } of store.attachments()) this.#track(hall, attachment);
    await this.dialIn.open(this.setup, this.#services.door, this.#services.log);
    // Nobody is in a hall yet, so this starts the RTP sessions and no recording.
    for (const job of this.#jobs.values()) this.#review(job);
    this.#lookSoon();
  }

  /** Why a host cannot have this kind here, if so. */
  objectionTo(kind: Attachment['kind']): string | undefined {
    return objectionTo(kind, this.setup) ?? (kind === 'dialIn' ? this.dialIn.trouble : undefined);
  }

  async statusOf(id: string): Promise<JobStatus | undefined> {
    return this.#ownStatus(id) ?? (await this.#halls.cluster.ask<JobStatus>('jobStatus', id)).values().next().value;
  }

  /** Resolves once it is stored and runs, or has been stopped since. Otherwise it rejects with a PeerError, and nothing is left of it. */
  async attach(server: HallServer, attachment: Attachment): Promise<void> {
    const { id: hall, ended } = server.state.hall;
    const objection = this.objectionTo(attachment.kind);
    if (objection) throw new PeerError('forbidden', objection);
    if (isForMeeting(attachment) && ended) throw new PeerError('limit', 'This meeting has ended.');
    if (attachment.kind === 'rtp') checkRtp(hall, attachment, this.setup.rtpAllow ?? [], this.#jobs.values());
    const job = this.#track(hall, attachment);
    try {
      const busy = job && !ended && this.#busy();
      if (busy) throw new PeerError('limit', busy);
      if (job) await this.#leases.take(attachment.id);
      await server.ask({ type: 'attach', attachment });
      if (ended || !job || !this.#isOwn(job)) return;
      // Another may have taken the last place while this one was being stored.
      const overtaken = !job.active && this.#busy();
      if (overtaken) throw new PeerError('limit', overtaken);
      const trouble = await job.start(false);
      // One that was stopped or paused while it started has not failed.
      if (trouble && job.active) throw new PeerError('limit', trouble);
    } catch (error) {
      await this.detach(server, attachment.id).catch(() => {});
      throw error;
    }
  }

  /** A recording that begins once somebody is seated. It does nothing where the hall has one, or may not. */
  async recordFromStart(server: HallServer): Promise<void> {
    const attachment = { kind: 'recording', audience: false, id: newId(), createdAt: Date.now() } as const;
    if (this.objectionTo('recording')) return;
    this.#track(server.state.hall.id, attachment);
    await server.ask({ type: 'attach', attachment }).catch(() => this.#forget(server.state.hall.id, attachment.id));
  }

  /** Resolves once its job has stopped. */
  async detach(server: HallServer, id: string): Promise<void> {
    try {
      await server.ask({ type: 'detach', id });
    } finally {
      await this.#forgetEverywhere(server.state.hall.id, id);
    }
  }

  /** Those on this node's disk that ended before then. */
  async deleteOldRecordings(hall: string, before: number): Promise<number> {
    const all = await this.#recordings.list(hall);
    const old = all.filter(({ startedAt, durationMs = 0, live }) => !live && startedAt + durationMs < before);
    for (const { file } of old) await this.#recordings.delete(file);
    return old.length;
  }

  /** Call when a hall has been deleted. */
  async deleteHall({ id: hall, createdAt }: HallRow): Promise<void> {
    const span = { from: createdAt, to: Date.now() };
    await this.#forgetEverywhere(hall);
    await this.catalog.deleteHall(hall);
    await this.tombstones.add(hall, span);
  }

  /** The rows stay, so that the next start goes on with them. */
  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#looking);
    await Promise.all([this.dialIn.close(), ...Array.from(this.#jobs.values(), (job) => job.stop())]);
    await this.#leases.close();
    this.#recordings.close();
  }

  #track(hall: string, attachment: Attachment): HallJob | undefined {
    if (attachment.kind === 'dialIn' || attachment.kind === 'whip') return undefined;
    const job = new HallJob(hall, attachment, this.#services);
    this.#jobs.set(attachment.id, job);
    return job;
  }

  /** One attachment of a hall, or all of them. */
  async #forget(hall: string, id?: string): Promise<void> {
    const jobs = this.#jobsOf(hall).filter(({ attachment }) => attachment.id === (id ?? attachment.id));
    await Promise.all(jobs.map((job) => job.stop()));
    for (const { attachment } of jobs) this.#jobs.delete(attachment.id);
    await Promise.all(jobs.map(({ attachment }) => this.#leases.release(attachment.id)));
  }

  async #forgetEverywhere(hall: string, id?: string): Promise<void> {
    await Promise.all([this.#forget(hall, id), this.#halls.cluster.ask('forgetJobs', [hall, id])]);
  }

  #isOwn({ attachment }: HallJob): boolean {
    return this.#leases.holds(attachment.id);
  }

  #ownStatus(id: string): JobStatus | undefined {
    const job = this.#jobs.get(id);
    return job && this.#isOwn(job) ? { running: job.running, trouble: job.trouble } : undefined;
  }

  /** Learns of the jobs that other nodes have made or ended, and takes those that nobody runs. */
  async #share(): Promise<void> {
    const rows = new Map(this.#halls.store.attachments().map((row) => [row.attachment.id, row]));
    for (const [id, { hall, attachment }] of rows) if (!this.#jobs.has(id)) this.#track(hall, attachment);
    for (const [id, job] of this.#jobs) {
      if (!rows.has(id)) {
        if (performance.now() - job.knownSince > SETTLING_MS) await this.#forget(job.hall, id);
        continue;
      }
      const able = !this.#leases.holds(id) && !this.objectionTo(job.attachment.kind) && !this.#busy();
      if (able && (await this.#leases.take(id))) job.attendedAt = performance.now();
      this.#review(job);
    }
  }

  #jobsOf(hall: string): HallJob[] {
    return [...this.#jobs.values()].filter((job) => job.hall === hall);
  }

  #busy(): string | undefined {
    const { maxJobs = DEFAULT_MAX_JOBS } = this.setup;
    if (this.#closed) return 'The server is stopping.';
    if ([...this.#jobs.values()].filter(({ active }) => active).length < maxJobs) return undefined;
    return `The server is at its limit of ${maxJobs} for recordings, captioned halls and RTP sessions together. Whoever runs it can raise --max-jobs.`;
  }

  #onEvent(hall: string, event: HallEvent): void {
    if (event.type === 'drop' && event.table === 'attachments') void this.#forget(hall, event.id);
    if (event.type !== 'hall' && event.type !== 'seated' && !(event.type === 'put' && event.table === 'program'))
      return;
    for (const job of this.#jobsOf(hall)) {
      if (event.type === 'hall' && event.hall.ended) job.trouble = undefined;
      this.#review(job);
    }
  }

  /** Starts or stops a job as its hall calls for. An RTP session runs unless the meeting has ended. */
  #review(job: HallJob): void {
    const state = !this.#closed && this.#isOwn(job) ? this.#halls.get(job.hall)?.state : undefined;
    if (!state?.rows.attachments.has(job.attachment.id) || job.trouble) return;
    const attended = state.members.size > 0;
    const [forMeeting, subject] = [isForMeeting(job.attachment), subjectOf(job.attachment)];
    if (attended) job.attendedAt = performance.now();
    if (state.hall.ended || (job.attachment.kind === 'recording' && state.program.recordingPaused)) {
      void job.stop();
    } else if (forMeeting && !job.active && performance.now() - job.attendedAt > DESERTED_MS) {
      this.#giveUp(job, `${subject} did not go on after the restart, because nobody came back.`);
    } else if (!job.active && (attended || !forMeeting)) {
      const busy = this.#busy();
      if (busy) this.#giveUp(job, forMeeting ? `${subject} cannot go on. ${busy}` : busy);
      else void job.start(true);
    }
  }

  #lookSoon(): void {
    if (this.#closed) return;
    this.#looking = setTimeout(async () => {
      await this.#look().catch((error) => this.#services.log.error({ err: error }, 'failed to look at recordings'));
      this.#lookSoon();
    }, LOOK_EVERY_MS);
  }

  /** At recordings and captions alone. An RTP session changes only with its hall's events, so that hall may leave memory. */
  async #look(): Promise<void> {
    await this.#halls.cluster.reconcile(() => this.#share().then(() => this.tombstones.sweep()));
    const jobs = [...this.#jobs.values()].filter(({ attachment }) => isForMeeting(attachment));
    for (const job of jobs) this.#review(job);
    const recorders = jobs.filter(({ running, attachment }) => running && attachment.kind === 'recording');
    if (recorders.length > 0 && (await this.#recordings.usedBytes()) >= recordingsCapBytes(this.setup)) {
      for (const job of recorders) if (job.active) this.#giveUp(job, NO_SPACE);
    }
  }

  /** A recording or captioning is over. An RTP session stays, with its trouble, and is tried again when the meeting next opens. */
  #giveUp(job: HallJob, trouble: string): void {
    const { hall, attachment } = job;
    this.#services.log.warn({ job: attachment.kind, hall, trouble }, 'gave up a job');
    job.trouble = trouble;
    void job.stop();
    this.#tell(job, isForMeeting(attachment) ? trouble : `${subjectOf(job.attachment)} has stopped. ${trouble}`);
    const server = isForMeeting(attachment) && this.#halls.get(hall);
    // It takes effect even on a full disk, which is all that could refuse it.
    if (server) this.detach(server, attachment.id).catch(() => {});
  }

  #tell(job: HallJob, message: string): void {
    this.#report(job, { type: 'trouble', message });
  }

  /** The log has any trouble too, should the hall be out of reach. */
  #report({ hall, attachment }: HallJob, report: JobReport): void {
    this.#halls
      .get(hall)
      ?.ask(report.type === 'transcribed' ? { ...report, attachment: attachment.id } : report)
      .catch(() => {});
  }
}
