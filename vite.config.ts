import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';
import { defineConfig, type Plugin } from 'vite';
import { flatten, readLocales } from './scripts/locales.js';

const PAGES = ['index', 'home', 'check', 'play', 'message'];

/** Writes each page once for every language, as `de/home.html`, with its words in place of a path such as `%product%`. */
function languages(): Plugin {
  const scriptOf = ({ page }) => `amphitheaterLocale = JSON.parse(${JSON.stringify(JSON.stringify(page))});`;
  const worded = (html: string, { page }, script: string): string => {
    const messages = flatten(page.messages);
    const wordsAt = (_: string, path: string): string => {
      if (!messages.has(path)) throw new Error(`en.json has no words at "${path}".`);
      return messages.get(path).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    };
    return html
      .replace(/<html lang="[^"]*"/, `<html lang="${page.language}" dir="${page.direction}"`)
      .replace(/%([a-z][\w.]*)%/g, wordsAt)
      .replace('<script type="module"', (module) => `${script}\n    ${module}`);
  };
  return {
    name: 'languages',
    enforce: 'post',
    transformIndexHtml(html, { server }) {
      const [english] = server ? readLocales() : [];
      return english ? worded(html, english, `<script>${scriptOf(english)}</script>`) : html;
    },
    generateBundle(_, bundle) {
      const locales = readLocales();
      const { message, ...pages } = Object.fromEntries(
        PAGES.map((name) => [name, bundle[`${name}.html`].source.toString()]),
      );
      for (const name of PAGES) delete bundle[`${name}.html`];
      for (const name of Object.keys(locales[0].page.messages.pages))
        pages[name] = message.replaceAll('%message.', `%pages.${name}.`);
      for (const locale of locales) {
        const words = this.emitFile({ type: 'asset', name: `${locale.language}.js`, source: scriptOf(locale) });
        // A deferred script runs before the modules that follow it.
        const script = `<script defer src="/${this.getFileName(words)}"></script>`;
        for (const [name, html] of Object.entries(pages))
          this.emitFile({
            type: 'asset',
            fileName: `${locale.language}/${name}.html`,
            source: worded(html, locale, script),
          });
      }
    },
  };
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
  plugins: [languages(), precompress()],
  // libopus-wasm imports this only where it runs under Node.
  worker: { format: 'es', rollupOptions: { external: ['node:module'] } },
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    // The lowest in docs/hosting/devices.md. Safari 17.0 needs nested styles flattened, and `user-select` with its prefix.
    target: ['es2022', 'safari17', 'ios17', 'chrome125', 'firefox130'],
    // A container's build may have only 1,024 open files.
    rollupOptions: { input: PAGES.map((page) => `src/web/${page}.html`), maxParallelFileOps: 100 },
    // The Content-Security-Policy admits no data: URLs for scripts or fonts.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
  },
});
