/** Outside programs and data that some tests need. Each look-up says so when its tests will be skipped. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

const WEBKIT =
  'webkit2gtk-driver xvfb gstreamer1.0-libav gstreamer1.0-plugins-good gstreamer1.0-plugins-bad gstreamer1.0-gl';

const PROGRAMS = {
  ffmpeg: { names: ['ffmpeg'], debian: 'ffmpeg' },
  chromium: { names: ['chromium', 'chromium-browser', 'google-chrome'], debian: 'chromium' },
  firefox: { names: ['firefox-esr', 'firefox'], debian: 'firefox-esr' },
  webkit: { names: ['WebKitWebDriver'], debian: WEBKIT },
  xvfb: { names: ['Xvfb'], debian: WEBKIT },
  pulseaudio: { names: ['pulseaudio'], debian: 'pulseaudio pulseaudio-utils' },
  espeak: { names: ['espeak-ng'], debian: 'espeak-ng' },
  nats: { names: ['nats-server'], debian: 'nats-server' },
  janus: { names: ['janus'], debian: '--no-install-recommends janus' },
  nginx: { names: ['nginx'], debian: 'nginx' },
  openssl: { names: ['openssl'], debian: 'openssl' },
  pebble: { names: ['pebble'], debian: 'pebble' },
  ip: { names: ['ip'], debian: 'iproute2' },
  nft: { names: ['nft'], debian: 'nftables' },
  vdeSwitch: { names: ['vde_switch'], debian: 'vde-switch' },
  wirefilter: { names: ['wirefilter'], debian: 'vde-wirefilter' },
  sipp: { names: ['sipp'], debian: 'sip-tester' },
  baresip: { names: ['baresip'], debian: 'baresip-core' },
  tshark: { names: ['tshark'], debian: 'tshark' },
  pdftoppm: { names: ['pdftoppm'], debian: 'poppler-utils' },
  pdftotext: { names: ['pdftotext'], debian: 'poppler-utils' },
  qpdf: { names: ['qpdf'], debian: 'qpdf' },
  sox: { names: ['sox'], debian: 'sox' },
  gstreamer: {
    names: ['gst-launch-1.0'],
    debian: 'gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-libav',
  },
};

/** The program's path, or undefined. Where `REQUIRE_PROGRAMS` is set, a missing one is an error. */
export function findProgram(program: keyof typeof PROGRAMS): string | undefined {
  const { names, debian } = PROGRAMS[program];
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  return path ?? missing(program, debian);
}

/** The page draws reactions in the system's own emoji font. */
export function hasEmojiFont(): boolean {
  const fonts = spawnSync('fc-list', [':color=true:charset=1f44f'], { encoding: 'utf8' }).stdout;
  return !!(fonts || missing('An emoji font', 'fonts-noto-color-emoji'));
}

export const SPEECH_FOLDER = '/usr/share/pocketsphinx/test/data/librivox';

/** A speech recogniser, if its model and its recordings are there too. */
export function findSpeech(): string | undefined {
  const program = '/usr/bin/pocketsphinx_continuous';
  const whole = [program, SPEECH_FOLDER, '/usr/share/pocketsphinx/model/en-us'].every(existsSync);
  return whole ? program : missing('pocketsphinx', 'pocketsphinx pocketsphinx-en-us pocketsphinx-testdata');
}

/** Debian's Python, if it has aiortc. */
export function findAiortc(): string | undefined {
  const python = '/usr/bin/python3';
  const look = "import importlib.util as u; assert u.find_spec('aiortc') and u.find_spec('numpy')";
  return spawnSync(python, ['-c', look]).status === 0 ? python : missing('aiortc', 'python3-aiortc python3-numpy');
}

function missing(what: string, debian: string): undefined {
  const advice = `${what} is missing. Install it with: sudo apt-get install ${debian}`;
  if (process.env.REQUIRE_PROGRAMS) throw new Error(advice);
  process.stderr.write(`Skipping some tests: ${advice}\n`);
  return undefined;
}

/** Whether a test may make network and mount namespaces of its own. No package can grant that. */
export function hasNamespaces(): boolean {
  if (spawnSync('unshare', ['-rnm', 'true']).status === 0) return true;
  process.stderr.write('Skipping some tests: this system does not allow `unshare -rnm`.\n');
  return false;
}

/** A path in the footage folder, which other people made and which is not part of the project; or undefined. */
export function findFootage(name: string): string | undefined {
  const path = resolve(process.env.FOOTAGE_DIR ?? join(import.meta.dirname, '../../../shared/data'), name);
  if (existsSync(path)) return path;
  process.stderr.write(`Skipping what needs outside footage: ${path} is absent. FOOTAGE_DIR names its folder.\n`);
  return undefined;
}
