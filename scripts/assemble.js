// Compiles the seats' decoder from AssemblyScript to WebAssembly, which also checks its types.
import asc from 'assemblyscript/asc';

const { error } = await asc.main(
  [
    'src/codec/h264/assembly/index.ts',
    ...['--outFile', 'dist/column-decoder.wasm', '--enable', 'simd', '-O3', '--runtime', 'stub', '--use', 'abort='],
    // The first page is for the tables that column-decoder.ts writes.
    ...['--importMemory', '--zeroFilledMemory', '--memoryBase', '65536', '--noExportMemory'],
    // These are about exporting vectors, which only its files do among themselves, and about 64-bit addresses.
    ...['--disableWarning', '112,201'],
  ],
  { stderr: process.stderr },
);
if (error) throw error;
