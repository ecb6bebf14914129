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

export type StageToPage =
  /** A picture has been drawn on a source's canvas for the first time, or its kind has changed. */
  { type: 'shown'; source: RouteKey; cutOut: boolean } | { type: 'stats'; stats: StageStats };
