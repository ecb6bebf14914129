import type { Logger } from 'pino';
import type { JobReport } from '../../bridges/job.ts';
import type { AttachmentOf } from '../../protocol/attachments.ts';
import type { Setup } from '../common/setup.ts';
import type { InnerDoor } from '../live/inner-door.ts';
import { KEEP_FREE_BYTES, type Recordings } from '../recordings/recordings.ts';
import { JobProcess } from './job-process.ts';
import { objectionTo, recordingsCapBytes, speechServerOf } from './permits.ts';
import { JobSupervisor, type Life } from './supervisor.ts';

export const NO_SPACE =
  'Recording cannot go on: the server’s space for it is used up. Delete some recordings, or tell whoever runs it.';
const INTERRUPTED = 'The recording was cut off by a fault on the server.';

export type JobAttachment = AttachmentOf<'recording' | 'rtp' | 'captions'>;

/** To begin a sentence with. */
export function subjectOf(attachment: JobAttachment): string {
  if (attachment.kind === 'rtp') return `The RTP session “${attachment.name}”`;
  return attachment.kind === 'recording' ? 'The recording' : 'The captioning';
}

export interface JobServices {
  readonly setup: Setup;
  readonly door: InnerDoor;
  readonly recordings: Recordings;
  readonly log: Logger;
  report(job: HallJob, report: JobReport): void;
  interrupted(job: HallJob): void;
  lost(job: HallJob, trouble: string): void;
}

/** The job of one attachment, whether or not it runs at present. */
export class HallJob {
  readonly hall: string;
  readonly attachment: JobAttachment;
  /** Why it was given up. */
  trouble: string | undefined;
  readonly knownSince = performance.now();
  /** When its hall last had someone in it. */
  attendedAt = performance.now();
  readonly #services: JobServices;
  #supervisor: JobSupervisor | undefined;
  #stopped: Promise<unknown> = Promise.resolve();

  constructor(hall: string, attachment: JobAttachment, services: JobServices) {
    this.hall = hall;
    this.attachment = attachment;
    this.#services = services;
  }

  /** It has been started and not stopped, and so counts towards the node's limit. */
  get active(): boolean {
    return this.#supervisor !== undefined;
  }

  get running(): boolean {
    return this.#supervisor?.running ?? false;
  }

  /** Resolves with why the first try failed, if it did. */
  start(insist: boolean): Promise<string | undefined> {
    const before = this.#stopped;
    this.#supervisor ??= new JobSupervisor(
      {
        name: this.attachment.kind === 'rtp' ? 'It' : subjectOf(this.attachment),
        // Its last life may still hold the ports.
        spawn: () => before.then(() => this.#spawn()),
        interrupted: () => this.#services.interrupted(this),
        lost: (trouble) => this.#services.lost(this, trouble),
      },
      insist,
    );
    return this.#supervisor.firstTry;
  }

  /** Resolves once its process is gone and its file is whole. */
  async stop(): Promise<void> {
    if (this.#supervisor) this.#stopped = Promise.all([this.#stopped, this.#supervisor.stop()]);
    this.#supervisor = undefined;
    await this.#stopped;
  }

  async #spawn(): Promise<Life> {
    const { setup, recordings } = this.#services;
    const { hall, attachment } = this;
    const objection = objectionTo(attachment.kind, setup);
    if (objection) throw new Error(objection);
    const door = await this.#services.door.path();
    const log = this.#services.log.child({ job: attachment.kind, hall });
    if (attachment.kind === 'rtp') {
      const settings = { door, hall, attachment, allow: setup.rtpAllow ?? [] };
      return new JobProcess({ kind: 'rtp', settings }, { log });
    }
    if (attachment.kind === 'captions') {
      const settings = { door, hall, attachment, server: speechServerOf(setup) };
      return new JobProcess(
        { kind: 'captions', settings },
        { log, report: (report) => this.#services.report(this, report) },
      );
    }
    if ((await recordings.usedBytes()) >= recordingsCapBytes(setup)) throw new Error(NO_SPACE);
    const file = await recordings.begin(hall, attachment.audience);
    const settings = { door, hall, attachment, file, keepFreeBytes: KEEP_FREE_BYTES };
    const life = new JobProcess({ kind: 'recording', settings }, { log });
    const noted = life.started.then((started) => (started ? recordings.started(file) : undefined));
    const exited = life.exited.then(async (trouble) => {
      await noted;
      await recordings.finish(file, this.active ? (trouble ?? INTERRUPTED) : this.trouble);
      return trouble;
    });
    return { started: life.started, exited, stop: () => life.stop() };
  }
}
