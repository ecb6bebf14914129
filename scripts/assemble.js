// Compiles what is written in AssemblyScript, which also checks its types. The WebAssembly goes inside a script,
// `#assembled`, so that Node and a browser load it alike and no request for it can fail.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const ENTRIES = {
  columnDecoderCode: 'src/codec/h264/assembly/decoder/index.ts',
  seatEncoderCode: 'src/codec/h264/assembly/encoder/index.ts',
  peopleCode: 'src/room/assembly/index.ts',
};
const FLAGS = [
  ...['--outFile', 'code.wasm', '--enable', 'simd', '-O3', '--runtime', 'stub', '--use', 'abort='],
  // The first page is for a module's tables.
  ...['--importMemory', '--zeroFilledMemory', '--memoryBase', '65536', '--noExportMemory'],
  // These are about exporting vectors, which only its files do among themselves, and about 64-bit addresses.
  ...['--disableWarning', '112,201'],
];

let script = 'const bytesOf = (base64) => Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));\n';
for (const [name, entry] of Object.entries(ENTRIES)) {
  const writeFile = (_name, code) => {
    script += `export const ${name} = () => bytesOf('${Buffer.from(code).toString('base64')}');\n`;
  };
  const { error } = await asc.main([entry, ...FLAGS], { stderr: process.stderr, writeFile });
  if (error) throw error;
}
mkdirSync('dist', { recursive: true });
writeFileSync('dist/assembled.js', script);
