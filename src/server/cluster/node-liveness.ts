import { BEAT_MS } from './messages.ts';

/** In beats of silence: a node's sections are tiled elsewhere; its people are taken to have left. */
const SILENT = { outOfTouch: 2000 / BEAT_MS, gone: 10_000 / BEAT_MS } as const;

/** How long each of a hall's other nodes has been silent. */
export class NodeLiveness {
  readonly #beats = new Map<string, number>();

  isInTouch(node: string): boolean {
    return (this.#beats.get(node) ?? SILENT.outOfTouch) < SILENT.outOfTouch;
  }

  heard(node: string): void {
    this.#beats.set(node, 0);
  }

  /** It is gone at the next beat. */
  left(node: string): void {
    this.#beats.set(node, SILENT.gone);
  }

  /** Someone is seated through it, so it must go in the end even if it is never heard. */
  expect(node: string): void {
    if (!this.#beats.has(node)) this.#beats.set(node, SILENT.outOfTouch);
  }

  /** Returns the nodes that have come to each stage with this beat. Those that are gone are forgotten. */
  beat(): { outOfTouch: string[]; gone: string[] } {
    const outOfTouch: string[] = [];
    const gone: string[] = [];
    for (const [node, beats] of this.#beats) {
      this.#beats.set(node, beats + 1);
      if (beats + 1 === SILENT.outOfTouch) outOfTouch.push(node);
      if (beats >= SILENT.gone) gone.push(node);
    }
    for (const node of gone) this.#beats.delete(node);
    return { outOfTouch, gone };
  }

  /** Returns the nodes that it knew. */
  forgetAll(): string[] {
    const nodes = [...this.#beats.keys()];
    this.#beats.clear();
    return nodes;
  }
}
