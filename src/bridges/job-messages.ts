/** What passes between a node and the process of one of its jobs. */
import type { JobContext, JobReport, JobSettings } from './job.ts';

/** A job says this often that its event loop turns. */
export const BEAT_MS = 2000;

export type PinHolder = NonNullable<Awaited<ReturnType<JobContext['findPin']>>>;

export type JobOrder = {
  [Kind in keyof JobSettings]: { readonly kind: Kind; readonly settings: JobSettings[Kind] };
}[keyof JobSettings];

export type ToJob =
  | ({ readonly type: 'start' } & JobOrder)
  | { readonly type: 'stop' }
  | { readonly type: 'pin'; readonly ref: number; readonly holder?: PinHolder };

export type FromJob =
  | { readonly type: 'running' | 'beat' }
  /** Before `running`, it could not start. */
  | { readonly type: 'ended'; readonly trouble?: string }
  | { readonly type: 'report'; readonly report: JobReport }
  | { readonly type: 'findPin'; readonly ref: number; readonly pin: string }
  | {
      readonly type: 'log';
      readonly level: Parameters<JobContext['log']>[0];
      readonly message: string;
      readonly fields?: object;
    };
