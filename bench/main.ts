/** `npm run -s bench -- NAME [--json]` runs `run(args)` of `bench/NAME.bench.ts` and prints the object it returns. */
import { readdirSync } from 'node:fs';

const SUFFIX = '.bench.ts';
const [name, ...rest] = process.argv.slice(2);
const names = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));

try {
  if (!names.includes(name)) throw new Error(`name a benchmark: ${names.join(', ')}`);
  const { run } = await import(`./${name}${SUFFIX}`);
  const result = await run(rest.filter((arg) => arg !== '--json'));
  console.log(JSON.stringify(result, null, rest.includes('--json') ? undefined : 2));
} catch (error) {
  console.error(`bench: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
