/** The browser's cut-out and framing, in Node, for footage that simulated attendees replay. */
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, dirname, extname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import type { Rgba } from '../codec/picture.ts';
import { FACE_DETECTOR } from '../vision/face.ts';
import { HeadFollower } from '../vision/framing.ts';
import { createRuntime, type Runtime, type RuntimeFactory } from '../vision/model.ts';
import { NeuralCutout, SEGMENTER } from '../vision/neural-cutout.ts';
import { type Person, PersonFinder } from '../vision/person-finder.ts';

export interface ClipCutout {
  /**
   * A fresh framing state for one clip. Its function takes the clip's frames in order, one at a time, and gives the
   * person in each with the head to frame for, or undefined where the frame shows nobody.
   */
  start(): (frame: Rgba, timeMs: number) => Promise<Person | undefined>;
}

const RUNTIME = '@litertjs/core/wasm/litert_wasm_compat_internal';
const PAGE_ASSETS = join(import.meta.dirname, '../../dist/web/assets');
const require = createRequire(import.meta.url);

/** A file of a development dependency. An installed package has only the page's copy, whose name ends in a hash. */
async function readModelFile(specifier: string): Promise<Buffer> {
  const extension = extname(specifier);
  const pattern = new RegExp(`^${basename(specifier, extension)}-[\\w-]{8}\\${extension}$`);
  const copy = (await readdir(PAGE_ASSETS).catch(() => [])).find((name) => pattern.test(name));
  try {
    return await readFile(copy ? join(PAGE_ASSETS, copy) : require.resolve(specifier));
  } catch (cause) {
    throw new Error(`the cut-out needs ${basename(specifier)}, which is missing from ${dirname(PAGE_ASSETS)}`, {
      cause,
    });
  }
}

async function loadRuntime(): Promise<Runtime> {
  const [script, wasm] = await Promise.all([readModelFile(`${RUNTIME}.js`), readModelFile(`${RUNTIME}.wasm`)]);
  // The script is CommonJS in a package of ES modules, so neither `import` nor `require` reaches its export.
  const module: { exports: object } = { exports: {} };
  const evaluate = compileFunction(script.toString(), ['module', 'exports', 'require', '__dirname']);
  evaluate(module, module.exports, require, PAGE_ASSETS);
  return createRuntime(module.exports as RuntimeFactory, wasm);
}

export async function createClipCutout(): Promise<ClipCutout> {
  const runtime = await loadRuntime();
  const segmenter = await runtime.load(
    await readModelFile('@mediapipe/selfie_segmentation/selfie_segmentation.tflite'),
    SEGMENTER,
  );
  const faceModel = await runtime.load(
    await readModelFile('@mediapipe/face_detection/face_detection_short_range.tflite'),
    FACE_DETECTOR,
  );
  return {
    start() {
      const cutout = new NeuralCutout(segmenter);
      const finder = new PersonFinder(faceModel);
      const follower = new HeadFollower();
      return async (frame, timeMs) => {
        const person = await finder.inMatte(frame, await cutout.cut(frame, timeMs), timeMs);
        return person && { ...person, head: follower.follow(person.head, timeMs) };
      };
    },
  };
}
