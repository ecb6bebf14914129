/** What a viewer's downlink reads of a section, wherever that section is tiled. Each picture is a finished record. */
export interface SectionFeed {
  /** The index of the newest live picture. */
  readonly latest: number;
  /** Undefined once the picture is too old to be kept. */
  picture(index: number): Uint8Array | undefined;
  catchUp(): CatchUp;
}

export interface CatchUp {
  /** The first is an IDR picture that shows every seat. */
  readonly pictures: readonly Uint8Array[];
  /** The live picture that follows them. */
  readonly next: number;
}

export interface Feeds {
  readonly sections: ReadonlyMap<number, SectionFeed>;
  /** A mark record. It lies right behind the newest bundle in memory, so the two can leave as one message. */
  readonly mark: Uint8Array;
}
