export type PageToStage =
  | { type: 'link'; port: MessagePort }
  /** Where a seat's stage picture is drawn, or null when it is not shown any more. */
  | { type: 'canvas'; seat: number; canvas: OffscreenCanvas | null };

/** A picture has been drawn on a seat's canvas for the first time, or its kind has changed. */
export interface StageToPage {
  readonly seat: number;
  readonly cutOut: boolean;
}
