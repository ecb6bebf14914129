/** Runs a module of `#assembled`. */

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** Neither the language's types nor Node's have it. */
declare const WebAssembly: {
  Memory: new (size: { initial: number }) => Memory;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
  RuntimeError: ErrorConstructor;
};

const PAGE_BYTES = 65_536;
/** For the tables and the module's own working space. */
const FIRST_PAGES = 8;
/** Vector instructions reach a little past the end of what they need. */
const SPARE_BYTES = 64;

const compiled = new Map<() => Uint8Array, object>();

export const isTrap = (error: unknown): boolean => error instanceof WebAssembly.RuntimeError;

export class AssemblyInstance<Exports> {
  readonly exports: Exports;
  readonly #memory = new WebAssembly.Memory({ initial: FIRST_PAGES });

  /** `writeTables` may fill the first page of memory, and returns what the module imports from its `tables.ts`. */
  constructor(code: () => Uint8Array, writeTables?: (memory: ArrayBuffer) => Record<string, number>) {
    const module = compiled.get(code) ?? new WebAssembly.Module(code());
    compiled.set(code, module);
    const imports = { env: { memory: this.#memory }, tables: writeTables?.(this.#memory.buffer) };
    this.exports = new WebAssembly.Instance(module, imports).exports as Exports;
  }

  /** A view of its memory, which grows to hold it. Earlier views are then empty. */
  bytes(at: number, length: number): Uint8Array<ArrayBuffer> {
    const missing = at + length + SPARE_BYTES - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE_BYTES));
    return new Uint8Array(this.#memory.buffer, at, length);
  }
}
