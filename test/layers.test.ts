import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { startProcess } from './support/command.ts';
import { testFolder } from './support/node.ts';

test('the layer check names each kind of breach, and nothing else', async () => {
  const root = testFolder();
  const files = {
    'codec/up.ts': "import '../hall/fine.ts';",
    'codec/fine.ts': '',
    'hall/fine.ts': "import '../codec/fine.ts';",
    'hall/clock.ts': 'Date.now();',
    'hall/a.ts': "import type { B } from './b.ts';",
    'hall/b.ts': "import './a.ts';",
    'splice/io.ts': "import 'node:fs';",
    'server/live/fine.ts': "import 'node:fs'; import '../../hall/fine.ts';",
    'server/store/up.ts': "import '../live/fine.ts';",
    'stray/file.ts': '',
    'web/server.ts': "import '../server/live/fine.ts';",
    'web/room/page.ts': "import './worker/fine.ts';",
    'web/room/worker/fine.ts': "import '../../../codec/fine.ts';",
    'web/room/worker/view.ts': "import 'preact';",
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
  const faulty = Object.keys(files).filter((path) => !/(fine|\/b)\.ts$/.test(path));
  expect([status, named.sort()]).toEqual([1, faulty.sort()]);
});
