/** Fetches the models and their runtime from the node that served the page. */
import scriptUrl from '@litertjs/core/wasm/litert_wasm_compat_internal.js?url';
import wasmUrl from '@litertjs/core/wasm/litert_wasm_compat_internal.wasm?url';
import faceUrl from '@mediapipe/face_detection/face_detection_short_range.tflite?url';
import poseUrl from '@mediapipe/pose/pose_landmark_lite.tflite?url';
import segmenterUrl from '@mediapipe/selfie_segmentation/selfie_segmentation.tflite?url';
import { FACE_DETECTOR } from '../../../vision/face.ts';
import { createRuntime, type Model, type RuntimeFactory } from '../../../vision/model.ts';
import { SEGMENTER } from '../../../vision/neural-cutout.ts';
import { POSE_MODEL } from '../../../vision/raised-hand.ts';

export interface Models {
  readonly segmenter: Model;
  readonly face: Model;
  loadPose(): Promise<Model>;
}

/** The three downloads, unpacked. A compressed response does not tell its unpacked length. */
const EXPECTED_BYTES = 9_820_000;
const MOST_BYTES = 32_000_000;
const SILENCE_MS = 30_000;

async function download(url: string, onBytes: (count: number) => void = () => {}): Promise<Uint8Array> {
  const abort = new AbortController();
  let watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
  try {
    const response = await fetch(url, { signal: abort.signal });
    if (!response.ok || !response.body) throw new Error(`${url} answered ${response.status}`);
    let total = 0;
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller) {
        total += chunk.length;
        if (total > MOST_BYTES) throw new Error(`${url} is too large`);
        clearTimeout(watchdog);
        watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
        onBytes(chunk.length);
        controller.enqueue(chunk);
      },
    });
    return new Uint8Array(await new Response(response.body.pipeThrough(counter)).arrayBuffer());
  } finally {
    clearTimeout(watchdog);
  }
}

let factory: RuntimeFactory | undefined;
let imports = 0;

/** The runtime's script exports nothing as a module, but hands its factory to an AMD `define`. */
async function importFactory(): Promise<RuntimeFactory> {
  if (factory) return factory;
  const define = (_needs: string[], provide: () => RuntimeFactory): void => {
    factory = provide();
  };
  Object.assign(globalThis, { define: Object.assign(define, { amd: true }) });
  // Browsers remember a failed import by its URL, so another try needs another one.
  const url = new URL(scriptUrl, location.href);
  if (imports++ > 0) url.searchParams.set('try', String(imports));
  await import(/* @vite-ignore */ url.href);
  if (!factory) throw new Error(`${scriptUrl} is not the model runtime`);
  return factory;
}

/** Each call makes a new runtime, so it also recovers from one that crashed. */
export async function loadModels(onProgress: (share: number) => void): Promise<Models> {
  let received = 0;
  const count = (bytes: number): void => {
    received += bytes;
    onProgress(Math.min(1, received / EXPECTED_BYTES));
  };
  const [create, wasm, segmenter, face] = await Promise.all([
    importFactory(),
    download(wasmUrl, count),
    download(segmenterUrl, count),
    download(faceUrl, count),
  ]);
  const runtime = await createRuntime(create, wasm);
  return {
    segmenter: await runtime.load(segmenter, SEGMENTER),
    face: await runtime.load(face, FACE_DETECTOR),
    loadPose: async () => runtime.load(await download(poseUrl), POSE_MODEL),
  };
}
