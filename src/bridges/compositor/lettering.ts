/** Lines of text as mattes. libass shapes any script, and takes from the system's fonts what Inter lacks. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Av } from '../../transcode/av/load.ts';
import { createMatte, type Matte } from '../../vision/image.ts';

const FAMILIES = { 400: 'Inter', 600: 'Inter SemiBold' } as const;
export type Weight = keyof typeof FAMILIES;

const SUBSETS = ['latin', 'latin-ext', 'vietnamese', 'greek', 'greek-ext', 'cyrillic', 'cyrillic-ext'];
/** A line's height over its em. libass sizes a font by the first. */
export const LINE_HEIGHT = 1.43;
/** A line that is too long is set this much smaller before it is cut. */
const MOST_SHRINK = 0.8;
const MAX_KEPT_LINES = 500;

const fonts = new Map<string, string>();
const segmenter = new Intl.Segmenter();

/** As a script embeds it: six bits to a character, counted from `!`. The page's WOFF2 files are beyond this FreeType. */
function embeddedFont(subset: string, weight: Weight): string {
  const name = `inter-${subset}-${weight}-normal.woff`;
  let font = fonts.get(name);
  if (!font) {
    const digits = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
    const text = readFileSync(createRequire(import.meta.url).resolve(`@fontsource/inter/files/${name}`), 'base64url');
    font = `fontname: ${name}\n${Buffer.from(text).map((code) => 33 + digits.indexOf(String.fromCharCode(code)))}\n`;
    fonts.set(name, font);
  }
  return font;
}

/** A brace would open a tag, and a backslash a command, unless a word joiner follows it. */
function literal(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')
    .replaceAll('\\', '\\\u2060')
    .replaceAll('{', '\\{');
}

function scriptOf(text: string, em: number, weight: Weight, width: number, height: number): string {
  const subsets = /^[ -~]*$/.test(text) ? SUBSETS.slice(0, 1) : SUBSETS;
  return `[Script Info]
ScriptType: v4.00+
PlayResX: ${width}
PlayResY: ${height}
WrapStyle: 2
Kerning: yes
YCbCr Matrix: None

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, ScaleX, ScaleY, BorderStyle, Outline, Shadow, Alignment, MarginL, Encoding
Style: Default,${FAMILIES[weight]},${em * LINE_HEIGHT},&H00FFFFFF,100,100,1,0,0,4,${Math.ceil(em)},-1

[Fonts]
${subsets.map((subset) => embeddedFont(subset, weight)).join('')}
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,${literal(text)}
`;
}

/** The columns that have ink. */
function trimmed(data: Uint8Array, stride: number, width: number, height: number): Matte {
  let [left, right] = [width, 0];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (data[y * stride + x] === 0) continue;
      left = Math.min(left, x);
      right = Math.max(right, x + 1);
    }
  }
  const matte = createMatte(Math.max(0, right - left), height);
  for (let y = 0; y < height; y++)
    matte.data.set(data.subarray(y * stride + left, y * stride + right), y * matte.width);
  return matte;
}

export class Lettering {
  readonly #av: Av;
  readonly #lines = new Map<string, Matte>();

  constructor(av: Av) {
    this.#av = av;
  }

  /** As wide as its ink, which is at most `maxWidth`, and centred in its height. `em` is in pixels. */
  line(text: string, em: number, weight: Weight, maxWidth: number): Matte {
    const key = `${em} ${weight} ${maxWidth} ${text}`;
    const line = this.#lines.get(key) ?? this.#fit(text, em, weight, maxWidth);
    if (this.#lines.size >= MAX_KEPT_LINES) this.#lines.clear();
    this.#lines.set(key, line);
    return line;
  }

  #fit(text: string, em: number, weight: Weight, maxWidth: number): Matte {
    let line = this.#draw(text, em, weight);
    if (line.width <= maxWidth) return line;
    const smaller = em * Math.max(MOST_SHRINK, (maxWidth - 2) / line.width);
    line = this.#draw(text, smaller, weight);
    // A namesake's number is all that tells them apart, so the cut comes before it.
    const number = / \(\d+\)$/.exec(text)?.[0] ?? '';
    let kept = Array.from(segmenter.segment(text.slice(0, text.length - number.length)), ({ segment }) => segment);
    while (line.width > maxWidth && kept.length > 0) {
      kept = kept.slice(0, Math.max(0, Math.floor((kept.length * maxWidth) / line.width) - 1));
      line = this.#draw(`${kept.join('').trimEnd()}…${number}`, smaller, weight);
    }
    return line;
  }

  #draw(text: string, em: number, weight: Weight): Matte {
    const av = this.#av;
    const [width, height] = [Math.ceil((1.1 * text.length + 3) * em), 2 * Math.ceil((em * LINE_HEIGHT) / 2)];
    const script = Buffer.from(scriptOf(text, em, weight, width, height)).toString('base64');
    const graph = new av.FilterGraph();
    const frame = new av.Frame();
    try {
      graph.alloc();
      graph.nbThreads = 1;
      frame.alloc();
      const filters = [
        ['color', `c=black:s=${width}x${height}`],
        ['format', 'gbrp'],
        ['subtitles', `filename='data:text/x-ssa;base64,${script}'`],
        ['buffersink', null],
      ] as const;
      const chain = filters.map(([name, options]) => {
        const filter = av.Filter.getByName(name);
        const made = filter && graph.createFilter(filter, name, options);
        if (!made) throw new Error(`This node-av cannot draw text: its ${name} filter does not start.`);
        return made;
      });
      for (let i = 1; i < chain.length; i++) chain[i - 1].link(0, chain[i], 0);
      av.FFmpegError.throwIfError(graph.configSync(), 'Drawing text');
      av.FFmpegError.throwIfError(chain[chain.length - 1].buffersinkGetFrameSync(frame), 'Drawing text');
      return trimmed(frame.toBuffer(), width, width, height);
    } finally {
      frame.free();
      graph.free();
    }
  }
}
