import { signal } from '@preact/signals';
import type { Playback } from '../../protocol/playback.ts';
import { readingMs } from '../../protocol/talk.ts';
import { recall, remembered, store } from '../platform/remembered.ts';
import { text } from '../text/index.ts';
import { openPlayback } from './open.ts';

export const SPEEDS = ['0.75', '1', '1.25', '1.5', '1.75', '2'] as const;
/** A third of a pass's life. */
const RENEW_MS = 20 * 60_000;
/** Whoever stopped this near the end has seen it, and starts afresh. */
const SEEN_MS = 10_000;

/** Plays a playback's pieces in one element, as though they were one file. */
export class Timeline {
  readonly video = Object.assign(document.createElement('video'), { playsInline: true, preload: 'metadata' });
  readonly durationMs: number;
  readonly atMs = signal(0);
  /** What the viewer wants, which holds from one piece to the next. */
  readonly playing = signal(false);
  readonly failure = signal('');
  readonly speed = remembered<(typeof SPEEDS)[number]>('localStorage', 'playbackSpeed', '1', SPEEDS);
  readonly captioned = remembered<boolean>('localStorage', 'playbackCaptions', true);
  readonly #playback: Playback;
  readonly #track = this.video.addTextTrack('captions', text.playback.captions);
  /** The one that the element has. */
  #piece: Playback['pieces'][number] | undefined;
  #retried = false;

  constructor(playback: Playback) {
    const { video } = this;
    this.#playback = playback;
    this.durationMs = playback.pieces.reduce((sum, { durationMs }) => sum + durationMs, 0);
    video.onloadedmetadata = () => this.seek(this.atMs.value);
    video.ontimeupdate = () => {
      if (this.#piece && video.readyState > 0 && !video.seeking)
        this.atMs.value = this.#piece.atMs + Math.min(1000 * video.currentTime, this.#piece.durationMs - 1);
    };
    video.onended = () => {
      const next = playback.pieces[playback.pieces.indexOf(this.#piece as Playback['pieces'][number]) + 1];
      if (next) return this.seek(next.atMs);
      this.playing.value = false;
      this.atMs.value = this.durationMs;
    };
    // A headset and a lock screen play and pause too.
    video.onplay = () => (this.playing.value = true);
    video.onpause = () => (this.playing.value &&= video.ended || video.readyState === 0);
    video.onplaying = () => (this.#retried = false);
    video.onerror = () => this.#recover();
    video.onclick = () => this.toggle();
    this.speed.subscribe((speed) => (video.defaultPlaybackRate = video.playbackRate = Number(speed)));
    this.captioned.subscribe((on) => (this.#track.mode = on ? 'showing' : 'hidden'));
    setInterval(() => openPlayback().catch(() => {}), RENEW_MS);

    const place = `place/${playback.meeting}`;
    const leftAt = Number(recall('localStorage', place)) || 0;
    this.seek(leftAt < this.durationMs - SEEN_MS ? leftAt : 0);
    this.atMs.subscribe((atMs) => store('localStorage', place, atMs));
  }

  seek(toMs: number): void {
    const atMs = Math.min(Math.max(0, toMs), this.durationMs - 1);
    const piece = this.#playback.pieces.findLast((one) => one.atMs <= atMs) ?? this.#playback.pieces[0];
    this.atMs.value = atMs;
    if (piece !== this.#piece) this.#load(piece);
    // The element rounds down, which would put it just before the caption that was asked for.
    else if (this.video.readyState > 0) this.video.currentTime = (atMs - piece.atMs + 1) / 1000;
    // It is refused only if another piece or a pause came first, or for a fault that `onerror` hears of.
    if (this.playing.value) this.video.play().catch(() => {});
  }

  toggle(): void {
    this.playing.value = !this.playing.value;
    this.failure.value = '';
    if (this.playing.value) this.seek(this.atMs.value < this.durationMs ? this.atMs.value : 0);
    else this.video.pause();
  }

  #load(piece: Playback['pieces'][number]): void {
    this.#piece = piece;
    this.video.src = piece.path;
    for (const cue of Array.from(this.#track.cues ?? [])) this.#track.removeCue(cue);
    this.#playback.captions.forEach(({ atMs, text }, i, all) => {
      const untilMs = Math.min(atMs + readingMs(text), all[i + 1]?.atMs ?? Number.POSITIVE_INFINITY);
      const [from, to] = [atMs - piece.atMs, untilMs - piece.atMs];
      // A cue's text is markup.
      const plain = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
      if (from >= 0 && from < piece.durationMs) this.#track.addCue(new VTTCue(from / 1000, to / 1000, plain));
    });
  }

  /** The pass may have lapsed while the device slept. */
  async #recover(): Promise<void> {
    this.#piece = undefined;
    const refusal = await openPlayback().then(
      () => (this.#retried ? text.playback.failed : ''),
      ({ message }: Error) => message,
    );
    this.#retried = !refusal;
    this.failure.value = refusal;
    if (refusal) this.playing.value = false;
    else this.seek(this.atMs.value);
  }
}
