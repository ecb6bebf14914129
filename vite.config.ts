import { defineConfig } from 'vite';

export default defineConfig({
  root: 'src/web',
  publicDir: false,
  worker: { format: 'es' },
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    target: 'es2022',
    // The Content-Security-Policy admits no data: URLs for scripts or fonts.
    assetsInlineLimit: 0,
  },
});
