import type { IncomingRecord } from '../../client/session.ts';
import type { Size } from '../../codec/picture.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { Request } from '../../protocol/requests.ts';
import { keyOf, type RouteKey } from '../../protocol/route.ts';
import { WATCH_NOTHING } from '../../protocol/watch-nothing.ts';
import type { Av } from '../../transcode/av/load.ts';
import { Compositor, type View } from '../compositor/compositor.ts';
import type { ProjectionNews } from '../compositor/projection.ts';
import { FPS, PictureTrack, SoundTrack } from './encoders.ts';
import { type Sample, SOUND, VIDEO } from './mp4.ts';
import { OfflineMixer } from './offline-mixer.ts';
import { type Arrival, RecordingTimeline } from './timeline.ts';

export const RECORDING_SIZE: Size = { width: 1920, height: 1080 };
/** Everything waits this long, so that what a sender's link delays is still put in its place. */
export const HOLD_MS = 1000;
const FRAME_MS = 1000 / FPS;
/** Pictures that would be drawn this far behind the sound are left out, but for those that turn a page. */
const MAX_LAG_MS = 300;
/** A recorder that is behind asks late for a page. It waits this long for one, so that the turn keeps its moment. */
const PAGE_WAIT_MS = 2000;
/** A picture that stands still is repeated after this many frames, so that a crash cannot cut it short. */
const MAX_STILL_FRAMES = FPS / 2;
/** With more of one sender's frames overdue than this, it resumes at a key frame. */
const MAX_OVERDUE_FRAMES = 90;
/** The audience is decoded this many records to a frame, which spreads its catch-ups, and starts again past the other. */
const SECTIONS_A_FRAME = 100;
const MAX_OVERDUE_SECTIONS = 20_000;
/** A name stays lit over a pause this long. */
const TALKING_MS = 700;

interface Timed<Item> {
  readonly at: number;
  readonly item: Item;
}

/** Takes from the front of a queue. */
function takeDue<Item>(queue: Timed<Item>[], isDue: (at: number) => boolean, most = queue.length): Timed<Item>[] {
  let count = 0;
  while (count < Math.min(most, queue.length) && isDue(queue[count].at)) count++;
  return queue.splice(0, count);
}

/** Turns a hall's records into the samples of a recording. It has no clock: times are in ms from the recording's start. */
export class RecordingPipeline {
  readonly #send: (request: Request) => void;
  readonly #clocks = new RecordingTimeline();
  readonly #voices: OfflineMixer;
  readonly #compositor: Compositor;
  readonly #pictures: PictureTrack;
  readonly #sound: SoundTrack;
  readonly #stage = new Map<RouteKey, Timed<RecordOf<'stage'>>[]>();
  readonly #sections: Timed<RecordOf<'section'>>[] = [];
  readonly #views: Timed<View>[] = [];
  #view: View = { hall: undefined, attendees: new Map() };
  #watching = '';
  /** The number of the next frame. */
  #frame = 0;
  /** The latest time of a voice or stage record so far. */
  #takenAt = 0;
  #lackingSince: number | undefined;

  constructor(
    av: Av,
    audience: boolean,
    send: (request: Request) => void,
    give: (track: number, sample: Sample) => void,
  ) {
    this.#send = send;
    this.#voices = new OfflineMixer(av);
    this.#compositor = new Compositor(av, RECORDING_SIZE, send, audience);
    this.#pictures = new PictureTrack(av, RECORDING_SIZE, (sample) => give(VIDEO, sample));
    this.#sound = new SoundTrack(av, (sample) => give(SOUND, sample));
  }

  /** What describes each track to a player. */
  get entries(): Buffer[] {
    return [this.#pictures.entry, this.#sound.entry];
  }

  /** The hall as it is from `at` on. It is kept, so it must not change. */
  see(view: View, at: number): void {
    this.#views.push({ at, item: view });
    if (this.#watching !== '') return;
    // The first picture is the one that players show as a preview, so its people are asked for now.
    this.#compositor.draw(view, -HOLD_MS);
    this.#watch();
  }

  /** Messages carry no time, so each takes that of the voice before it. That holds even when a stall is read at once. */
  hear(news: ProjectionNews, { earliest }: Arrival): void {
    this.#compositor.projection.hear(news, Math.max(this.#takenAt, earliest));
  }

  take(record: IncomingRecord, arrival: Arrival): void {
    if (record.kind === 'slide') {
      this.hear(record, arrival);
    } else if (record.kind === 'section') {
      this.#sections.push({ at: this.#frame === 0 ? 0 : arrival.earliest, item: record });
    } else if (record.kind === 'stage') {
      const queue = this.#stage.get(keyOf(record)) ?? [];
      this.#stage.set(keyOf(record), queue);
      const at = this.#clocks.pictureAt(keyOf(record), record.frame.capturedAt, arrival);
      this.#takenAt = Math.max(this.#takenAt, Math.min(at, arrival.latest));
      queue.push({ at: this.#frame === 0 && queue.length === 0 ? 0 : at, item: record });
    } else if (record.to === 'hall') {
      const at = this.#clocks.voiceAt(keyOf(record), record.frame, arrival, this.#voices.mixedMs);
      if (at === undefined) return;
      this.#takenAt = Math.max(this.#takenAt, Math.min(at, arrival.latest));
      this.#voices.push(record, record.frame.data, at);
    }
  }

  /** Works towards `until`, by one picture at most and all the sound before it. Returns whether more pictures are due. */
  advance(until: number): boolean {
    if (this.#frame * FRAME_MS > until) return false;
    const next = Math.min(until - MAX_LAG_MS, this.#compositor.projection.nextTurnAt);
    if (this.#frame > 0) this.#frame = Math.max(this.#frame, Math.ceil(next / FRAME_MS));
    const lacks = this.#compositor.projection.lacksAt(this.#frame * FRAME_MS);
    this.#lackingSince = lacks ? (this.#lackingSince ?? until) : undefined;
    if (until - (this.#lackingSince ?? Number.NEGATIVE_INFINITY) < PAGE_WAIT_MS) return false;
    this.step();
    return this.#frame * FRAME_MS <= until;
  }

  /** Makes the next picture, and the sound up to it. Returns its time. */
  step(): number {
    const at = this.#frame * FRAME_MS;
    this.#mix(at);
    this.#draw(this.#frame++);
    return at;
  }

  /** Makes the rest of the sound, under the last picture. */
  end(at: number): void {
    this.#mix(at);
    this.#sound.end();
    this.#pictures.endAt(Math.round(this.#voices.mixedMs / FRAME_MS));
  }

  close(): void {
    for (const part of [this.#voices, this.#compositor, this.#pictures, this.#sound]) part.close();
  }

  #mix(until: number): void {
    while (this.#voices.mixedMs <= until) this.#sound.add(this.#voices.mix());
  }

  #draw(number: number): void {
    const at = number * FRAME_MS;
    const compositor = this.#compositor;
    const { audience } = compositor;
    this.#view = takeDue(this.#views, (time) => time <= at).at(-1)?.item ?? this.#view;
    for (const [seat, queue] of this.#stage) {
      const due = takeDue(queue, (time) => time <= at + FRAME_MS / 2);
      const start = due.findLastIndex(({ item }) => item.frame.key);
      for (const { item } of due.slice(Math.max(0, start))) {
        if (due.length - start > MAX_OVERDUE_FRAMES && !item.frame.key) compositor.skip(item);
        else compositor.push(item);
      }
      if (queue.length === 0) this.#stage.delete(seat);
    }
    if (this.#sections.length > MAX_OVERDUE_SECTIONS)
      for (const { item } of this.#sections.splice(0)) audience?.skip(item);
    for (const { item } of takeDue(this.#sections, (time) => time <= at, SECTIONS_A_FRAME)) audience?.push(item);

    const picture = compositor.draw({ ...this.#view, talking: this.#voices.heard(TALKING_MS) }, at);
    if (compositor.changed || number - this.#pictures.newest >= MAX_STILL_FRAMES) this.#pictures.add(picture, number);
    if (compositor.audience?.changed) this.#watch();
  }

  #watch(): void {
    const watch = { ...WATCH_NOTHING, ...this.#compositor.audience?.wish, stage: true, voice: true };
    if (JSON.stringify(watch) === this.#watching) return;
    this.#watching = JSON.stringify(watch);
    this.#send({ type: 'watch', ...watch });
  }
}
