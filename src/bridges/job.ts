/** A job is a bridge that the node runs in a process of its own. Everything that crosses is plain data. */
import type { AttachmentOf } from '../protocol/attachments.ts';
import type { SpeechServer } from './captions/speech-server.ts';

interface InHall {
  /** The path of the node's inner door. */
  readonly door: string;
  readonly hall: string;
}

export interface JobSettings {
  recording: InHall & {
    readonly attachment: AttachmentOf<'recording'>;
    /** The MP4 file to make. */
    readonly file: string;
    /** It stops before the disk has less room than this, which the database needs. */
    readonly keepFreeBytes: number;
  };
  rtp: InHall & {
    readonly attachment: AttachmentOf<'rtp'>;
    /** Addresses and ranges that the operator allows. Nothing is sent to, or taken from, any other. */
    readonly allow: readonly string[];
  };
  captions: InHall & { readonly attachment: AttachmentOf<'captions'>; readonly server: SpeechServer };
  /** One for the whole node. */
  dialIn: Pick<InHall, 'door'> & {
    readonly host: string;
    readonly port: number;
    /** The address to write in SDP and Contact, where that is not `host`. */
    readonly publicAddress?: string;
    readonly allow: readonly string[];
  };
}

/** What a job has for its hall while it goes on. */
export type JobReport =
  | { readonly type: 'transcribed'; readonly text: string; readonly name: string; readonly at: number }
  | { readonly type: 'trouble'; readonly message: string };

export interface JobContext {
  report(report: JobReport): void;
  /** For the operator. */
  log(level: 'debug' | 'info' | 'warn' | 'error', message: string, fields?: object): void;
  /** The job has stopped by itself. `trouble` says why, in words for a host, unless that was in order. */
  ended(trouble?: string): void;
  findPin(pin: string): Promise<{ readonly hall: string; readonly attachment: string } | undefined>;
}

export interface RunningJob {
  /** Resolves once files are whole and peers have been told. Stopping twice is harmless. */
  stop(): Promise<void>;
}

/** Resolves once it runs. Rejects with an Error whose message a host can act on. */
export type Job<Kind extends keyof JobSettings> = (
  settings: JobSettings[Kind],
  context: JobContext,
) => Promise<RunningJob>;
