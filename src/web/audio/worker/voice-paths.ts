import { VOICE_FRAME_MS, type VoiceFrame } from '../../../codec/frames.ts';
import { type Path, PULSE_EVERY_MS, REPEAT_MS } from '../../../protocol/tracks.ts';

/** Beyond the round trip: a pulse's wait, and one more that is lost. */
const PATIENCE_MS = 3 * PULSE_EVERY_MS;
/** With DTX an encoder gives a frame every 400 ms. */
const STALLED_MS = 500;

/**
 * Which of a microphone's frames go by the WebSocket. Those of the browser's encoder always go by WebRTC. Those of the
 * page's own wait here, and go when the node is not known to be getting the others.
 */
export class VoicePaths {
  path: Path = 'down';
  roundTripMs = 0;
  /** Oldest first, as is `#unacknowledged`. */
  #recent: { frame: VoiceFrame; at: number; sent: boolean }[] = [];
  #unacknowledged: { capturedAt: number; at: number }[] = [];
  #acknowledged = 0;
  #encodedAt = Number.NEGATIVE_INFINITY;

  /** The browser's encoder has given a frame, which was sent if it has a capture time here. */
  encoded(now: SteadyTime, capturedAt?: number): void {
    this.#encodedAt = now;
    if (capturedAt === undefined) return;
    // The oldest and the newest are enough to stay overdue until the node has caught up.
    if (this.#unacknowledged.length > REPEAT_MS / VOICE_FRAME_MS) this.#unacknowledged.pop();
    this.#unacknowledged.push({ capturedAt, at: now });
  }

  acknowledge(capturedAt: number): void {
    this.#acknowledged = Math.max(this.#acknowledged, capturedAt);
    this.#unacknowledged = this.#unacknowledged.filter((sent) => sent.capturedAt > capturedAt);
  }

  /** A frame of the page's own encoder. */
  keep(frame: VoiceFrame, now: SteadyTime): void {
    this.#recent = [...this.#recent.filter(({ at }) => now - at < REPEAT_MS), { frame, at: now, sent: false }];
  }

  /** The socket is a new one. What went into the old one after WebRTC stopped may never have arrived. */
  forgetSent(): void {
    for (const kept of this.#recent) kept.sent = false;
  }

  /** The frames to send by the WebSocket now. */
  due(now: SteadyTime): VoiceFrame[] {
    const overdue = now - (this.#unacknowledged[0]?.at ?? now) > this.roundTripMs + PATIENCE_MS;
    if (this.path === 'up' && !overdue && now - this.#encodedAt < STALLED_MS) return [];
    const due = this.#recent.filter(
      ({ frame, at, sent }) => !sent && now - at < REPEAT_MS && frame.capturedAt > this.#acknowledged,
    );
    for (const kept of due) kept.sent = true;
    return due.map(({ frame }) => frame);
  }
}
