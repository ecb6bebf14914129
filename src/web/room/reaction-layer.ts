import type { Size } from '../../codec/picture.ts';
import type { Reaction } from '../../protocol/talk.ts';
import { REACTION_EMOJI } from './reaction-emoji.ts';
import { type Flyer, flight, type ReactionParticles, type Spot } from './reaction-particles.ts';

/** About 30 frames a second. Without a GPU, each is a pass over the whole layer. */
const LEAST_FRAME_GAP_MS = 28;
/**
 * A whole hall applauding is drawn less often, which leaves time for the faces under it. So many seats are small, and
 * their reactions move only a few pixels in that time.
 */
const STORMS = [
  { flyers: 250, frameGapMs: 190 },
  { flyers: 100, frameGapMs: 62 },
] as const;
const MOST_PIXELS = 2_400_000;
const MOST_DENSITY = 2;
/** Sprites come in steps of this many pixels, which keeps them few and lets them be drawn unscaled. */
const SPRITE_STEP = 4;
const EMOJI_FONT = '"Apple Color Emoji", "Segoe UI Emoji", "Noto Color Emoji", sans-serif';

export type StartOf = (flyer: Flyer, layer: Size) => Spot | undefined;

const sprites = new Map<string, OffscreenCanvas>();

function spriteOf(reaction: Reaction, pixels: number): OffscreenCanvas {
  const side = SPRITE_STEP * Math.max(1, Math.round(pixels / SPRITE_STEP));
  const key = `${reaction} ${side}`;
  const kept = sprites.get(key);
  if (kept) return kept;
  const sprite = new OffscreenCanvas(1.25 * side, 1.25 * side);
  const context = sprite.getContext('2d') as OffscreenCanvasRenderingContext2D;
  context.font = `${0.85 * side}px ${EMOJI_FONT}`;
  context.textAlign = 'center';
  context.shadowColor = '#000a';
  context.shadowBlur = side / 10;
  context.fillText(REACTION_EMOJI[reaction], sprite.width / 2, 0.74 * sprite.height);
  sprites.set(key, sprite);
  return sprite;
}

/** Draws the reactions on a canvas of its own, over the pictures. While none is in the air it is hidden and does nothing. */
export class ReactionLayer {
  readonly #canvas: HTMLCanvasElement;
  readonly #window: Window;
  readonly #particles: ReactionParticles;
  readonly #startOf: StartOf;
  #frame: number | undefined;
  #drawnAt = 0;

  constructor(canvas: HTMLCanvasElement, particles: ReactionParticles, startOf: StartOf) {
    this.#canvas = canvas;
    this.#window = canvas.ownerDocument.defaultView ?? window;
    this.#particles = particles;
    this.#startOf = startOf;
    this.stop();
  }

  /** Call when a reaction has been added. */
  wake(): void {
    this.#frame ??= this.#window.requestAnimationFrame(() => this.#step());
  }

  stop(): void {
    if (this.#frame !== undefined) this.#window.cancelAnimationFrame(this.#frame);
    this.#frame = undefined;
    this.#canvas.hidden = true;
    this.#canvas.width = this.#canvas.height = 0;
  }

  #step(): void {
    this.#frame = undefined;
    const now = performance.now();
    const flyers = this.#particles.at(now);
    if (flyers.length === 0) {
      this.stop();
      return;
    }
    const gapMs = STORMS.find((storm) => flyers.length > storm.flyers)?.frameGapMs ?? LEAST_FRAME_GAP_MS;
    if (now - this.#drawnAt >= gapMs) this.#draw(flyers, now);
    this.wake();
  }

  #draw(flyers: readonly Flyer[], now: SteadyTime): void {
    this.#drawnAt = now;
    const canvas = this.#canvas;
    if (canvas.hidden) canvas.hidden = false;
    const size = { width: canvas.clientWidth, height: canvas.clientHeight };
    const affordable = Math.sqrt(MOST_PIXELS / (size.width * size.height));
    const density = Math.min(MOST_DENSITY, this.#window.devicePixelRatio, affordable);
    const [width, height] = [Math.round(size.width * density), Math.round(size.height * density)];
    if (canvas.width !== width || canvas.height !== height) [canvas.width, canvas.height] = [width, height];
    const context = canvas.getContext('2d');
    if (!context) return;
    const still = this.#window.matchMedia('(prefers-reduced-motion: reduce)').matches;
    context.clearRect(0, 0, width, height);
    for (const flyer of flyers) {
      const start = this.#startOf(flyer, size);
      const spot = start && flight(flyer, start, now, still);
      if (!spot) continue;
      const sprite = spriteOf(flyer.reaction, spot.side * density);
      const half = sprite.width / 2;
      context.globalAlpha = spot.opacity;
      context.drawImage(sprite, Math.round(spot.x * density - half), Math.round(spot.y * density - half));
    }
  }
}
