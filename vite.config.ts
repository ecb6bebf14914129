import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';
import { defineConfig, type Plugin } from 'vite';
import { text } from './src/web/text/index.ts';

const PAGES = ['index', 'home', 'check', 'play', 'not-found', 'not-running', 'removed', 'sign-in-failed'];

/** Gives each HTML file the catalogue's language, and its words in place of a path such as `%home.title%`. */
function catalogue(): Plugin {
  const wordsAt = (path: string): string => {
    const words = path.split('.').reduce<unknown>((entry, key) => Object(entry)[key], text);
    if (typeof words !== 'string') throw new Error(`The catalogue has no words at "${path}".`);
    return words.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  };
  const handler = (html: string): string =>
    html
      .replace(/<html lang="[^"]*"/, `<html lang="${text.language}"`)
      .replace(/%([a-z][\w.]*)%/g, (_, path: string) => wordsAt(path));
  return { name: 'catalogue', transformIndexHtml: { order: 'pre', handler } };
}

/** Writes `.br` and `.gz` beside the assets that shrink, for the node to serve. The models' runtime falls to a quarter. */
function precompress(): Plugin {
  const brotliOptions = { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } };
  return {
    name: 'precompress',
    async writeBundle({ dir = '' }, bundle) {
      const names = Object.keys(bundle).filter((name) => /\.(js|css|wasm)$/.test(name));
      await Promise.all(
        names.map(async (name) => {
          const path = join(dir, name);
          const bytes = await readFile(path);
          await writeFile(`${path}.br`, await promisify(brotliCompress)(bytes, brotliOptions));
          await writeFile(`${path}.gz`, await promisify(gzip)(bytes));
        }),
      );
    },
  };
}

export default defineConfig({
  root: 'src/web',
  publicDir: false,
  plugins: [catalogue(), precompress()],
  // libopus-wasm imports this only where it runs under Node.
  worker: { format: 'es', rollupOptions: { external: ['node:module'] } },
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    // The lowest in docs/devices.md. Safari 17.0 needs nested styles flattened, and `user-select` with its prefix.
    target: ['es2022', 'safari17', 'ios17', 'chrome125', 'firefox130'],
    // A container's build may have only 1,024 open files.
    rollupOptions: { input: PAGES.map((page) => `src/web/${page}.html`), maxParallelFileOps: 100 },
    // The Content-Security-Policy admits no data: URLs for scripts or fonts.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
  },
});
