import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeMessage, Refusal } from '../../protocol/messages.ts';
import type { Av } from '../../transcode/av/load.ts';
import { HallClient } from '../hall-client.ts';
import type { JobContext, JobSettings, RunningJob } from '../job.ts';
import { DiskError, Mp4Writer } from './mp4-writer.ts';
import { HOLD_MS, RecordingPipeline } from './pipeline.ts';
import type { Arrival } from './timeline.ts';

export const RECORDING_LIMITS = { emptyMs: 10 * 60_000, longestMs: 12 * 3_600_000 };
const PING_EVERY_MS = 100;
/** At the end: how long the node's last records are waited for, and how long is spent on the last pictures. */
const LAST_RECORDS_MS = 5000;
const LAST_PICTURES_MS = 1000;
/** The recording runs on this long, since a sender's clock may put their last words that far ahead. */
const TAIL_MS = 300;

const stoppedBecause = (reason: string): string => `The recording stopped because ${reason}. What came before is kept.`;

/**
 * One recording, from joining its hall to a whole file. Its clock is the node's pongs: once a ping has come back, all
 * that the node sent before it has been read. So however long either process stalls, no sound is passed over.
 */
export class Recording implements RunningJob {
  readonly #context: JobContext;
  readonly #limits: typeof RECORDING_LIMITS;
  readonly #pipeline: RecordingPipeline;
  #writer: Mp4Writer | undefined;
  #client: HallClient | undefined;
  /** Settles `start`. */
  #joined: ((refusal?: Error) => void) | undefined;
  /** By `performance.now()`. The other times are in ms since then. */
  #origin = 0;
  #readUntil = 0;
  #emptySince: number | undefined;
  #ping: NodeJS.Timeout | undefined;
  #work: NodeJS.Immediate | undefined;
  #connected = true;
  #stopping: Promise<void> | undefined;

  static async start(
    av: Av,
    settings: JobSettings['recording'],
    context: JobContext,
    limits = RECORDING_LIMITS,
  ): Promise<Recording> {
    const recording = new Recording(av, settings, context, limits);
    try {
      await recording.#open(settings);
      return recording;
    } catch (cause) {
      recording.#client?.close();
      recording.#pipeline.close();
      await recording.#writer?.finish().finally(() => rm(settings.file));
      throw cause instanceof DiskError ? new Error(`Cannot record: ${cause.message}.`, { cause }) : cause;
    }
  }

  private constructor(
    av: Av,
    settings: JobSettings['recording'],
    context: JobContext,
    limits: typeof RECORDING_LIMITS,
  ) {
    this.#context = context;
    this.#limits = limits;
    this.#pipeline = new RecordingPipeline(
      av,
      settings.attachment.audience,
      (request) => this.#client?.send(request),
      (track, sample) => this.#writer?.add(track, sample),
    );
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#finish();
    return this.#stopping;
  }

  get #now(): number {
    return performance.now() - this.#origin;
  }

  get #arrival(): Arrival {
    return { earliest: this.#readUntil, latest: this.#now };
  }

  async #open(settings: JobSettings['recording']): Promise<void> {
    const { door, hall, attachment } = settings;
    this.#writer = await Mp4Writer.create(settings, this.#pipeline.entries, (error) => {
      this.#context.log('error', 'A recording cannot be written.', { reason: `${error.cause ?? error.message}` });
      this.#end(stoppedBecause(error.message));
    });
    await new Promise<void>((resolve, reject) => {
      this.#joined = (refusal) => (refusal ? reject(refusal) : resolve());
      this.#client = new HallClient(
        { door, hall, attachment: attachment.id, as: 'observer', key: attachment.id, name: '' },
        {
          message: (message) => this.#guard(() => this.#receive(message)),
          record: (record) => this.#guard(() => this.#pipeline.take(record, this.#arrival)),
          closed: (refusal) => this.#closed(refusal),
        },
      );
    });
  }

  #receive(message: NodeMessage): void {
    const client = this.#client;
    if (!client) return;
    if (message.type === 'welcome' && this.#joined) this.#origin = performance.now();
    this.#pipeline.hear(message, this.#arrival);
    if (message.type === 'welcome' || message.type === 'roster' || (message.type === 'news' && message.hall)) {
      this.#pipeline.see({ hall: client.hall, attendees: new Map(client.attendees) }, this.#readUntil);
    }
    if ('present' in message) this.#emptySince = message.present > 0 ? undefined : (this.#emptySince ?? this.#now);
    if (message.type === 'welcome') {
      this.#joined?.();
      this.#joined = undefined;
    } else if (message.type !== 'pong' || this.#joined) return;
    else this.#readUntil = Math.max(this.#readUntil, message.sentAt - this.#origin);
    clearTimeout(this.#ping);
    this.#ping = setTimeout(() => client.send({ type: 'ping', sentAt: performance.now() }), PING_EVERY_MS);
    this.#checkLimits();
    this.#schedule();
  }

  #checkLimits(): void {
    const { emptyMs, longestMs } = this.#limits;
    if (this.#now >= longestMs) {
      this.#end(stoppedBecause(`it reached the longest that one may be, ${Math.round(longestMs / 3_600_000)} hours`));
    } else if (this.#now - (this.#emptySince ?? this.#now) >= emptyMs) {
      this.#end(stoppedBecause(`the hall had been empty for ${Math.round(emptyMs / 60_000)} minutes`));
    }
  }

  /** One picture to a turn of the event loop, so that the socket is read between them. */
  #schedule(): void {
    this.#work ??= setImmediate(() => {
      this.#work = undefined;
      this.#guard(() => !this.#stopping && this.#pipeline.advance(this.#readUntil - HOLD_MS) && this.#schedule());
    });
  }

  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#context.log('error', 'A recording failed.', { reason: (error as Error).stack });
      if (this.#joined) this.#joined(error as Error);
      else this.#end(stoppedBecause("of a fault, which is in the server's log"));
    }
  }

  #closed(refusal: Refusal | undefined): void {
    this.#connected = false;
    if (this.#joined) this.#joined(new Error(`Cannot record: ${refusal?.message ?? 'the hall cannot be reached.'}`));
    // The node is stopping, or has dropped us: whoever runs this job decides whether another recording follows.
    else this.#end(undefined);
  }

  #end(trouble: string | undefined): void {
    if (!this.#stopping) void this.stop().then(() => this.#context.ended(trouble));
  }

  async #finish(): Promise<void> {
    const end = this.#now;
    do await sleep(PING_EVERY_MS / 10);
    while (this.#connected && this.#readUntil < end && this.#now < end + LAST_RECORDS_MS);
    this.#client?.close();
    clearTimeout(this.#ping);
    const deadline = this.#now + LAST_PICTURES_MS;
    this.#guard(() => {
      while (this.#pipeline.step() < end && this.#now < deadline);
    });
    this.#guard(() => this.#pipeline.end(end + TAIL_MS));
    this.#pipeline.close();
    try {
      this.#context.log('info', 'A recording has ended.', await this.#writer?.finish());
    } catch (error) {
      this.#context.log('error', 'A recording has no index yet.', { reason: `${error}` });
    }
  }
}
