// Fails when a folder of src/ imports from one that it may not, when files import one another in a circle, when a pure
// folder reaches for I/O or a clock, or when the page's threads mix. Usage: node scripts/layers.js [FOLDER]
import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import ts from 'typescript';

/** What each folder may import, which must stand above it. These take bytes and the time as arguments. */
const PURE = {
  base: '',
  files: '',
  text: '',
  codec: 'base',
  protocol: 'base codec',
  net: 'base codec protocol',
  vision: 'base codec protocol',
  room: 'base codec protocol vision',
  hall: 'base codec protocol',
  'class-list': 'files protocol hall',
  splice: 'base codec protocol hall',
  bandwidth: 'base codec protocol net hall splice',
  mixer: 'base codec net hall splice',
  client: 'base codec protocol vision',
};
const WITH_IO = {
  io: 'base codec protocol net client',
  transcode: 'base codec net vision',
  plane: 'base files codec protocol net vision mixer io transcode',
  bridges: 'base files text codec protocol net vision room bandwidth mixer client io transcode plane',
  'server/common': 'base hall io',
  'server/store': 'base protocol hall io bridges server/common',
  'server/tls': 'base io server/common',
  'server/file-reader': 'files protocol class-list server/common',
  'server/webrtc': 'base codec protocol net bandwidth io server/common',
  'server/live': 'base codec protocol net hall splice bandwidth bridges server/common server/store server/webrtc',
  'server/cluster': 'base codec protocol hall splice bandwidth bridges server/common server/store server/live',
  'server/recordings': 'base hall io bridges server/common server/live',
  'server/decks': 'protocol hall bridges server/common server/store server/live server/recordings',
  'server/jobs': 'base protocol net hall io transcode bridges server/common server/store server/live server/recordings',
  'server/accounts': 'base protocol hall server/common server/store server/live',
  'server/upkeep': 'protocol hall server/common server/live server/recordings server/jobs',
  'server/backup':
    'base protocol hall io bridges server/common server/store server/tls server/live server/cluster server/recordings',
  'server/http':
    'base protocol hall bandwidth io server/common server/store server/tls server/webrtc server/live server/decks server/jobs server/accounts',
  'server/api':
    'base files protocol net hall class-list bridges server/common server/store server/file-reader server/live server/recordings server/jobs server/accounts server/upkeep server/http',
  'server/bbb':
    'protocol hall server/common server/live server/recordings server/accounts server/upkeep server/http server/api',
  'server/whip':
    'base codec protocol net hall bandwidth client io transcode bridges server/common server/store server/webrtc server/live server/http server/api',
  'server/checkup':
    'io transcode bridges server/common server/store server/tls server/webrtc server/cluster server/recordings server/jobs server/accounts server/backup server/http',
  'server/process':
    'base protocol bandwidth io server/common server/store server/tls server/webrtc server/live server/cluster server/decks server/jobs server/accounts server/upkeep server/backup server/http server/api server/bbb server/whip',
  web: 'base text codec protocol net vision room class-list bandwidth client',
  crowd: 'base codec protocol vision client io',
  simulation: 'base files protocol bandwidth crowd',
  library: 'codec net splice',
  cli: 'base codec protocol net bandwidth mixer io plane crowd simulation server/common server/store server/cluster server/recordings server/jobs server/backup server/checkup server/process',
};
const GRAPH = Object.entries({ ...PURE, ...WITH_IO }).map(([folder, list]) => [folder, list.match(/\S+/g) ?? []]);

const PURE_PACKAGES = [
  '#assembled',
  'zod',
  'intl-messageformat',
  'ipaddr.js',
  '@litertjs/core',
  '@exodus/bytes/encoding.js',
  'jschardet',
  'csv-parse/sync',
  'fflate',
  'read-excel-file/universal',
];
const IMPURE =
  /\b(Date\.now|new Date|performance\.now|Math\.random|set(Timeout|Interval|Immediate)|fetch)\(|\b(process|console|Buffer)\.\w/;

const root = process.argv[2] ?? 'src';
const entryOf = (file) => GRAPH.find(([folder]) => file.startsWith(`${folder}/`)) ?? [];
const isOffPage = (file) => /^web\/.*\/work(er|let)\//.test(file);
const files = new Map(
  readdirSync(root, { recursive: true })
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => [file.replaceAll(sep, '/'), readFileSync(`${root}/${file}`, 'utf8')]),
);
/** Packages by name, and files by their path from the root. A worker's URL is no import. */
const imports = new Map(
  [...files].map(([file, source]) => [
    file,
    ts
      .preProcessFile(source)
      .importedFiles.filter(({ fileName }) => !/\?worker|\.json$/.test(fileName))
      .map(({ fileName }) => (fileName.startsWith('.') ? posix.join(posix.dirname(file), fileName) : fileName)),
  ]),
);

function mayImport(file, target) {
  const [folder, allowed] = entryOf(file);
  if (isOffPage(target) && !isOffPage(file)) return false;
  if (isOffPage(file) && /^@?preact|\.tsx$/.test(target)) return false;
  if (files.has(target)) return [folder, ...allowed].includes(entryOf(target)[0]);
  return folder in PURE ? PURE_PACKAGES.includes(target) : folder !== 'web' || !target.startsWith('node:');
}

function faultsOf(file) {
  const [folder] = entryOf(file);
  if (!folder) return ['is in no layer: add its folder to scripts/layers.js'];
  const refused = imports.get(file).filter((target) => !mayImport(file, target));
  const impure = folder in PURE && IMPURE.exec(files.get(file));
  return [...refused.map((target) => `may not import ${target}`), ...(impure ? [`may not use ${impure[0]}`] : [])];
}

function circles() {
  const [found, done] = [[], new Set()];
  const visit = (file, path) => {
    if (path.includes(file))
      found.push(`${root}/${file} is in a circle: ${path.slice(path.indexOf(file)).join(' → ')}`);
    if (path.includes(file) || done.has(file)) return;
    for (const target of imports.get(file) ?? []) visit(target, [...path, file]);
    done.add(file);
  };
  for (const file of files.keys()) visit(file, []);
  return found;
}

const faults = [
  ...GRAPH.flatMap(([folder, allowed], i) =>
    allowed
      .filter((other) => !GRAPH.slice(0, i).some(([above]) => above === other))
      .map((other) => `scripts/layers.js lets ${folder} import ${other}, which does not stand above it`),
  ),
  ...[...files.keys()].flatMap((file) => faultsOf(file).map((fault) => `${root}/${file} ${fault}`)),
  ...circles(),
];
console.log(faults.length > 0 ? faults.join('\n') : `The layers hold in ${files.size} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
