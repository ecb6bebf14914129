/** What the renderer makes of files, in this process. Poppler is the judge of how a PDF looks. */
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createCanvas, loadImage } from '@napi-rs/canvas';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { DeckRefusal } from '../../../src/bridges/slides/order.ts';
import { partsOf, scaled, sizeFor } from '../../../src/bridges/slides/page.ts';
import { openUpload } from '../../../src/bridges/slides/upload.ts';
import { fixture, pdfOf, saying, slides, stream, withPicture } from '../../support/decks.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';

const [pdftoppm, qpdf, ffmpeg] = (['pdftoppm', 'qpdf', 'ffmpeg'] as const).map(findProgram);

// This also gives the file a process of its own, whose globals pdf.js may change.
beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));

async function pageOf(source, page = 1) {
  const { canvas, text } = await source.draw(page);
  const parts = await partsOf(canvas, text);
  const [picture, thumbnail] = await Promise.all([parts.picture, parts.thumbnail].map((bytes) => loadImage(bytes)));
  return { picture, thumbnail, bytes: parts.picture.length, text: Buffer.from(parts.text).toString() };
}

const open = (file) => openUpload(Buffer.from(file), '');
const firstPage = async (file) => pageOf(await open(file));
const pixelsOf = (picture, size) =>
  scaled(picture, size).getContext('2d').getImageData(0, 0, size.width, size.height).data;
const colourAt = (picture, x, y) =>
  [
    ...scaled(picture, picture)
      .getContext('2d')
      .getImageData(x * picture.width, y * picture.height, 1, 1).data,
  ]
    .slice(0, 3)
    .map((value) => Math.round(value / 255));

/** How many patches of 8 pixels a side differ plainly. One missing letter of a slide's text makes several. */
function patchesApart(ours, theirs) {
  const size = { width: Math.round(ours.width / 8), height: Math.round(ours.height / 8) };
  const [a, b] = [ours, theirs].map((picture) => pixelsOf(picture, size));
  let apart = 0;
  for (let at = 0; at < a.length; at += 4) if ([0, 1, 2].some((c) => Math.abs(a[at + c] - b[at + c]) > 80)) apart++;
  return apart;
}

function byPoppler(file, page, { width, height }) {
  const flags = `-png -cropbox -singlefile -f ${page} -scale-to ${Math.max(width, height)} -`.split(' ');
  return loadImage(execFileSync(pdftoppm, flags, { input: file, stdio: 'pipe', maxBuffer: 2 ** 26 }));
}

async function formOf(files) {
  const form = new FormData();
  for (const [name, bytes] of files) form.append('file', new Blob([bytes]), name);
  const body = new Response(form);
  return openUpload(Buffer.from(await body.arrayBuffer()), body.headers.get('content-type'));
}

/** Its left half has that colour, and the other is transparent. */
function picture(colour, type = 'image/png') {
  const canvas = createCanvas(64, 36);
  Object.assign(canvas.getContext('2d'), { fillStyle: colour }).fillRect(0, 0, 32, 36);
  return canvas.toBuffer(type);
}

describe.skipIf(!pdftoppm)('a page looks as it does to poppler', () => {
  test.each([
    ['lecture.pdf', 1, 1920, 1080, 'Why the sky is blue\nScattering, sunsets'],
    ['lecture.pdf', 2, 1920, 1080, 'and not black?\nDusk\nIt is the same Sun'],
    ['lecture.pdf', 6, 1920, 1080, 'They radiate at the same\nfrequency'],
    ['lecture.pdf', 9, 1920, 1080, 'sixteen times as much'],
    ['effects.pdf', 1, 1920, 1080, 'blend\nturned'],
    ['beamer.pdf', 1, 1663, 1247, 'The first figure is sufficient for a naïve estimate'],
    ['beamer.pdf', 2, 1663, 1247, 'Three rays find the image\nobject'],
    ['impress.pdf', 1, 1920, 1080, 'Mixing colors\nΕλληνικά и кириллица'],
    ['impress.pdf', 2, 1920, 1080, '天空为什么是蓝色的\n空はなぜ青いのか\n하늘은 왜 파란가'],
  ])('%s, page %i', async (name, number, width, height, words) => {
    const page = await pageOf(await open(fixture(name)), number);
    expect([page.picture.width, page.picture.height]).toEqual([width, height]);
    expect(patchesApart(page.picture, await byPoppler(fixture(name), number, page.picture))).toBe(0);
    // It is scaled down in two steps, which at a sharp edge between colours differs a little from one.
    expect(patchesApart(page.thumbnail, page.picture)).toBeLessThan(3);
    expect(page.thumbnail.width).toBe(Math.round(width / 6));
    expect(page.text).toContain(words);
    expect(page.bytes).toBeLessThan(50_000);
  });

  test('the judge sees one wrong letter', async () => {
    const { picture: ours } = await firstPage(slides([saying('Hello 1')]));
    expect(patchesApart(ours, await byPoppler(slides([saying('Hello 7')]), 1, ours))).toBeGreaterThan(5);
  });

  test('turned and cropped', async () => {
    const file = slides(['1 0 0 rg 0 0 480 270 re f'], { page: '/Rotate 90 /CropBox [240 0 960 540]' });
    const { picture: ours } = await firstPage(file);
    expect([ours.width, ours.height]).toEqual([1247, 1663]);
    expect(patchesApart(ours, await byPoppler(file, 1, ours))).toBe(0);
  });
});

describe('what a PDF does not embed comes with the library', () => {
  test('a standard font, drawn by the one canvas library', async () => {
    const page = await firstPage(slides(['BT /F 700 Tf 380 20 Td (I) Tj ET']));
    expect([colourAt(page.picture, 0.5, 0.5), colourAt(page.picture, 0.4, 0.5)]).toEqual([
      [0, 0, 0],
      [1, 1, 1],
    ]);
    expect(console.warn).not.toHaveBeenCalled();
    const loaded = Object.keys(createRequire(import.meta.url).cache);
    expect(loaded.filter((path) => /skia.*\.node$/.test(path))).toHaveLength(1);
  });

  test('a Chinese encoding', async () => {
    const about = '/BaseFont /STSong-Light /CIDSystemInfo << /Registry (Adobe) /Ordering (GB1) /Supplement 2 >>';
    const glyphs = `<< /Type /Font /Subtype /CIDFontType0 ${about} /FontDescriptor << /FontName /STSong-Light /Flags 4 >> >>`;
    const font = `<< /Type /Font /Subtype /Type0 /BaseFont /STSong-Light /Encoding /GBK-EUC-H /DescendantFonts [${glyphs}] >>`;
    const file = slides(['BT /C 60 Tf 80 260 Td <CCECBFD5> Tj ET'], { resources: `/Font << /C ${font} >>` });
    expect((await firstPage(file)).text).toBe('天空');
  });

  test.skipIf(!ffmpeg)('a decoder of JPEG 2000', async () => {
    const flags = '-v error -f lavfi -i color=blue:64x64 -frames:v 1 -pix_fmt rgb24 -c:v jpeg2000 -f image2pipe -';
    const jp2 = execFileSync(ffmpeg, flags.split(' ')).toString('latin1');
    const image = `<< /Subtype /Image /Width 64 /Height 64 /Filter /JPXDecode /Length ${jp2.length} >>\nstream\n${jp2}\nendstream`;
    const file = slides(['960 0 0 540 0 0 cm /I Do'], { resources: '/XObject << /I 3 0 R >>', extra: [image] });
    expect(colourAt((await firstPage(file)).picture, 0.5, 0.5)).toEqual([0, 0, 1]);
  });
});

describe('limits', () => {
  test('any shape gets at most a full HD picture’s pixels, and no side over 2,560', () => {
    const side = fc.double({ min: 1e-3, max: 1e9, noNaN: true });
    fc.assert(
      fc.property(side, side, (width, height) => {
        const size = sizeFor({ width, height });
        expect(Math.min(size.width, size.height)).toBeGreaterThanOrEqual(1);
        expect(Math.max(size.width, size.height)).toBeLessThanOrEqual(2560);
        expect(size.width * size.height).toBeLessThan(1.001 * 1920 * 1080);
      }),
      { seed: 1 },
    );
  });

  test('a huge page is drawn at the usual size', async () => {
    const { picture: ours } = await firstPage(slides([''], { box: '0 0 1600000000 900000000' }));
    expect([ours.width, ours.height]).toEqual([1920, 1080]);
  });

  test('noise fits 400 kB, and text 16 kB with no character cut in two', async () => {
    const canvas = createCanvas(1920, 1080);
    const noise = canvas.getContext('2d').createImageData(1920, 1080);
    noise.data.set(randomBytes(noise.data.length).map((byte, at) => (at % 4 === 3 ? 255 : byte)));
    canvas.getContext('2d').putImageData(noise, 0, 0);
    const parts = await partsOf(canvas, '空'.repeat(9000));
    expect(parts.picture.length).toBeLessThanOrEqual(400_000);
    expect(Buffer.from(parts.text).toString()).toBe('空'.repeat(5333));
  });
});

describe('pictures', () => {
  test('several are one deck in natural order, on white, and a ZIP file to offer', async () => {
    const files = [
      ['Slide10.png', picture('blue')],
      ['slide2.jpg', picture('lime', 'image/webp')],
      ['Slide1.png', picture('red')],
    ];
    const source = await formOf(files);
    const pages = [await pageOf(source, 1), await pageOf(source, 2), await pageOf(source, 3)];
    expect(pages.map((page) => colourAt(page.picture, 0.25, 0.5).join(''))).toEqual(['100', '010', '001']);
    expect(pages.map((page) => colourAt(page.picture, 0.75, 0.5).join(''))).toEqual(['111', '111', '111']);
    const zipped = unzipSync(source.file);
    expect(Object.keys(zipped)).toEqual(['001.png', '002.webp', '003.png']);
    expect(Buffer.from(zipped['003.png'])).toEqual(files[0][1]);
  });

  test('a photograph is turned as its EXIF says', async () => {
    const jpeg = picture('red', 'image/jpeg');
    // One entry: Orientation (0112) is 6, a quarter turn clockwise.
    const exif = Buffer.from(
      'ffe10022 457869660000 4d4d002a00000008 0001 011200030000000100060000 00000000'.replaceAll(' ', ''),
      'hex',
    );
    const { picture: ours } = await firstPage(Buffer.concat([jpeg.subarray(0, 2), exif, jpeg.subarray(2)]));
    expect([ours.width, ours.height]).toEqual([1080, 1920]);
    expect([colourAt(ours, 0.75, 0.25), colourAt(ours, 0.25, 0.75)]).toEqual([
      [1, 0, 0],
      [0, 0, 0],
    ]);
  });
});

describe('refusals', () => {
  const simple = slides([saying('Hello')]);
  const holed = Buffer.from(simple).fill('A', simple.indexOf('stream') + 7, simple.indexOf('endstream') - 1);
  const vast = picture('red');
  for (const at of [16, 20]) vast.writeUInt32BE(30_000, at);
  const badImage = stream(
    'not a JPEG',
    '/Subtype /Image /Width 8 /Height 8 /BitsPerComponent 8 /ColorSpace /DeviceGray',
  );

  test.each([
    ['nothing', '', /is empty/],
    ['text', 'Dear class,', /not a PDF, nor a PNG/],
    ['PowerPoint, with a PDF in it', zipSync({ 'ppt/a.pdf': simple }, { level: 0 }), /PowerPoint.*save it as PDF/],
    ['PowerPoint 97', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /PowerPoint.*save it as PDF/],
    ['OpenDocument', fixture('impress.fodp'), /save it as PDF/],
    ['half a PDF', fixture('beamer.pdf').subarray(0, 40_000), /PDF is damaged/],
    ['a page whose drawing is lost', holed, /Page 1 of that PDF is damaged/],
    ['a PDF whose fonts are lost', fixture('beamer.pdf').fill('A', 8000, 26_000), /Page 1 of that PDF is damaged/],
    [
      'a page whose picture is lost',
      slides(['/I Do'], {
        resources: '/XObject << /I 3 0 R >>',
        extra: [badImage.replace('FlateDecode', 'DCTDecode')],
      }),
      /Page 1 of that PDF is damaged/,
    ],
    [
      'a page tree in a circle',
      pdfOf([3, 2].map((kid) => `<< /Type /Pages /Kids [${kid} 0 R] /Count 1 >>`)),
      /damaged/,
    ],
    ['a vast picture in a PDF', withPicture(9000), /Page 1 has a picture of more than 64 million/],
    ['a vast picture', vast, /30000×30000 pixels/],
    ['half a picture', picture('red').subarray(0, 60), /damaged picture/],
  ])('%s', async (_, file, words) => {
    await expect(firstPage(file)).rejects.toThrow(words);
  });

  test('a form says which of its files is at fault', async () => {
    await expect(
      formOf([
        ['a.png', picture('red')],
        ['b.png', 'text'],
      ]),
    ).rejects.toThrow('“b.png” is not a PDF');
    await expect(
      formOf([
        ['a.pdf', simple],
        ['b.pdf', simple],
      ]),
    ).rejects.toThrow('each PDF by itself');
    await expect(openUpload(simple, 'multipart/form-data; boundary=none')).rejects.toThrow('not a whole multipart');
  });

  test.skipIf(!qpdf)('a password, but not a ban on printing and copying', async () => {
    const path = join(testFolder(), 'plain.pdf');
    writeFileSync(path, simple);
    const locked = (password) =>
      execFileSync(qpdf, ['--encrypt', password, 'owner', '256', '--print=none', '--extract=n', '--', path, '-']);
    await expect(open(locked('secret'))).rejects.toThrow('needs a password');
    expect((await firstPage(locked(''))).text).toBe('Hello');
  });

  test('a file with any byte changed is drawn or refused in words', async () => {
    const files = fc.constantFrom(simple, picture('red'), picture('red', 'image/jpeg'), picture('red', 'image/webp'));
    await fc.assert(
      fc.asyncProperty(files, fc.nat(), fc.nat(255), async (file, at, byte) => {
        const changed = Buffer.from(file);
        changed[at % file.length] = byte;
        const outcome = await open(changed)
          .then((source) => source.draw(1))
          .catch((error) => error);
        expect(outcome instanceof DeckRefusal || outcome.canvas?.width > 0, `${outcome}`).toBe(true);
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});
