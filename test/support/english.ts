/** Gives the page's modules their words, as a page's first script does. */
import { readFileSync } from 'node:fs';

const { node: _, ...messages } = JSON.parse(readFileSync('src/text/locales/en.json', 'utf8'));
globalThis.amphitheaterLocale = { language: 'en', names: { en: 'English' }, messages, sentences: [] };
