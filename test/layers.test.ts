import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { startProcess } from './support/command.ts';
import { testFolder } from './support/node.ts';

test('the layer check names each kind of breach, and nothing else', async () => {
  const root = testFolder();
  const files = {
    'codec/up.ts': "import '../hall/fine.ts';",
    'hall/fine.ts': "import '../codec/up.ts';",
    'hall/clock.ts': 'Date.now();',
    'tiling/io.ts': "import 'node:fs';",
    'web/server.ts': "import '../server/fine.ts';",
    'server/fine.ts': "import 'node:fs'; import '../hall/fine.ts';",
  };
  for (const [path, source] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), source);
  }
  const { status, stdout } = await startProcess(process.execPath, ['scripts/layers.js', root]).exited;
  const named = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(' ')[0].slice(root.length + 1));
  expect([status, named.sort()]).toEqual([1, ['codec/up.ts', 'hall/clock.ts', 'tiling/io.ts', 'web/server.ts']]);
});
