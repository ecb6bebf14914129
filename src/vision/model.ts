/**
 * Runs TensorFlow Lite models on LiteRT's WebAssembly build, on the CPU, in a worker and in Node alike.
 * It drives the compiled module itself, because LiteRT's loader needs a classic script and probes for a GPU.
 * That interface is typed but not promised to be stable, so package.json pins the version.
 */
import type { LiteRt } from '@litertjs/core';
import type { Rgba } from '../codec/picture.ts';
import { type Box, resample } from './image.ts';

type Wasm = LiteRt['liteRtWasm'];
type TensorBuffer = ReturnType<Wasm['LiteRtTensorBuffer']['createManaged']>;

/** What LiteRT's Emscripten script defines. */
export type RuntimeFactory = (options: {
  wasmBinary: Uint8Array;
  print(line: string): void;
  printErr(line: string): void;
}) => Promise<Wasm>;

/** Takes one square picture, and gives the model's output tensors. */
export type Model = (picture: Rgba) => Promise<Float32Array[]>;

export interface ModelSpec {
  /** Pixels along each side of the input. */
  readonly side: number;
  /** The input value of black; white is 1. */
  readonly black: number;
  /** How many of the outputs are wanted. */
  readonly outputs: number;
}

export interface Runtime {
  load(bytes: Uint8Array, spec: ModelSpec): Promise<Model>;
}

/** Models live as long as their runtime, which is freed with the last reference to any of them. */
export async function createRuntime(factory: RuntimeFactory, wasmBinary: Uint8Array): Promise<Runtime> {
  // LiteRT narrates its start-up on the error stream. Real failures are thrown as well.
  const wasm = await factory({ wasmBinary, print() {}, printErr() {} });
  const environment = wasm.LiteRtEnvironment.create(null);
  const { READ, WRITE } = wasm.LiteRtTensorBufferLockMode;

  function read(tensor: TensorBuffer): Float32Array {
    const address = tensor.lock(READ);
    const values = new Float32Array(wasm.HEAPU8.buffer, address, tensor.packedSize() / 4).slice();
    tensor.unlock();
    return values;
  }

  async function load(bytes: Uint8Array, { side, black, outputs }: ModelSpec): Promise<Model> {
    const address = wasm._malloc(bytes.length);
    wasm.HEAPU8.set(bytes, address);
    const model = wasm.loadModel(environment, address, bytes.length);
    const options = { accelerator: 'wasm', cpuOptions: { numThreads: 1 }, gpuOptions: {}, webNNOptions: {} } as const;
    const compiled = await wasm.compileModel(environment, model, options);
    const type = model.getInputTensorType(0, 0);
    if (type.bytes() !== side * side * 12) throw new Error(`the model does not take a picture of ${side}×${side}`);
    const memory = wasm.LiteRtTensorBufferType.HOST_MEMORY;
    const input = wasm.LiteRtTensorBuffer.createManaged(environment, memory, type, type.bytes());
    const scale = (1 - black) / 255;

    return async ({ data }) => {
      const start = input.lock(WRITE);
      const values = new Float32Array(wasm.HEAPU8.buffer, start, side * side * 3);
      for (let i = 0, at = 0; i < values.length; i += 3, at += 4) {
        values[i] = black + data[at] * scale;
        values[i + 1] = black + data[at + 1] * scale;
        values[i + 2] = black + data[at + 2] * scale;
      }
      input.unlock();
      const results = await compiled.run(0, [input]);
      try {
        return results.slice(0, outputs).map(read);
      } finally {
        for (const result of results) result.delete();
      }
    };
  }

  return { load };
}

/** `box` of a frame as a model's input, black beyond the frame as in the detectors' training. */
export function cropForModel(frame: Rgba, box: Box, { side }: ModelSpec): Rgba {
  const crop = resample(frame, box, { width: side, height: side });
  for (let row = 0; row < side; row++) {
    const y = box.y + ((row + 0.5) * box.height) / side;
    for (let column = 0; column < side; column++) {
      const x = box.x + ((column + 0.5) * box.width) / side;
      if (x >= 0 && y >= 0 && x < frame.width && y < frame.height) continue;
      const at = (row * side + column) * 4;
      crop.data[at] = crop.data[at + 1] = crop.data[at + 2] = 0;
    }
  }
  return crop;
}

export function sigmoid(logit: number): number {
  return 1 / (1 + Math.exp(-logit));
}
