import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import type { Description } from '../../net/rtp/sdes.ts';
import { printable } from '../../net/rtp/seat-list.ts';
import type { Source } from '../../net/rtp/source.ts';
import type { HallDescription } from '../../net/sdp/hall-sdp.ts';
import { isWilling } from '../attendee.ts';
import { FORMATS } from '../codecs.ts';
import { answersTo } from '../front-row.ts';
import { type FrontSeat, HallView, type ViewerListener } from './hall-view.ts';

/** One receiver's front row. Others' choices arrive in the same session, and are not decoded. */
export class FrontViewer {
  readonly #choices: readonly string[];
  readonly #viewer: HallView;
  /** By place. Of namesakes, the first keeps it while it sends. */
  readonly #holders: (Source | undefined)[] = [];
  /** The choices that have had a seat. The list is empty for a moment whenever the top agent changes. */
  readonly #seen = new Set<string>();

  constructor(hall: HallDescription, choices: readonly string[], listener: ViewerListener) {
    this.#choices = choices;
    this.#viewer = new HallView({ ...hall, format: FORMATS.h264.input, grid: undefined, stage: [] }, listener);
  }

  receive(source: Source, frame: RtpFrame, now: WallTime): void {
    const isFree = (choice: string, place: number): boolean =>
      !this.#holders[place] && answersTo(source.description, choice);
    const held = this.#holders.indexOf(source);
    const place = held >= 0 ? held : this.#choices.findIndex(isFree);
    if (place < 0) return;
    this.#holders[place] = source;
    this.#viewer.receive(source, frame, now);
  }

  remove(source: Source): void {
    this.#viewer.remove(source);
  }

  /** A place for each choice, which is empty until that sender's picture has come. */
  seats(now: WallTime): (FrontSeat | undefined)[] {
    const pictures = this.#viewer.pictures(now);
    return this.#choices.map((_, place) => {
      const source = this.#holders[place];
      if (!source || !pictures.has(source)) this.#holders[place] = undefined;
      const picture = source && pictures.get(source);
      return picture && { description: source.description, picture };
    });
  }

  /** Why places are empty, as far as the list of the audience shows it. */
  excuses(seated: readonly Description[]): string[] {
    return this.#choices.flatMap((choice, place) => {
      const namesakes = seated.filter((description) => answersTo(description, choice));
      if (namesakes.length > 0 || this.#holders[place]) this.#seen.add(choice);
      if (this.#holders[place] || namesakes.some(isWilling)) return [];
      if (namesakes.length === 0 && this.#seen.has(choice)) return [];
      const name = printable(choice);
      return namesakes.length > 0
        ? `${name} has not offered to sit in front. For that they give \`send --willing\`.`
        : `Nobody in the audience is called ${name}. Their place in front is kept.`;
    });
  }

  close(): void {
    this.#viewer.close();
  }
}
