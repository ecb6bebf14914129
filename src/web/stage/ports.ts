import type { RouteKey } from '../../protocol/route.ts';

export type PageToStage =
  | { type: 'link'; port: MessagePort }
  /** Where a source's stage picture is drawn, or null when it is not shown any more. */
  | { type: 'canvas'; source: RouteKey; canvas: OffscreenCanvas | null };

/** Of the largest person's picture on stage, in the last second. All are 0 with none. */
export interface StageStats {
  readonly stageWidth: number;
  readonly stageHeight: number;
  readonly stageFps: number;
  readonly stageByWebRtc: boolean;
}

export const NO_STAGE_STATS: StageStats = { stageWidth: 0, stageHeight: 0, stageFps: 0, stageByWebRtc: false };

/** What is on a source's canvas. `undecodable` lasts until a picture has been drawn there after all. */
export type PictureKind = 'cut-out' | 'framed' | 'undecodable';

export type StageToPage =
  /** It is told for each new canvas, and at each change. */
  | { type: 'shown'; source: RouteKey; kind: PictureKind }
  /** The rest after a failure is over, and the source's frames are of use again. */
  | { type: 'retry'; source: RouteKey }
  | { type: 'stats'; stats: StageStats };
