import type { Rung } from '../protocol/rungs.ts';

/** What a viewer's downlink reads of one rung of a section, wherever that is tiled. Each picture is a finished record. */
export interface SectionFeed {
  /** False once nobody is asked to send to it any more. It never opens again. */
  readonly open: boolean;
  /** Whether it shows anyone yet, and whether it shows everyone who is asked to send to it. */
  readonly showing: 'nobody' | 'some' | 'all';
  /** The index of the newest live picture. */
  readonly latest: number;
  /** The record that tells a viewer that no more of it follows. */
  readonly ended: Uint8Array;
  /** Undefined once the picture is too old to be kept. */
  picture(index: number): Uint8Array | undefined;
  /** Whether `catchUp` and `still` can be had now. If not, it sees to that. */
  prepare(): boolean;
  catchUp(): CatchUp;
  still(): Still;
}

/** A picture that stands alone: each seat's latest key frame. */
export interface Still {
  readonly record: Uint8Array;
  /** How many seats it shows. */
  readonly faces: number;
}

export interface CatchUp {
  /** The first is an IDR picture that shows every seat. */
  readonly pictures: readonly Uint8Array[];
  /** The live picture that follows them. */
  readonly next: number;
}

export interface Feeds {
  /** At a rung with one seat in a stream, `section` is that seat. */
  feed(rung: Rung, section: number): SectionFeed | undefined;
  /** A mark record. It lies right behind the newest bundle in memory, so the two can leave as one message. */
  readonly mark: Uint8Array;
}
