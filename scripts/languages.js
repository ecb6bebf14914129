// Lists what each language lacks, fails on a wrong message, and writes the types of the English placeholders.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { flatten, placeholdersOf, readLocales } from './locales.js';

const TYPES_FILE = 'src/text/values.d.ts';

let locales;
try {
  locales = readLocales();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

for (const { language, missing } of locales.slice(1)) {
  if (missing.length === 0) console.log(`${language}: complete`);
  else console.log(`${language}: ${missing.length} missing, and shown in English\n  ${missing.join('\n  ')}`);
}

const entries = [...flatten(locales[0].page.messages)].flatMap(([path, message]) => {
  const values = [...placeholdersOf(message)].map(([name, type]) => `${name}: ${type}`);
  return values.length > 0 ? `  ${path.includes('.') ? `'${path}'` : path}: { ${values.join('; ')} };\n` : [];
});
const types = `// Written from locales/en.json by \`npm run languages\`.

/** A string is set in as it is, and a list of them with the language's commas. */
export type Value = string | readonly string[];

export interface Values {
${entries.join('')}}
`;
if (!existsSync(TYPES_FILE) || readFileSync(TYPES_FILE, 'utf8') !== types) writeFileSync(TYPES_FILE, types);
